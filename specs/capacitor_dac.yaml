name: capacitor_dac
description: One side of the 8-bit converter, with the drivers of its seven capacitors
cell: capacitor_dac
params:
  bits: 7
  unit: 8fF
limits:
  inl: {max: 0.5}
  dnl: {max: 0.5}
  settling_time: {max: 100ns}   # half a clock of the converter
  yield: {min: 95%}
