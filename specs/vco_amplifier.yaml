name: vco_amplifier
description: An amplifier on 0.5 V whose second stage is two oscillators, and whose output is a 9-bit counter
cell: vco_amplifier
conditions:
  supply: 0.5V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
limits:
  gain_db: {min: 39, max: 41, at: nominal}   # a sine takes too long for every corner
  thd: {max: 1.05%, at: nominal}
  low_corner: {max: 1Hz}
  high_corner: {min: 6kHz}
  thermal_noise: {max: 7.7uV}
  input_noise: {max: 12uV}
  power: {max: 1.145uW}
  # Beyond the paper's figures.
  model_gain_db: {min: 39, max: 41}
  total_noise: {max: 12uV, at: nominal}
  phase_margin: {min: 45}
  noise_model_error: {max: 10%, at: nominal}
  cosimulation_error: {max: 10%}
  frequency_error: {max: 5%}
  logic_tests: {min: 3}
published:
  source: >-
    Elia, Leene and Constandinou, "Continuous-time micropower interface for neural recording applications".
    A simulated schematic in 0.18 µm at 0.5 V. Its gain and band are from a linear model.
  values: {gain_db: 40, low_corner: 1Hz, high_corner: 6kHz, thd: 1.05%, thermal_noise: 7.7uV, power: 1.145uW}
