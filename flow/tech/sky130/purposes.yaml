# What becomes of the GDS layers that layers.yaml does not name. The checkers warn of any that is in neither file.

# Fill is made with the layer that it fills, so it is read as that layer. Diffusion fill has no implant, and counts only
# where it is `touching` one of those layers.
fill:
  diff: {layers: [[23, 28], [65, 99]], touching: [diff, tap, poly, licon]}
  poly: {layers: [[28, 28], [66, 99]]}
  li1: {layers: [[56, 28], [67, 99]]}
  met1: {layers: [[36, 28], [68, 99]]}
  met2: {layers: [[41, 28], [69, 99]]}
  met3: {layers: [[34, 28], [70, 99]]}
  met4: {layers: [[51, 28], [71, 99]]}
  met5: {layers: [[59, 28], [72, 99]]}

# Data that goes onto a mask directly, or adds to one or drops from it. It changes the chip in ways that are not checked.
masks:
  cdnm: [[48, 0]]
  cnwm: [[21, 0]]
  cfom: [[23, 0], [22, 20], [22, 21], [22, 22]]
  clvtnm: [[25, 0], [25, 42], [25, 43], [25, 44]]
  chvtpm: [[97, 0], [97, 42], [97, 43], [88, 44]]
  chvtrm: [[98, 0]]
  cncm: [[17, 0], [96, 44]]
  ctunm: [[20, 0]]
  conom: [[88, 0], [87, 44]]
  clvom: [[46, 0], [45, 20]]
  crpm: [[96, 0]]
  cp1m: [[28, 0], [33, 42], [33, 43]]
  cntm: [[27, 0], [26, 20], [26, 21], [26, 22]]
  chvntm: [[39, 0], [38, 20]]
  cldntm: [[11, 0]]
  cnpc: [[49, 0], [44, 20]]
  cnsdm: [[30, 0], [29, 20], [29, 21], [29, 22]]
  cpsdm: [[32, 0], [31, 20], [31, 21], [31, 22]]
  clicm1: [[43, 0], [106, 42], [106, 43]]
  cli1m: [[56, 0], [115, 42], [115, 43], [115, 44]]
  ctm1: [[35, 0]]
  cmm1: [[36, 0]]
  cviam: [[40, 0]]
  reram: [[201, 20]]
  cmm2: [[41, 0]]
  cviam2: [[44, 0]]
  cmm3: [[34, 0]]
  cviam3: [[50, 0], [112, 20]]
  cmm4: [[51, 0]]
  cviam4: [[58, 0], [117, 20]]
  cmm5: [[59, 0]]

# Marks for people and for other tools. They put nothing on a mask, and tell no devices apart.
notes:
  text: [[83, 44], [66, 83], [76, 5], [76, 16], [81, 20]]
  outline: [[236, 0], [65, 4], [66, 4], [65, 60], [67, 60], [68, 60], [69, 60], [70, 60], [71, 60]]
  no routing: [[67, 10], [68, 10], [69, 10], [70, 10], [71, 10], [72, 10]]
  no fill:
    [[22, 24], [33, 24], [62, 24], [105, 52], [107, 24], [112, 4], [117, 4], [81, 13],
     [65, 98], [66, 98], [67, 98], [68, 98], [69, 98], [70, 98], [71, 98], [72, 98]]
  latch-up: [[81, 3], [81, 6], [81, 7], [81, 8], [81, 14], [81, 17]]
