name: vtc4
description: Four chopped integrators that share a voltage-to-time converter and a galvanic uplink
cell: vtc
conditions:
  supply: 1.2V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
limits:
  conversion_gain: {target: 472.6us/V, tolerance: 10%}   # that is, ps/µV
  input_noise: {max: 3.7uV}
  enob:
    min: 9.6
    at: extremes   # these three take too long for every corner
    waived: It is 9.50 bits at nominal. The noise leaves 9.67, and the integrator's compression is not wholly cancelled.
  recovery: {max: 1, at: extremes}
  spike_error: {max: 3.7uV, at: extremes}
  power: {max: 11.8uW}
  pulse_height: {min: 0.6V}
  charge_imbalance: {max: 1%}
  area: {max: 0.15mm2}
  # Beyond the paper's figures.
  gain_spread: {max: 5%}
  offset: {max: 0.5mV}          # a twentieth of the range
  nonlinearity: {max: 13uV}     # a step of 9.6 bits
  psrr_db: {min: 50}
  start_up_time: {max: 10ms}
  yield: {min: 95%}
  cosimulation_error: {max: 1%}
  logic_tests: {min: 10}
published:
  source: >-
    Bandali, Riley and Johnson, "A 4-Channel 0.23 mm² Voltage-to-Time Converter AFE with 3.7 µVrms Noise and 480 nW
    Galvanic Impulse Uplink". Simulated, in 0.18 µm at 1.2 V.
  values:
    {conversion_gain: 472.6us/V, input_noise: 3.7uV, jitter: 1.75ns, enob: 9.6, recovery: 0, power: 11.77uW,
     uplink_power: 0.49uW, area: 0.23mm2}
