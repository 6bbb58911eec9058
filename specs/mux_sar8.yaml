name: mux_sar8
description: Eight preamplifiers multiplexed into one programmable amplifier and filter, and the 8-bit converter
cell: mux_sar
params:
  channels: 8
  converter: {bits: 8}
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench: [mux_sine, mux_whole, mux_scanning, mux_parked, mux_transistors, mux_start_up, mux_supply, mux_offsets, mux_logic]
bench_params:
  slot: 6.25us
  vref: 0.65V
limits:
  spike_gain_db: {min: 52, max: 56}
  spike_low_corner: {target: 1kHz, tolerance: 30%}
  spike_high_corner: {target: 8kHz, tolerance: 30%}
  field_gain_db: {min: 32, max: 36}
  field_high_corner: {target: 2.2kHz, tolerance: 30%}
  input_noise: {max: 5.8uV}
  enob: {min: 7.5, at: extremes}   # a sine takes too long for every corner
  power: {max: 79uW}
  area: {max: 0.15mm2}
  scan_power: {max: 79uW}
  crosstalk: {max: 1%}
  # Beyond the paper's figures.
  scan_spike_gain_db: {min: 52, max: 56}
  scan_field_gain_db: {min: 32, max: 36}
  scan_offset_sigma: {max: 33%}   # so that 3σ stays within the range
  scan_offset: {max: 90%}         # the range
  enob_uncertainty: {max: 0.05, at: extremes}
  psrr_db: {min: 46}              # 1 mV of ripple is then less than the noise
  start_up_time: {max: 60s}       # the pseudo-resistors set it
  cosimulation_error: {max: 0}
  whole_chip_error: {max: 0, at: extremes}   # all the transistors together take too long for every corner
  power_error: {max: 1%, at: extremes}
  logic_tests: {min: 5}
  yield: {min: 95%}
tapeout: {target: macro}
published:
  source: >-
    Rehman, Kamboh and Yang, "A 79 µW 0.24 mm² 8-channel Neural Signal Recording Front-End Integrated Circuit".
    A 0.5 µm chip at 1.8 V, with its multiplexer stopped. Its noise is simulated, and its gains are the amplifier's alone.
  values:
    {spike_gain_db: 54, spike_low_corner: 1kHz, spike_high_corner: 8kHz, field_gain_db: 34, field_high_corner: 2.2kHz,
     input_noise: 5.8uV, enob: 7.2, power: 79uW, area: 0.24mm2}
