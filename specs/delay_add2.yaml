name: delay_add2
description: Two differential inputs, delayed by two steps and one, and added
cell: delay_add2
params:
  unit: 250fF
  sampling_units: 4    # 1 pF
  feedback_units: 4
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench_params:
  delay: 10us
  frequency: 3kHz
  amplitude: 10mV      # 20 mV peak to peak
limits:
  gain: {min: 1.96, max: 2.04}
  delay_error: {max: 0.1us}
  yield: {min: 95%}
  area: {max: 0.02mm2}
