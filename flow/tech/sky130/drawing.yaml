# What generators and the router need, under names that suit any process.
# A name on the right is a layer of layers.yaml or a rule of rules.yaml; a number is in µm.

grid: 0.005
track: 0.68   # the pitch of every routing layer: a met3 via pad and its space, and a quarter of a standard cell

layers:
  well: nwell
  deep_well: dnwell
  high_well: areaid.hl   # marks a high-voltage well that has no thick oxide
  active: diff
  tap: tap
  n_implant: nsdm
  p_implant: psdm
  poly: poly
  poly_opening: npc
  resistor: poly.res
  contact: licon
  local: li1
  local_via: mcon
  plate: capm
  boundary: boundary

# Where a conductor has the names of its nets, and the shapes of its pins.
labels: "{conductor}.label"
pins: "{conductor}.pin"

# Routing layers from the bottom up; the first runs horizontally. `below` and `above` are the enclosures of the
# via down and the via up, as [across, along] the wire.
metals:
  - {layer: met1, space: m1.2, area: m1.6, below: [m1.4, m1.5], above: [via.4a, via.5a]}
  - {layer: met2, space: m2.2, area: m2.6, below: [m2.4, m2.5], above: [via2.4, via2.5],
     via: via, cut: via.1a, cut_space: via.2}
  - {layer: met3, space: m3.2, area: m3.6, below: [m3.4, m3.4], above: [via3.4, via3.5],
     via: via2, cut: via2.1a, cut_space: via2.2}
  - {layer: met4, space: m4.2, area: m4.4a, below: [m4.3, m4.3], via: via3, cut: via3.1, cut_space: via3.2}

rules:
  well_width: nwell.1
  well_space: nwell.2a
  well_round_tap: difftap.10
  thick_well_space: hvnwell.8
  well_past_deep_well: nwell.5
  deep_well_past_p_well: nwell.6
  deep_well_to_well: nwell.7
  active_space: difftap.3
  thick_active_space: hvdifftap.15a
  active_past_gate: poly.7
  poly_space: poly.2
  poly_past_active: poly.8
  implant_space: nsd.2
  implant_round_active: nsd.5a
  contact: licon.1
  contact_space: licon.2
  active_round_contact: licon.5c
  tap_past_contact: licon.7
  poly_beside_contact: licon.8
  poly_past_contact: licon.8a
  poly_contact_to_implant: licon.9
  contact_to_gate: licon.11
  opening_round_contact: licon.15
  opening_space: npc.2
  local_space: li.3
  local_past_contact: li.5
  local_via: ct.1
  local_via_space: ct.2
  tap_distance: LU.2
  thin_wire: m1.1
  wide_metal: 3.0
  wide_metal_space: m2.3b
  wide_top_space: m4.5a
  least_island: 0.5   # the side of a square of met3 with the least area allowed
  plate_space: capm.2b
  metal_round_plate: capm.3
  plate_round_via: capm.4
  plate_to_via: capm.8
  plate_to_metal: capm.11
  slot_width: licon.1b
  slot_length: licon.1c
  slot_space: licon.2c
  resistor_space: poly.9
  marker_width: rpm.1a
  marker_round_resistor: rpm.3
  implant_round_resistor: rpm.4
  opening_round_resistor: rpm.5

# A p-well is a hole in the n-well over a deep well. Its edge keeps so far from these layers in it.
p_well_round: {diff: hvdifftap.18, tap: hvdifftap.20, hvi: hvi.5, urpm: urpm.nwell}
# Devices that lie in the substrate itself, and never in a p-well.
never_isolated: [pnp_05v5_w0p68l0p68, pnp_05v5_w3p40l3p40, npn_05v5_w1p00l1p00, npn_05v5_w1p00l2p00,
                 cap_var_lvt, cap_var_hvt]

# What a cell gets where it names no device.
default_transistor: nfet_01v8
default_resistor: res_xhigh_po
default_resistor_width: 0.69

# A current that is stated for a net is shared among its devices, but no transistor passes more than this many mA for
# each µm of its width, and no resistor has more than this many volts across it.
most_drive: 0.6
most_volts: 5.5

# A limit is a rule, or [value, reason]. `marks` are extra layers, and how far each reaches past the diffusion.
# `clearance` is half of what a neighbour must keep from the outermost well or implant.
# One that `leaks` conducts so much when it is off that a dummy on a drain would move a ratio of currents.
transistors:
  nfet_01v8: &nfet
    polarity: n
    narrowest: difftap.2
    shortest: poly.1a
    longest: [20, "the range of the foundry's model"]
    tap_space: difftap.3
    clearance: 0.19
  nfet_01v8_lvt: {<<: *nfet, marks: {lvtn: lvtn.4b}}
  nfet_g5v0d10v5: &thick_nfet
    <<: *nfet
    shortest: hvpoly.13
    tap_space: 0.43
    marks: {hvntm: hvntm.3}
    thick_oxide: {hvi: hvdifftap.22}
    clearance: 0.5
  nfet_05v0_nvt:
    <<: *thick_nfet
    shortest: [0.9, "the foundry's model"]
    marks: {hvntm: hvntm.3, lvtn: lvtn.4b}
    leaks: true
  nfet_03v3_nvt:
    <<: *thick_nfet
    longest: [0.9, "the range of the foundry's model"]
    marks: {hvntm: hvntm.3, lvtn: lvtn.4b, areaid.le: lvtn.4b}
    leaks: true
  pfet_01v8: &pfet {<<: *nfet, polarity: p, well: difftap.8, clearance: 0.635}
  pfet_01v8_hvt: {<<: *pfet, marks: {hvtp: hvtp.3}}
  pfet_01v8_lvt: {<<: *pfet, shortest: poly.1b, marks: {lvtn: lvtn.4b}, well_round_marks: lvtn.10, leaks: true}
  pfet_g5v0d10v5:
    <<: *pfet
    shortest: hvpoly.13
    tap_space: 0.37
    well: hvdifftap.17
    thick_oxide: {hvi: hvdifftap.17}
    clearance: 1.37

# The plate lies on the second-highest routing layer. C = density × (w + growth) × (l + growth), in fF and µm.
capacitor:
  device: cap_mim_m3_1
  density: 2.0
  growth: 0.15
  smallest: capm.1
  aspect: capm.6
  largest: [100, "the largest plate that is drawn"]

# For each width in µm: contact slots in a head, ohms per µm of body, and ohms of a segment's ends.
# The ohms are fitted to the foundry's typical models at 27 °C.
resistors:
  res_high_po:
    marker: rpm
    width_rule: rpm.1
    shortest: &shortest poly.LEN.2
    longest: &longest [200, "the longest segment that is drawn"]
    widths:
      0.35: [1, 994.9, 963.3]
      0.69: [1, 471.0, 525.7]
      1.41: [2, 230.3, 277.9]
      2.85: [4, 113.9, 143.2]
      5.73: [8, 56.64, 72.8]
  res_xhigh_po:
    marker: urpm
    width_rule: rpm.1
    shortest: *shortest
    longest: *longest
    widths:
      0.35: [1, 7375.9, -213.0]
      0.69: [1, 3154.6, -2.8]
      1.41: [2, 1477.1, 48.6]
      2.85: [4, 715.8, 47.1]
      5.73: [8, 352.5, 32.2]
