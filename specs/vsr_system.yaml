name: vsr_system
description: Ten electrodes, nine AC-coupled dipole amplifiers and the velocity-selective processor
cell: vsr_system
params:
  processor: {channels: 9}
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench_params:
  vref: 0.75V                                    # the switches conduct well on 1.62 V
  spike: 10uV
  interference: 1mV
  electrode_offset: 50mV
  pitch: 3mm
limits:
  gain_db: {min: 78, max: 82}
  velocity_error: {max: 5%}
  clock_pattern: {max: 2mV}                      # a tenth of the filtered peaks
  spectrum_model_error: {max: 2%, at: nominal}   # from a transient
  layout_cmrr_db: {min: 80}
  cmrr_db: {min: 80}                             # on the worst chip of the Monte Carlo runs
  layout_psrr_db: {min: 70}
  psrr_db: {min: 70}
  start_up_time: {max: 1ms, at: extremes}        # a long transient of all transistors
  release_step: {max: 20mV, at: extremes}        # nine of them leave the output most of its range
  non_overlap: {min: 1ns}
  early_opening: {min: 1ns}
  yield: {min: 95%}
  logic_tests: {min: 4}
