# Where the foundry's files are, and how ngspice must read them.
package: sky130
requirement: sky130==0.15.3
folder: src
library: sky130_fd_pr/combined_models/sky130.lib.spice

# Sections of the library: transistors (tt, ss, ff, sf, fs), then resistors and capacitors (low or high).
corners: [tt, ss, ff, sf, fs, ll, hh, hl, lh,
          ss_ll, ss_hl, ss_lh, ss_hh, ff_ll, ff_hl, ff_lh, ff_hh, sf_ll, sf_hl, sf_hh, fs_ll, fs_hl, fs_lh, fs_hh]

# What the library sets for itself, and compiled models must set too.
options: {scale: 1.0e-6}

# Changes to the transistor cards of compiled models. The substrate network is five resistors of 50 Ω: it adds three
# nodes to each transistor, and matters only in the GHz range.
# rnoib moves a share of the channel's noise into the source resistance. ngspice's BSIM 4.5 takes that share away and
# never adds it back, so that a switch on a capacitor would give 4% less than √(kT/C).
transistor_overrides: {rbodymod: 0, rnoib: 0}

# What turns the library's mismatch on.
mismatch_switch: mc_mm_switch

# Process variation: the σ of each global parameter that reaches a device, from the statistics in the library's
# models_global.spice. Its section `mc` is meant to draw these. Under ngspice it draws them anew for each device, and
# leaves the thresholds, the oxides and all that are given as a share at their means.
process_sigmas:
  absolute:
    sw_tox_lv_mc: 0.375e-10
    sw_tox_hv_mc: 1.25e-10
    sw_polycd: 1.5e-9
    sw_activecd: 5.0e-9
    sw_fox_poly_cap: 0.0475
    sw_vth0_sky130_fd_pr__nfet_01v8_mc: 0.006
    sw_vth0_sky130_fd_pr__nfet_01v8_lvt_mc: 0.006
    sw_vth0_sky130_fd_pr__nfet_01v8_nat_mc: 0.006
    sw_vth0_sky130_fd_pr__nfet_g5v0d10v5_mc: 0.010
    sw_vth0_sky130_fd_pr__pfet_01v8_mc: 0.009
    sw_vth0_sky130_fd_pr__pfet_01v8_lvt_mc: 0.023
    sw_vth0_sky130_fd_pr__pfet_01v8_hvt_mc: 0.009
    sw_vth0_sky130_fd_pr__pfet_g5v0d10v5_mc: 0.02
    sw_cap_mim_dw: 24.0e-9
    sw_m3_dw: 1.6e-8
    sw_m4_dw: 1.6e-8
  relative:
    sw_pw_rs_mc: 0.066
    sw_nsd_pw_cj: 0.025
    sw_psd_nw_cj: 0.025
    sw_nw_pw_cj: 0.025
    sw_pw_dnw_cj: 0.025
    sw_dnw_sub_cj: 0.025
    sw_cap_mim_ca: 0.027
    sw_sky130_fd_pr__res_generic_m1_rs: 0.05
    sw_sky130_fd_pr__res_generic_m2_rs: 0.05
    sw_sky130_fd_pr__res_generic_m3_rs: 0.05
    sw_sky130_fd_pr__res_generic_m4_rs: 0.05
    sw_rl1: 0.05
    sw_rp1: 0.025
    sw_rdp: 0.0375
    sw_rdn: 0.025
    sw_poly_head_res: 0.025
    sw_sky130_fd_pr__res_high_po_rs: 0.035
    sw_sky130_fd_pr__res_xhigh_po_rs: 0.04
  lognormal:
    sw_nw_rs_mult: 0.12

# What `ranvier doctor` simulates: one of each kind of device, at 27 °C and tt, with `volts` on the terminals marked x.
# Each value is right within 3%. Those of the capacitor, the resistors and the diode follow from the models' sheet values.
# The others are ngspice 39's on the foundry's library.
probes:
  transistor: {device: nfet_01v8, nets: [x, x, 0, 0], size: {w: 2, l: 0.25}, volts: 0.9, is: 51.49e-6, unit: A}
  capacitor: {device: cap_mim_m3_1, nets: [x, 0], size: {w: 10, l: 10}, volts: 0, is: 206.0e-15, unit: F}
  resistor: {device: res_xhigh_po, nets: [x, 0, 0], size: {w: 1, l: 50}, volts: 0.1, is: 106.0e+3, unit: Ω}
  diffusion resistor: {device: res_generic_nd, nets: [x, x, 0], size: {w: 10, l: 10}, volts: 0, is: 135.0e-15, unit: F}
  diode: {device: diode_pw2nd_05v5, nets: [0, x], size: {area: 100, perim: 40}, volts: 0, is: 135.0e-15, unit: F}
  bipolar: {device: pnp_05v5_w3p40l3p40, nets: [0, 0, x], size: {}, volts: 0.7, is: 2.180e-6, unit: A}
  varactor: {device: cap_var_lvt, nets: [x, 0, 0], size: {w: 10, l: 5}, volts: 0.9, is: 409.1e-15, unit: F}
  finger capacitor: {device: cap_vpp_11p5x11p7_m1m2_noshield, nets: [x, 0, 0], size: {}, volts: 0, is: 78.16e-15, unit: F}

# How far a source or drain reaches from its gate in µm, where a schematic does not give its area.
diffusion_length: 0.29
