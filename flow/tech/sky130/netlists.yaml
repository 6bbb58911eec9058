# How users' netlists and decks speak of the foundry's files, cells and devices.

# How the name of each of the foundry's models starts. CDL leaves it out.
model_prefix: sky130_fd_pr__

# Paths of the foundry's model files, wherever the kit is installed. They are never read: Ranvier brings the models.
model_files: '(^|/)(libs\.tech/|sky130_fd_pr(_\w+)?/|sky130\.lib\.spice[^/]*$|sky130_fd_pr__[^/]*$)|skywater_models'

# Paths of its cell libraries. These are read where they are installed, and are not missed where they are not.
cell_files: '(^|/)(libs\.ref/|sky130_(fd|ef)_(sc|io)\w*(/|\.\w+$))|skywater_stdcells'

# The corner that such a file stands for, such as corners/ss.spice.
corner_file: '(?:^|/)corners?[/_](tt|ss|ff|sf|fs|ll|hh|hl|lh)\.spice$'

# The parameters by which a deck turns on the models' random variation: mismatch, and that of the whole wafer.
random_switches: [mc_mm_switch, mc_pr_switch]
# The sections of the library that turn them on: a corner with this ending, such as tt_mm, and this one.
mismatch_suffix: _mm
random_section: mc

# Cells that open_pdks adds, and the foundry's cell that has the same pins and devices.
same_cells:
  sky130_ef_sc_hd__decap_12: sky130_fd_sc_hd__decap_12
  sky130_ef_sc_hd__fill_2: sky130_fd_sc_hd__fill_2
  sky130_ef_sc_hd__fill_4: sky130_fd_sc_hd__fill_4
  sky130_ef_sc_hd__fill_8: sky130_fd_sc_hd__fill_8
  sky130_ef_sc_hd__fill_12: sky130_fd_sc_hd__fill_8
  sky130_ef_sc_hvl__fill_8: sky130_fd_sc_hvl__fill_8

# What a device's card may have beside its sizes and counts. Each estimates what the layout settles, or repeats a size.
described_by:
  mos: [ad, as, pd, ps, nrd, nrs, sa, sb, sd, area, perim, topography]
  capacitor: [area, perim, c]
  resistor: [area, perim, r, ishv]
  diode: [w, l]
  bipolar: [area, w, l, ae, pe, ab, pb, ac, pc]
