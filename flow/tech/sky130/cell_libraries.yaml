# The standard cells that no package brings. The user installs them, in the folder that this variable names.
variable: PDK_ROOT
remedy: >-
  Set PDK_ROOT to an open_pdks kit (the folder with sky130A in it), or to a folder with a clone of
  https://github.com/google/skywater-pdk-libs-{library} in it.

# Where a library may lie in that folder, and its files there. The first that has the `mark` counts.
# `netlist` was extracted from the layout, and `schematic` is the designer's. `family` is a name without its drive strength.
places:
  - folders: ["sky130A/libs.ref/{library}", "sky130B/libs.ref/{library}", "libs.ref/{library}"]
    mark: spice
    files:
      layout: gds/{library}.gds
      netlist: spice/{library}.spice
      schematic: cdl/{library}.cdl
      abstract: lef/{library}.lef
  - folders: ["skywater-pdk-libs-{library}", "{library}", "{library}/latest", "libraries/{library}/latest"]
    mark: cells
    files:
      layout: cells/{family}/{cell}.gds
      netlist: cells/{family}/{cell}.spice
      schematic: cells/{family}/{cell}.cdl
      abstract: cells/{family}/{cell}.lef

# What older releases call the models.
older_models:
  nshort: nfet_01v8
  nlowvt: nfet_01v8_lvt
  nhv: nfet_g5v0d10v5
  pshort: pfet_01v8
  phighvt: pfet_01v8_hvt
  phv: pfet_g5v0d10v5
  mrdn_hv: res_generic_nd_hv
  mrdp_hv: res_generic_pd_hv

# A cell's name is its library's, `separator` and its own.
#   rows          What differs from gates.yaml.
#   by_schematic  How the names start of those cells whose `netlist` has open rails, in some releases or in all.
#   devices       What cells hold for which the releases disagree. The sizes are those of the layouts.
separator: __
libraries:
  sky130_fd_sc_hvl:
    rows:
      site: 0.48
      row: 4.07
      tap: null  # each cell has its own, under the rails of its wells
      supplies: {VGND: vss, VNB: vss, VPWR: vdd, VPB: vdd, LVPWR: low, LOWHVPWR: low}
      rails:
        VGND: {span: [0.255, 0.625], strap: left}
        VNB: {span: [-0.115, 0.115], strap: right}
        VPWR: {span: [3.445, 3.815], strap: right}
        VPB: {span: [3.955, 4.185], strap: left}
        LVPWR: &low {span: [3.02, 3.305], strap: left, tall_cells_only: true}
        LOWHVPWR: *low
      spaced_like: {well: pfet_g5v0d10v5, rest: nfet_g5v0d10v5}
      diode_space: 1.07  # Magic's, which the shuttles run. Two diode cells that abut would leave 0.3
    by_schematic: [lsbuf]
    devices:
      diode_2: [XD0 VNB DIODE sky130_fd_pr__diode_pw2nd_11v0 area=0.6072e12 perim=3.16e6]
      conb_1: &ties
        - XR0 HI VPWR sky130_fd_pr__res_generic_po w=0.51 l=0.045
        - XR1 VGND LO sky130_fd_pr__res_generic_po w=0.51 l=0.045
  sky130_fd_sc_ls: &like_ls
    rows:
      site: 0.48
      row: 3.33
      rails:
        VGND: {span: [-0.245, 0.245], strap: left}
        VPWR: {span: [3.085, 3.575], strap: right}
      spaced_like: {well: pfet_01v8, rest: nfet_01v8}
    devices:
      diode_2: [XD0 VNB DIODE sky130_fd_pr__diode_pw2nd_05v5 area=0.6417e12 perim=3.24e6]
      conb_1: *ties
  sky130_fd_sc_ms: *like_ls
  sky130_fd_sc_hs: *like_ls
  sky130_fd_sc_hdll: {}
