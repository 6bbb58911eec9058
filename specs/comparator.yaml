name: comparator
description: StrongARM latch for the 8-bit converter
cell: comparator
limits:
  offset: {max: 3.5mV, at: nominal}   # half an LSB, from the layout alone
  systematic_offset: {max: 3.5mV}     # the same at every corner
  decision_time: {max: 50ns}
  input_noise: {max: 1mV}             # half the quantisation noise
