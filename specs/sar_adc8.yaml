name: sar_adc8
description: Differential 8-bit successive-approximation converter with monotonic switching, and its logic
cell: sar_adc
params:
  bits: 8
  unit: 8fF
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
bench_params:
  rate: 500kHz
  vref: 0.9V
  conversions: 32   # more runs follow where these leave enob uncertain
limits:
  enob: {min: 7.5, at: extremes}   # a sine takes too long for every corner
  enob_uncertainty: {max: 0.05, at: extremes}
  static_enob: {min: 7.5}
  inl: {max: 0.5}
  dnl: {max: 0.5}
  code_error: {max: 1}
  cosimulation_error: {max: 0}
  logic_tests: {min: 4}
  yield: {min: 95%}
tapeout: {target: macro}
published:
  source: >-
    Rehman, Kamboh and Yang, "A 79 µW 0.24 mm² 8-channel Neural Signal Recording Front-End Integrated Circuit".
    Measured on a 0.5 µm chip at 1.8 V. It gives INL and DNL as within 1 LSB.
  values: {enob: 7.2, inl: 1, dnl: 1}
