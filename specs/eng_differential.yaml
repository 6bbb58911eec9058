name: eng_differential
description: Two-channel switched-capacitor nerve amplifier, with a differential charge amplifier and its buffer
cell: eng
params:
  differential: true
  buffer: true
  gain: 910
  charge_amplifier: {compensation: 7pF}
  aperture: 6          # 30 µs. The clock then sets the band, and less noise folds into it
  bandwidth: 15.8kHz   # for 15 kHz with high resistors and capacitors
  preamplifier:
    input: {device: nfet_01v8_lvt, w: 5760um, l: 2.5um, fingers: 288, rows: 8}   # large, for less offset
    filter_width: 2.85um   # the gain now depends on these resistors, so they must match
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
  ibias: 1.19uA        # leaves room for the buffer at the highest supply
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
  stage_gain: {target: 20, tolerance: 5%, at: extremes}
  thd: {max: 2.5%, at: extremes}   # through the open-loop buffer; the paper's is −32 dB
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
    {gain: 900, cmrr_db: 151, power: 3.4mW, area: 0.86mm2, stage_common_mode_gain_db: -40,
     bandwidth: 15kHz, gain_mismatch: 0.75%, crosstalk: 0.1%, input_noise: 1.0uV}
