name: diff_pair
description: PMOS input pair in a two-dimensional common centroid
cell: diff_pair
params:
  device: pfet_01v8
  w: 40um
  l: 1um
  fingers: 8
  pattern: common_centroid
  dummies: 2
limits:
  centroid_error: {max: 10nm}
  capacitance_imbalance: {max: 0.1%, at: nominal}   # of the layout, without mismatch
  offset_sigma: {max: 2mV}
  area: {max: 500um2}
