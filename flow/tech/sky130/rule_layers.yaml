# The layers that rules.yaml speaks of, built from those of layers.yaml. docs/using/drc.md lists the operations.
derived:
  active: diff | tap
  ndiff: diff & nsdm
  pdiff: diff & psdm
  both_implants: nsdm & psdm
  ntap: (tap & nsdm) - (both_implants - nwell)  # under both implants, the well tells what was meant
  ptap: (tap & psdm) - (both_implants & nwell)
  butted_tap: touching(tap, diff)
  isolated_tap: apart(tap, diff)
  butted_diff: touching(diff, tap)
  butt: edges(butted_tap) & edges(butted_diff)  # as an edge of the tap
  diff_butt: edges(butted_diff) & edges(butted_tap)
  ndiff_edge: edges(ndiff) - diff_butt
  pdiff_edge: edges(pdiff) - diff_butt
  ntap_edge: edges(ntap) - butt
  ptap_edge: edges(ptap) - butt

  gate: poly & diff
  pgate: gate & nwell
  gate_side: edges(gate) - edges(diff)  # faces source or drain
  gate_end: edges(gate) & edges(diff)
  diff_corner: inner_corners(diff)
  lvt_gate: overlapping(gate, lvtn)
  hvt_gate: overlapping(pgate, hvtp)
  varactor: poly & tap & nwell
  varactor_side: edges(varactor) - edges(tap)
  varactor_well: touching(nwell, varactor)

  hv_mark: hvi | vhvi | uhvi | rdl
  hv_nwell: overlapping(nwell, hvi | areaid.hl)
  well_in_hvi: overlapping(nwell, hvi)
  shifter_well: (nwell - well_in_hvi) & holes(hvi) & areaid.sc  # a low-voltage well in a high-voltage standard cell
  hv_diff: diff & hvi
  hv_ndiff: ndiff & hvi
  hv_ptap: ptap & hvi
  hv_lone_ndiff: apart(hv_ndiff, hv_ptap)

  resistor: poly & poly.res
  resistor_implant: rpm | urpm
  precision: overlapping(poly, resistor & resistor_implant)
  resistor_side: edges(resistor) & edges(poly)
  resistor_edge: resistor_side | edges(precision)  # with the heads of precision resistors

  resistor_licon: touching(field_licon, precision)
  slot: resistor_licon - rectangles(resistor_licon, 0.17, 0.17)
  square_licon: apart(licon, slot)
  active_licon: touching(licon, active)
  field_licon: apart(licon, active)
  diff_licon: touching(active_licon, diff)
  tap_licon: touching(active_licon, tap)
  poly_licon: touching(field_licon, poly)

  huge_met1: wider(met1, 3)
  huge_met2: wider(met2, 3)
  huge_met3: wider(met3, 3)
  huge_met4: wider(met4, 3)
  plate3: grow(capm & met3, 0.14)
  plate4: grow(cap2m & met4, 0.14)

  antenna_gate: gate | varactor
  # The foundry's formula keeps the taps of an isolated p-well. They reach the substrate only through a junction.
  substrate_tap: tap - nwell - poly - dnwell
  antenna_diode: (active - poly) - substrate_tap
  wiring_via3: apart(via3, capm)  # the others end on a capacitor's top plate
  wiring_via4: apart(via4, cap2m)

# What the antenna rules need to know of connections.
antenna:
  gate: antenna_gate
  gate_conductor: poly
  diode: antenna_diode
  ground: substrate_tap
  pin: met4.pin  # a tile's pins; the layer gate_on_pin holds the gates that are wired to one
  pin_conductor: met4
  levels:  # in the order of manufacture
    - {cut: licon, below: [poly, antenna_diode, substrate_tap], above: li1}
    - {cut: mcon, below: [li1], above: met1}
    - {cut: via, below: [met1], above: met2}
    - {cut: via2, below: [met2], above: met3}
    - {cut: wiring_via3, below: [met3], above: met4}
    - {cut: wiring_via4, below: [met4], above: met5}
