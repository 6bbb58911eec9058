# The foundry's devices. recognition.yaml says how each is drawn.
# `kind` names a module of flow/tech/kinds, which has the terminals unless they are listed here.
# `stress_slope` is the size of the cards' kvth0, in V·µm. It only decides which fingers are simulated as one.

nfet_01v8: {kind: mos, model: sky130_fd_pr__nfet_01v8, stress_slope: 0.0098}
nfet_01v8_lvt: {kind: mos, model: sky130_fd_pr__nfet_01v8_lvt, stress_slope: 0.0079}
nfet_g5v0d10v5: {kind: mos, model: sky130_fd_pr__nfet_g5v0d10v5, stress_slope: 0.011}
nfet_03v3_nvt: {kind: mos, model: sky130_fd_pr__nfet_03v3_nvt, stress_slope: 0.002}
nfet_05v0_nvt: {kind: mos, model: sky130_fd_pr__nfet_05v0_nvt, stress_slope: 0.007}
esd_nfet_g5v0d10v5: {kind: mos, model: sky130_fd_pr__esd_nfet_g5v0d10v5, stress_slope: 0}
pfet_01v8: {kind: mos, model: sky130_fd_pr__pfet_01v8, stress_slope: 0.0329}
pfet_01v8_lvt: {kind: mos, model: sky130_fd_pr__pfet_01v8_lvt, stress_slope: 0.0176}
pfet_01v8_hvt: {kind: mos, model: sky130_fd_pr__pfet_01v8_hvt, stress_slope: 0.0265}
pfet_g5v0d10v5: {kind: mos, model: sky130_fd_pr__pfet_g5v0d10v5, stress_slope: 0.035}
esd_pfet_g5v0d10v5: {kind: mos, model: sky130_fd_pr__esd_pfet_g5v0d10v5, stress_slope: 0}

# The narrow transistors of the standard cells. Older netlists give them the ordinary names.
special_nfet_01v8: {kind: mos, model: sky130_fd_pr__special_nfet_01v8, same_as: nfet_01v8, stress_slope: 0.0098}
special_pfet_01v8_hvt: {kind: mos, model: sky130_fd_pr__special_pfet_01v8_hvt, same_as: pfet_01v8_hvt, stress_slope: 0.0265}

cap_mim_m3_1: {kind: capacitor, model: sky130_fd_pr__cap_mim_m3_1}
cap_mim_m3_2: {kind: capacitor, model: sky130_fd_pr__cap_mim_m3_2}

res_high_po:
  kind: resistor
  model: sky130_fd_pr__res_high_po
  aliases:
    sky130_fd_pr__res_high_po_0p35: {w: 0.35}
    sky130_fd_pr__res_high_po_0p69: {w: 0.69}
    sky130_fd_pr__res_high_po_1p41: {w: 1.41}
    sky130_fd_pr__res_high_po_2p85: {w: 2.85}
    sky130_fd_pr__res_high_po_5p73: {w: 5.73}
res_xhigh_po:
  kind: resistor
  model: sky130_fd_pr__res_xhigh_po
  aliases:
    sky130_fd_pr__res_xhigh_po_0p35: {w: 0.35}
    sky130_fd_pr__res_xhigh_po_0p69: {w: 0.69}
    sky130_fd_pr__res_xhigh_po_1p41: {w: 1.41}
    sky130_fd_pr__res_xhigh_po_2p85: {w: 2.85}
    sky130_fd_pr__res_xhigh_po_5p73: {w: 5.73}
res_generic_nd: {kind: resistor, model: sky130_fd_pr__res_generic_nd}
res_generic_pd: {kind: resistor, model: sky130_fd_pr__res_generic_pd}
res_generic_nd_hv: {kind: resistor, model: sky130_fd_pr__res_generic_nd__hv}
res_generic_pd_hv: {kind: resistor, model: sky130_fd_pr__res_generic_pd__hv}
res_generic_po: {kind: resistor, model: sky130_fd_pr__res_generic_po, terminals: [a, b], size_is_optional: true}
res_generic_l1: {kind: resistor, model: sky130_fd_pr__res_generic_l1, terminals: [a, b], card: R, size_is_optional: true}
res_generic_m1: {kind: resistor, model: sky130_fd_pr__res_generic_m1, terminals: [a, b], card: R, size_is_optional: true}
res_generic_m2: {kind: resistor, model: sky130_fd_pr__res_generic_m2, terminals: [a, b], card: R, size_is_optional: true}
res_generic_m3: {kind: resistor, model: sky130_fd_pr__res_generic_m3, terminals: [a, b], card: R, size_is_optional: true}
res_generic_m4: {kind: resistor, model: sky130_fd_pr__res_generic_m4, terminals: [a, b], card: R, size_is_optional: true}
res_generic_m5: {kind: resistor, model: sky130_fd_pr__res_generic_m5, terminals: [a, b], card: R, size_is_optional: true}

# The models are written per µm² and µm, yet ngspice scales their sizes as it does a transistor's.
diode_pw2nd_05v5: &diode
  {kind: diode, model: sky130_fd_pr__diode_pw2nd_05v5, units: {area: 1.0e+12, perim: 1.0e+6}}
diode_pw2nd_05v5_lvt: {<<: *diode, model: sky130_fd_pr__diode_pw2nd_05v5_lvt}
diode_pw2nd_05v5_nvt: {<<: *diode, model: sky130_fd_pr__diode_pw2nd_05v5_nvt}
diode_pw2nd_11v0: {<<: *diode, model: sky130_fd_pr__diode_pw2nd_11v0}
diode_pd2nw_05v5: {<<: *diode, model: sky130_fd_pr__diode_pd2nw_05v5}
diode_pd2nw_05v5_lvt: {<<: *diode, model: sky130_fd_pr__diode_pd2nw_05v5_lvt}
diode_pd2nw_05v5_hvt: {<<: *diode, model: sky130_fd_pr__diode_pd2nw_05v5_hvt}
diode_pd2nw_11v0: {<<: *diode, model: sky130_fd_pr__diode_pd2nw_11v0}
diode_pw2dn: {<<: *diode, model: sky130_fd_pr__model__parasitic__diode_pw2dn}
diode_ps2dn: {<<: *diode, model: sky130_fd_pr__model__parasitic__diode_ps2dn}

pnp_05v5_w0p68l0p68:
  kind: bipolar
  model: sky130_fd_pr__pnp_05v5_W0p68L0p68
  aliases: {sky130_fd_pr__rf_pnp_05v5_W0p68L0p68: {}}
pnp_05v5_w3p40l3p40:
  kind: bipolar
  model: sky130_fd_pr__pnp_05v5_W3p40L3p40
  aliases: {sky130_fd_pr__rf_pnp_05v5_W3p40L3p40: {}}
npn_05v5_w1p00l1p00:
  kind: bipolar
  model: sky130_fd_pr__npn_05v5_W1p00L1p00
  terminals: [c, b, e, s]
  aliases: {sky130_fd_pr__rf_npn_05v5_W1p00L1p00: {}}
npn_05v5_w1p00l2p00:
  kind: bipolar
  model: sky130_fd_pr__npn_05v5_W1p00L2p00
  terminals: [c, b, e, s]
  aliases: {sky130_fd_pr__rf_npn_05v5_W1p00L2p00: {}}

cap_var_lvt: {kind: varactor, model: sky130_fd_pr__cap_var_lvt}
cap_var_hvt: {kind: varactor, model: sky130_fd_pr__cap_var_hvt}

# The finger capacitors that have both a model and a cell.
cap_vpp_02p4x04p6_m1m2_noshield: &fingers {kind: finger capacitor, model: sky130_fd_pr__cap_vpp_02p4x04p6_m1m2_noshield}
cap_vpp_02p7x06p1_m1m2m3m4_shieldl1_fingercap:
  {<<: *fingers, model: sky130_fd_pr__cap_vpp_02p7x06p1_m1m2m3m4_shieldl1_fingercap}
cap_vpp_02p7x11p1_m1m2m3m4_shieldl1_fingercap:
  {<<: *fingers, model: sky130_fd_pr__cap_vpp_02p7x11p1_m1m2m3m4_shieldl1_fingercap}
cap_vpp_02p7x21p1_m1m2m3m4_shieldl1_fingercap:
  {<<: *fingers, model: sky130_fd_pr__cap_vpp_02p7x21p1_m1m2m3m4_shieldl1_fingercap}
cap_vpp_02p7x41p1_m1m2m3m4_shieldl1_fingercap:
  {<<: *fingers, model: sky130_fd_pr__cap_vpp_02p7x41p1_m1m2m3m4_shieldl1_fingercap}
cap_vpp_02p9x06p1_m1m2m3m4_shieldl1_fingercap2:
  {<<: *fingers, model: sky130_fd_pr__cap_vpp_02p9x06p1_m1m2m3m4_shieldl1_fingercap2}
cap_vpp_03p9x03p9_m1m2_shieldl1_floatm3:
  &shielded {kind: finger capacitor, terminals: [c0, c1, b, shield], model: sky130_fd_pr__cap_vpp_03p9x03p9_m1m2_shieldl1_floatm3}
cap_vpp_04p4x04p6_l1m1m2_noshield: {<<: *fingers, model: sky130_fd_pr__cap_vpp_04p4x04p6_l1m1m2_noshield}
cap_vpp_04p4x04p6_l1m1m2_shieldpo_floatm3:
  {<<: *shielded, model: sky130_fd_pr__cap_vpp_04p4x04p6_l1m1m2_shieldpo_floatm3}
cap_vpp_04p4x04p6_m1m2_noshield: {<<: *fingers, model: sky130_fd_pr__cap_vpp_04p4x04p6_m1m2_noshield}
cap_vpp_04p4x04p6_m1m2_noshield_o2: {<<: *fingers, model: sky130_fd_pr__cap_vpp_04p4x04p6_m1m2_noshield_o2}
cap_vpp_04p4x04p6_m1m2_shieldl1: {<<: *fingers, model: sky130_fd_pr__cap_vpp_04p4x04p6_m1m2_shieldl1}
cap_vpp_04p4x04p6_m1m2m3_shieldl1: {<<: *fingers, model: sky130_fd_pr__cap_vpp_04p4x04p6_m1m2m3_shieldl1}
cap_vpp_04p4x04p6_m1m2m3_shieldl1m5_floatm4:
  {<<: *shielded, model: sky130_fd_pr__cap_vpp_04p4x04p6_m1m2m3_shieldl1m5_floatm4}
cap_vpp_05p9x05p9_m1m2m3m4_shieldl1_wafflecap:
  {<<: *fingers, model: sky130_fd_pr__cap_vpp_05p9x05p9_m1m2m3m4_shieldl1_wafflecap}
cap_vpp_06p8x06p1_l1m1m2m3_shieldpom4: {<<: *shielded, model: sky130_fd_pr__cap_vpp_06p8x06p1_l1m1m2m3_shieldpom4}
cap_vpp_06p8x06p1_m1m2m3_shieldl1m4: {<<: *shielded, model: sky130_fd_pr__cap_vpp_06p8x06p1_m1m2m3_shieldl1m4}
cap_vpp_08p6x07p8_l1m1m2_noshield: {<<: *fingers, model: sky130_fd_pr__cap_vpp_08p6x07p8_l1m1m2_noshield}
cap_vpp_08p6x07p8_l1m1m2_shieldpo_floatm3:
  {<<: *shielded, model: sky130_fd_pr__cap_vpp_08p6x07p8_l1m1m2_shieldpo_floatm3}
cap_vpp_08p6x07p8_m1m2_noshield: {<<: *fingers, model: sky130_fd_pr__cap_vpp_08p6x07p8_m1m2_noshield}
cap_vpp_08p6x07p8_m1m2_shieldl1: {<<: *fingers, model: sky130_fd_pr__cap_vpp_08p6x07p8_m1m2_shieldl1}
cap_vpp_08p6x07p8_m1m2m3_shieldl1: {<<: *fingers, model: sky130_fd_pr__cap_vpp_08p6x07p8_m1m2m3_shieldl1}
cap_vpp_08p6x07p8_m1m2m3_shieldl1m5_floatm4:
  {<<: *shielded, model: sky130_fd_pr__cap_vpp_08p6x07p8_m1m2m3_shieldl1m5_floatm4}
cap_vpp_11p3x11p3_m1m2m3m4_shieldl1_wafflecap:
  {<<: *fingers, model: sky130_fd_pr__cap_vpp_11p3x11p3_m1m2m3m4_shieldl1_wafflecap}
cap_vpp_11p5x11p7_l1m1m2_noshield: {<<: *fingers, model: sky130_fd_pr__cap_vpp_11p5x11p7_l1m1m2_noshield}
cap_vpp_11p5x11p7_l1m1m2_shieldpom3: {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_l1m1m2_shieldpom3}
cap_vpp_11p5x11p7_l1m1m2m3_shieldm4: {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_l1m1m2m3_shieldm4}
cap_vpp_11p5x11p7_l1m1m2m3_shieldpom4: {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_l1m1m2m3_shieldpom4}
cap_vpp_11p5x11p7_l1m1m2m3m4_shieldm5: {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_l1m1m2m3m4_shieldm5}
cap_vpp_11p5x11p7_l1m1m2m3m4_shieldpom5: {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_l1m1m2m3m4_shieldpom5}
cap_vpp_11p5x11p7_l1m1m2m3m4_shieldpom5_x:
  {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_l1m1m2m3m4_shieldpom5_x}
cap_vpp_11p5x11p7_m1m2_noshield: {<<: *fingers, model: sky130_fd_pr__cap_vpp_11p5x11p7_m1m2_noshield}
cap_vpp_11p5x11p7_m1m2_shieldl1: {<<: *fingers, model: sky130_fd_pr__cap_vpp_11p5x11p7_m1m2_shieldl1}
cap_vpp_11p5x11p7_m1m2m3_shieldl1: {<<: *fingers, model: sky130_fd_pr__cap_vpp_11p5x11p7_m1m2m3_shieldl1}
cap_vpp_11p5x11p7_m1m2m3_shieldl1m5_floatm4:
  {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_m1m2m3_shieldl1m5_floatm4}
cap_vpp_11p5x11p7_m1m2m3m4_shieldl1m5: {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_m1m2m3m4_shieldl1m5}
cap_vpp_11p5x11p7_m1m2m3m4_shieldm5: {<<: *shielded, model: sky130_fd_pr__cap_vpp_11p5x11p7_m1m2m3m4_shieldm5}
cap_vpp_11p5x11p7_m1m4_noshield: {<<: *fingers, model: sky130_fd_pr__cap_vpp_11p5x11p7_m1m4_noshield}
cap_vpp_44p7x23p1_pol1m1m2m3m4m5_noshield:
  {<<: *fingers, model: sky130_fd_pr__cap_vpp_44p7x23p1_pol1m1m2m3m4m5_noshield}
