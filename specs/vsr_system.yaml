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
  spike: 10uV
  interference: 1mV
  electrode_offset: 50mV
  pitch: 3mm
limits:
  gain_db: {min: 78, max: 82}
  velocity_error: {max: 5%}
  clock_pattern: {max: 2mV}                      # a tenth of the filtered peaks
  spectrum_model_error: {max: 2%, at: nominal}   # from a transient
  logic_tests: {min: 4}
