name: eng_single_ended
description: Two-channel switched-capacitor nerve amplifier, with a single-ended charge amplifier
cell: eng
params:
  differential: false
  gain: 770
  aperture: 6          # 30 µs. The clock then sets the band, and less noise folds into it
  bandwidth: 15.8kHz   # for 15 kHz with high resistors and capacitors
  preamplifier:
    filter_width: 1.41um   # the gain now depends on these resistors, so they must match
    source: {device: pfet_01v8_lvt, w: 168um, l: 8um, fingers: 12, rows: 2}   # more overdrive, for less noise
    lift_source: {device: pfet_01v8_lvt, w: 1um, l: 8um, fingers: 1}
  bias:
    p: {device: pfet_01v8_lvt, w: 6um, l: 8um, fingers: 1}   # a narrower one would not track the sources over the corners
  bias_ratio: 3
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench_params:
  rate: 10kHz
tapeout: {target: macro}
limits:
  gain: {min: 600, max: 1000}
  gain_mismatch: {max: 0.75%}
  gain_difference: {max: 0.75%}
  cmrr_db: {min: 100}
  bandwidth: {min: 15kHz}
  crosstalk: {max: 0.1%}
  input_noise: {max: 1.0uV}
  power: {max: 1mW}
  area: {max: 0.3mm2}
  shortest_delay: {target: 5us, tolerance: 2%, at: extremes}
  longest_delay: {target: 80us, tolerance: 2%, at: extremes}
  # Beyond the paper's figures.
  timing_error: {max: 0.1us}
  offset: {max: 0.35mV}
  psrr_db: {min: 60}   # 1 mV of ripple is then no more than the noise
  start_up_time: {max: 1ms, at: extremes}
  velocity_error: {max: 5%, at: extremes}
  stage_gain: {target: 10, tolerance: 5%, at: extremes}
  thd: {max: 1%, at: extremes}
  replay_error: {max: 1%}
  cycle_error: {max: 1%, at: nominal}   # these two check the method of replay_error and power
  cycle_power: {max: 1mW, at: nominal}
  logic_tests: {min: 3}
  yield: {min: 95%}
published:
  source: >-
    Rieger and Taylor, "A Switched-Capacitor Front-End for Velocity-Selective ENG Recording".
    Measured on a 0.8 µm chip.
  values:
    {gain: 607, cmrr_db: 100, power: 2.8mW, area: 0.84mm2, stage_common_mode_gain_db: -9.2,
     bandwidth: 15kHz, gain_mismatch: 0.75%, crosstalk: 0.1%, input_noise: 1.0uV}
