name: transistor
description: A 5 V NMOS, folded into two rows
cell: transistor
params:
  device: nfet_g5v0d10v5
  w: 24um
  l: 0.8um
  fingers: 8
  rows: 2
  guard_ring: true
conditions:
  supply: 5V
limits:
  on_current: {min: 5mA}
  off_leakage: {max: 1nA}
