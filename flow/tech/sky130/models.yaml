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

# How far a source or drain reaches from its gate in µm, where a schematic does not give its area.
diffusion_length: 0.29
