name: cap_dac8
description: Binary-weighted array for an 8-bit converter
cell: cap_array
params:
  unit: 16fF
  bits: 8
bench: [capacitor_ratios, systematic_ratios, capacitor_centroids]
limits:
  ratio_error: {max: 0.2%, at: nominal}   # of the layout. Mismatch moves a single unit by more
  systematic_ratio_error: {max: 0.2%}     # the same at every corner
  area: {max: 10000um2}
