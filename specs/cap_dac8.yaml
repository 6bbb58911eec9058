name: cap_dac8
description: Binary-weighted array for an 8-bit converter
cell: cap_array
params:
  unit: 10fF
  bits: 8
limits:
  ratio_error: {max: 0.2%, at: nominal}   # of the layout. Mismatch moves a single unit by more
  area: {max: 10000um2}
