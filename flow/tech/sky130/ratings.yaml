# What each device may bear. The foundry's device details give the voltages to which its models hold, and no
# reliability ratings. Each figure here is the supply that such a range is meant for: 1.8 V for 1.95, 5 V for 5.5 and
# 10 V for 11. A range that is itself a usual supply, 3.3 V or 5 V, stands as it is.

allowances:
  tolerance: 0.1
  overshoot: 0.1
  moment: 1.0e-9
  # At 0.5 V, a µm² of junction carries about 10 nA at 27 °C and 1 µA at 125 °C. Each further 0.1 V multiplies that by
  # 10 to 20. A pseudo-resistor's swing and a switch's charge injection stay below it.
  forward: 0.5
  forward_peak: 0.8

# `junction` is that of the diode with the same diffusion.
devices:
  nfet_01v8: &thin_n {volts: 1.8, junction: 5.0, p_body: b}
  nfet_01v8_lvt: *thin_n
  special_nfet_01v8: *thin_n
  pfet_01v8: &thin_p {volts: 1.8, junction: 5.0, n_body: b}
  pfet_01v8_lvt: *thin_p
  pfet_01v8_hvt: *thin_p
  special_pfet_01v8_hvt: *thin_p
  nfet_g5v0d10v5: &thick_n {volts: 5.0, drain: 10.0, junction: 10.0, p_body: b}
  esd_nfet_g5v0d10v5: *thick_n
  pfet_g5v0d10v5: &thick_p {volts: 5.0, drain: 10.0, junction: 10.0, n_body: b}
  esd_pfet_g5v0d10v5: *thick_p
  nfet_03v3_nvt: {volts: 3.3, junction: 5.0, p_body: b}
  nfet_05v0_nvt: {volts: 5.0, junction: 5.0, p_body: b}

  cap_mim_m3_1: {volts: 5.0}
  cap_mim_m3_2: {volts: 5.0}

  res_high_po: {volts: 5.0, current: 500.0e-6}
  res_xhigh_po: {volts: 5.0, current: 500.0e-6}
  res_generic_nd: {volts: 5.0, junction: 5.0, p_body: body}
  res_generic_pd: {volts: 5.0, junction: 5.0, n_body: body}
  res_generic_nd_hv: {volts: 10.0, junction: 10.0, p_body: body}
  res_generic_pd_hv: {volts: 10.0, junction: 10.0, n_body: body}
  res_generic_po: {}
  res_generic_l1: {}
  res_generic_m1: {}
  res_generic_m2: {}
  res_generic_m3: {}
  res_generic_m4: {}
  res_generic_m5: {}

  diode_pw2nd_05v5: &n_diode {volts: 5.0, p_body: anode}
  diode_pw2nd_05v5_lvt: *n_diode
  diode_pw2nd_05v5_nvt: *n_diode
  diode_pw2nd_11v0: {volts: 10.0, p_body: anode}
  diode_pd2nw_05v5: &p_diode {volts: 5.0, n_body: cathode}
  diode_pd2nw_05v5_lvt: *p_diode
  diode_pd2nw_05v5_hvt: *p_diode
  diode_pd2nw_11v0: {volts: 10.0, n_body: cathode}
  diode_pw2dn: {isolates: p-well to deep well}
  diode_ps2dn: {isolates: substrate to deep well, p_body: anode}

  pnp_05v5_w0p68l0p68: &pnp {volts: 5.0, n_body: b, p_body: c}
  pnp_05v5_w3p40l3p40: *pnp
  npn_05v5_w1p00l1p00: &npn {volts: 5.0, n_body: c, p_body: s}
  npn_05v5_w1p00l2p00: *npn

  cap_var_lvt: &varactor {volts: 1.8, junction: 5.0, n_body: w, p_body: s}
  cap_var_hvt: *varactor

  cap_vpp_02p4x04p6_m1m2_noshield: &fingers {volts: 5.0, p_body: b}
  cap_vpp_02p7x06p1_m1m2m3m4_shieldl1_fingercap: *fingers
  cap_vpp_02p7x11p1_m1m2m3m4_shieldl1_fingercap: *fingers
  cap_vpp_02p7x21p1_m1m2m3m4_shieldl1_fingercap: *fingers
  cap_vpp_02p7x41p1_m1m2m3m4_shieldl1_fingercap: *fingers
  cap_vpp_02p9x06p1_m1m2m3m4_shieldl1_fingercap2: *fingers
  cap_vpp_03p9x03p9_m1m2_shieldl1_floatm3: *fingers
  cap_vpp_04p4x04p6_l1m1m2_noshield: *fingers
  cap_vpp_04p4x04p6_l1m1m2_shieldpo_floatm3: *fingers
  cap_vpp_04p4x04p6_m1m2_noshield: *fingers
  cap_vpp_04p4x04p6_m1m2_noshield_o2: *fingers
  cap_vpp_04p4x04p6_m1m2_shieldl1: *fingers
  cap_vpp_04p4x04p6_m1m2m3_shieldl1: *fingers
  cap_vpp_04p4x04p6_m1m2m3_shieldl1m5_floatm4: *fingers
  cap_vpp_05p9x05p9_m1m2m3m4_shieldl1_wafflecap: *fingers
  cap_vpp_06p8x06p1_l1m1m2m3_shieldpom4: *fingers
  cap_vpp_06p8x06p1_m1m2m3_shieldl1m4: *fingers
  cap_vpp_08p6x07p8_l1m1m2_noshield: *fingers
  cap_vpp_08p6x07p8_l1m1m2_shieldpo_floatm3: *fingers
  cap_vpp_08p6x07p8_m1m2_noshield: *fingers
  cap_vpp_08p6x07p8_m1m2_shieldl1: *fingers
  cap_vpp_08p6x07p8_m1m2m3_shieldl1: *fingers
  cap_vpp_08p6x07p8_m1m2m3_shieldl1m5_floatm4: *fingers
  cap_vpp_11p3x11p3_m1m2m3m4_shieldl1_wafflecap: *fingers
  cap_vpp_11p5x11p7_l1m1m2_noshield: *fingers
  cap_vpp_11p5x11p7_l1m1m2_shieldpom3: *fingers
  cap_vpp_11p5x11p7_l1m1m2m3_shieldm4: *fingers
  cap_vpp_11p5x11p7_l1m1m2m3_shieldpom4: *fingers
  cap_vpp_11p5x11p7_l1m1m2m3m4_shieldm5: *fingers
  cap_vpp_11p5x11p7_l1m1m2m3m4_shieldpom5: *fingers
  cap_vpp_11p5x11p7_l1m1m2m3m4_shieldpom5_x: *fingers
  cap_vpp_11p5x11p7_m1m2_noshield: *fingers
  cap_vpp_11p5x11p7_m1m2_shieldl1: *fingers
  cap_vpp_11p5x11p7_m1m2m3_shieldl1: *fingers
  cap_vpp_11p5x11p7_m1m2m3_shieldl1m5_floatm4: *fingers
  cap_vpp_11p5x11p7_m1m2m3m4_shieldl1m5: *fingers
  cap_vpp_11p5x11p7_m1m2m3m4_shieldm5: *fingers
  cap_vpp_11p5x11p7_m1m4_noshield: *fingers
  cap_vpp_44p7x23p1_pol1m1m2m3m4m5_noshield: *fingers
