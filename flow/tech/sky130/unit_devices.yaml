# How the devices are drawn that come as equal units: all but transistors, precision resistors and the lower MIM.
# Names and limits are written as in drawing.yaml. One that is `like` a transistor has its implants, marks and well.

smallest_diode: [0.33, "one contact with its diffusion and implants"]
diode_marker: areaid.de
default_diode: diode_pw2nd_05v5
diodes:
  diode_pw2nd_05v5: nfet_01v8
  diode_pw2nd_05v5_lvt: nfet_01v8_lvt
  diode_pw2nd_05v5_nvt: nfet_05v0_nvt
  diode_pw2nd_11v0: nfet_g5v0d10v5
  diode_pd2nw_05v5: pfet_01v8
  diode_pd2nw_05v5_lvt: pfet_01v8_lvt
  diode_pd2nw_05v5_hvt: pfet_01v8_hvt
  diode_pd2nw_11v0: pfet_g5v0d10v5

# Drawn to the rules, but with a warning.
disputed:
  diode_pd2nw_05v5_lvt: &misread_contacts
    Magic reads its contacts from GDS as a plain diode's, and then reports rule licon.5a. A shuttle that runs Magic
    may refuse it, so prefer diode_pd2nw_05v5
  diode_pd2nw_05v5_hvt: *misread_contacts
  cap_vpp_03p9x03p9_m1m2_shieldl1_floatm3: &staggered_vias
    Magic finds the vias of the foundry's cell too close together. A shuttle that runs Magic may refuse it, so prefer
    another finger capacitor
  cap_vpp_05p9x05p9_m1m2m3m4_shieldl1_wafflecap: *staggered_vias

# Each is the foundry's `cell`, since its model holds for no other drawing.
default_bipolar: pnp_05v5_w3p40l3p40
bipolars:
  pnp_05v5_w0p68l0p68: {cell: sky130_fd_pr/cells/rf_pnp_05v5/sky130_fd_pr__rf_pnp_05v5_W0p68L0p68.gds}
  pnp_05v5_w3p40l3p40: {cell: sky130_fd_pr/cells/rf_pnp_05v5/sky130_fd_pr__rf_pnp_05v5_W3p40L3p40.gds}
  npn_05v5_w1p00l1p00: &npn
    cell: sky130_fd_pr/cells/rf_npn_05v5/sky130_fd_pr__rf_npn_05v5_W1p00L1p00.gds
    deep_well: dnwell
    deep_well_space: dnwell.3
    deep_well_to_well: nwell.7
  npn_05v5_w1p00l2p00: {<<: *npn, cell: sky130_fd_pr/cells/rf_npn_05v5/sky130_fd_pr__rf_npn_05v5_W1p00L2p00.gds}

# Resistors that are a marked strip of an ordinary layer. The marker's longer side is at least `marker_length`.
strips:
  res_generic_po:
    {layer: poly, marker: poly.res, narrowest: poly.3, shortest: poly.WID.3, marker_length: poly.LEN.2, space: poly.9}
  res_generic_nd: &diffusion
    layer: diff
    marker: diff.res
    like: nfet_01v8
    narrowest: difftap.1
    shortest: [0.29, "the least room between its heads"]
    space: difftap.3
  res_generic_pd: {<<: *diffusion, like: pfet_01v8}
  res_generic_nd_hv:
    {<<: *diffusion, like: nfet_g5v0d10v5, narrowest: [0.33, "rules hvntm.1 and hvntm.3"], space: hvdifftap.15a}
  res_generic_pd_hv: {<<: *diffusion, like: pfet_g5v0d10v5, narrowest: hvdifftap.14, space: hvdifftap.15a}
  res_generic_l1: {layer: li1, marker: li1.res, narrowest: li.7, shortest: li.7, space: li.3}
  res_generic_m1: {layer: met1, marker: met1.res, narrowest: m1.1, space: m1.2, wide_space: m1.3b}
  res_generic_m2: {layer: met2, marker: met2.res, narrowest: m2.1, space: m2.2, wide_space: m2.3b}
  res_generic_m3: {layer: met3, marker: met3.res, narrowest: m3.1, space: m3.2, wide_space: m3.3d}
  res_generic_m4: {layer: met4, marker: met4.res, narrowest: m4.1, space: m4.2, wide_space: m4.5b}
  res_generic_m5: {layer: met5, marker: met5.res, narrowest: m5.1, space: m5.2}

# The metal above all routing, and the via that leads down from it.
roof: {layer: met5, width: m5.1, space: m5.2, via: via4, cut: via4.1, under_cut: via4.4}

# The plate lies on the highest routing layer. Its other limits are those of the capacitor in drawing.yaml.
upper_capacitor:
  device: cap_mim_m3_2
  plate: cap2m
  smallest: [1.2, "a via4 within rule cap2m.4"]
  metal_round_plate: cap2m.3
  plate_round_via: cap2m.4
  plate_to_via: cap2m.8
  plate_to_metal: cap2m.11
  metal_space: cap2m.SP.2

# `marks` are extra layers, and how far each reaches past the gates.
default_varactor: cap_var_lvt
varactors:
  cap_var_lvt: &varactor
    narrowest: varac.2
    shortest: varac.1
    longest: [20, "the longest gate that is drawn"]
    contact_to_gate: licon.10
  cap_var_hvt: {<<: *varactor, marks: {hvtp: varac.8}}

# Finger capacitors are the foundry's cells too. Each has labels on its two sides, and any other on metal is its shield.
finger_capacitors:
  cells: sky130_fd_pr/cells/*/{model}.gds
  marker: capacitor
  labels: [C0, C1]
  undrawn:
    cap_vpp_11p3x11p3_m1m2m3m4_shieldl1_wafflecap: one side of the foundry's cell does not reach its edge
    cap_vpp_11p5x11p7_l1m1m2m3m4_shieldpom5_x: the shield of the foundry's cell does not reach its edge
    cap_vpp_44p7x23p1_pol1m1m2m3m4m5_noshield: the foundry's cell breaks rules li.1 and li.3
