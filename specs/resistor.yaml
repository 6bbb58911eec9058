name: resistor
description: A megohm of high-resistance poly
cell: resistor
params:
  resistance: 1Mohm
  w: 0.69um
conditions:
  temperatures: [27]
limits:
  resistance: {target: 1Mohm, tolerance: 1%, at: nominal}   # the sheet itself moves by 15% between corners
