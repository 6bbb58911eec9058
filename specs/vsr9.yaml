name: vsr9
description: Nine-channel velocity-selective processor, with its clock generator
cell: vsr
params:
  channels: 9
  capacitance: 1pF
  switch: {w: 0.84um, l: 0.15um}                    # small, since the mismatch of their charge sets bank_error
  bank_switch: {w: 0.65um, l: 0.15um, fingers: 1}
constraints:
  pins: {vref: bottom}   # so that it feeds both sides alike, and not one through the other
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench:
  - vsr_delays
  - vsr_channels
  - vsr_sine
  - vsr_periodic
  - vsr_spectra
  - vsr_timing
  - vsr_action_potential
  - vsr_tuning
  - vsr_range
  - vsr_logic
  - vsr_plan
bench_params:
  pitch: 3mm
  slowest: 10m/s       # T_d = 300 µs
  fastest: 300m/s      # T_d = 10 µs
  resolution: 10%      # steps of 1 µs
  bandwidth: 5kHz      # above Nyquist up to 30 m/s, as in the paper, and the run says so
  vref: 0.75V          # the switches conduct well on 1.62 V
  period: 10us
  frequency: 3kHz
  amplitude: 10mV      # 20 mV peak to peak
limits:
  # From transients, which take too long for every corner.
  gain_fastest: {target: 9, tolerance: 3%, at: extremes}
  gain_slowest: {target: 9, tolerance: 3%, at: extremes}
  tuning_error: {max: 2%, at: extremes}
  velocity_error: {max: 5%, at: extremes}
  gain: {target: 9, tolerance: 2%, at: extremes}
  delay_error: {max: 0.1us, at: nominal}
  power: {max: 120uW, at: extremes}
  # The same gain, delay and power from the periodic analysis, at every corner.
  periodic_gain: {target: 9, tolerance: 2%}
  periodic_delay_error: {max: 0.1us}
  periodic_power: {max: 120uW}
  yield: {min: 95%}
  area: {max: 0.25mm2}
  figure_of_merit: {max: 95um2}
  # Beyond the paper's figures: these notice damage, and hold the dense curves to the transients.
  crosstalk: {max: 0.5%}
  bank_error: {max: 2%, at: extremes}
  spike_shape_error: {max: 1%, at: extremes}
  spectrum_model_error: {max: 1%, at: nominal}
  non_overlap: {min: 1ns}
  early_opening: {min: 1ns}
  logic_tests: {min: 4}
published:
  source: >-
    Sadrafshari et al., "CMOS Analogue Velocity-Selective Neural Processing System", Electronics 2024, 13, 569.
    A 0.35 µm chip at 3 V. Its power, area and noise are measured; its gain before the buffer is by design.
  values: {gain: 9, power: 798uW, area: 1.164mm2, figure_of_merit: 387um2, input_noise: 7.0uV}
