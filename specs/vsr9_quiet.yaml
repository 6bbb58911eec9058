name: vsr9_quiet
description: The nine-channel processor, sized for the paper's noise within its power and area
cell: vsr
params:
  channels: 9
  capacitance: 6.25pF          # kT/C of the eighteen samples is the largest part
  output_capacitance: 48pF     # narrows the amplifier's thermal noise before it is sampled
  switch: {w: 6um}             # for the delay at the slow corner
  bank_switch: {w: 16um, fingers: 4}
  amplifier:                   # large gates against flicker noise, and loads with little transconductance
    input: {w: 2000um, l: 2um, fingers: 100, rows: 4}
    tail: {w: 320um, l: 16um, fingers: 16, rows: 2}
    source: {w: 480um, l: 8um, fingers: 24, rows: 2}
    p_cascode: {w: 320um, l: 0.8um, fingers: 16}
    n_cascode: {w: 128um, l: 1um, fingers: 8}
    sink: {w: 160um, l: 16um, fingers: 8, rows: 2}
    sense: {w: 16um, l: 4um, fingers: 2}
    sense_tail: {w: 160um, l: 16um, fingers: 8, rows: 2}
    sense_load: {w: 240um, l: 8um, fingers: 12}
    bias: {w: 80um, l: 16um, fingers: 4}
    cascode_bias: {w: 8um, l: 3um, fingers: 1}
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench: [vsr_sine, vsr_periodic, vsr_channels, vsr_logic]
bench_params:
  ibias: 23uA
  vref: 0.75V                  # the switches conduct well on 1.62 V
  load: 7pF                    # behind any wire, a load has its own kT/C: that of 1 pF is 3 µV at the input
  period: 10us
  steps: 60                    # the amplifier takes most of the half period to settle
  frequency: 3kHz
  amplitude: 10mV              # 20 mV peak to peak
limits:
  gain: {target: 9, tolerance: 2%, at: nominal}   # from a transient; periodic_gain holds it at the corners
  input_noise: {max: 7.0uV}
  periodic_gain: {target: 9, tolerance: 2%}
  periodic_delay_error: {max: 0.1us}
  periodic_power: {max: 798uW}
  crosstalk: {max: 0.5%}
  yield: {min: 95%}
  area: {max: 1.164mm2}
  logic_tests: {min: 4}
published:
  source: >-
    Sadrafshari et al., "CMOS Analogue Velocity-Selective Neural Processing System", Electronics 2024, 13, 569.
    A 0.35 µm chip at 3 V.
  values: {input_noise: 7.0uV, power: 798uW, area: 1.164mm2}
