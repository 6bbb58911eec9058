name: vco_amplifier_robust
description: The oscillator-based amplifier on 0.7 V, the lowest supply on which it holds over the corners
cell: vco_amplifier
params:
  gates: low_leakage
  ring: ramps
  n_ring: {device: nfet_01v8_lvt, w: 1um, l: 0.5um, fingers: 1}
  p_ring: {device: pfet_01v8_lvt, w: 4um, l: 2um, fingers: 2}
  control: {device: nfet_01v8_lvt, w: 60um, l: 1um, fingers: 6, rows: 2}
  control_tail: {device: nfet_01v8_lvt, w: 56um, l: 6um, fingers: 7}
  tail: {device: nfet_01v8_lvt, w: 20um, l: 3um, fingers: 4}
  p_tail: {device: pfet_01v8_lvt, w: 100um, l: 4um, fingers: 20, rows: 2}
  bias:
    n: {device: nfet_01v8_lvt, w: 16um, l: 6um, fingers: 2}
    p: {device: pfet_01v8_lvt, w: 10um, l: 4um, fingers: 2}
  miller: 300fF
  feed_forward: 250fF
conditions:
  supply: 0.7V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench: [vco_sine, vco_injected, vco_transistors, vco_model, vco_matching, vco_start_up, vco_logic]
bench_params:
  ibias: 25nA
  step: 20ns
  duration: 10us   # short, since all the transistors run at every corner
  input_step: 0.35mV
  hann: true
limits:
  gain_db: {min: 39, max: 41, at: extremes}   # a sine takes too long for every corner
  thd: {max: 1.05%, at: extremes}
  low_corner: {max: 1Hz}
  high_corner: {min: 6kHz}
  thermal_noise: {max: 7.7uV}
  input_noise: {max: 12uV}
  power: {max: 1.145uW}
  # Beyond the paper's figures.
  model_gain_db: {min: 39, max: 41}
  total_noise: {max: 12uV, at: extremes}
  phase_margin: {min: 45}
  noise_model_error: {max: 10%, at: nominal}   # a check of the method
  cosimulation_error: {max: 10%}
  frequency_error: {max: 5%}
  logic_tests: {min: 3}
  start_up_time: {max: 0.3s}
  # The yield is that of these five.
  static_gain_db: {min: 39, max: 41}
  tracking_thd: {max: 1.05%}
  offset: {max: 1mV}
  cmrr_db: {min: 70}
  psrr_db: {min: 70}
  yield: {min: 95%}
published:
  source: >-
    Elia, Leene and Constandinou, "Continuous-time micropower interface for neural recording applications".
    A simulated schematic in 0.18 µm at 0.5 V. Its gain and band are from a linear model.
  values: {gain_db: 40, low_corner: 1Hz, high_corner: 6kHz, thd: 1.05%, thermal_noise: 7.7uV, power: 1.145uW}
