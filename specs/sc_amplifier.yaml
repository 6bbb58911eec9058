name: sc_amplifier
description: Fully differential folded cascode with common-mode feedback and bias, on 18 pF
cell: sc_amplifier
conditions:
  supply: 1.8V
  temperatures: [37, 27, 42]
  corners: [tt, ss, ff, sf, fs]
limits:
  dc_gain_db: {min: 74dB}
  unity_gain_frequency: {min: 442kHz}
  phase_margin: {min: 65deg}
  cmrr_db: {min: 50dB}                    # on the worst chip of the Monte Carlo run
  reset_phase_margin: {min: 60deg}        # outputs joined to inputs, on 0.5 pF
  common_mode_phase_margin: {min: 60deg}
  common_mode_error: {max: 50mV}
  output_swing: {min: 0.5V}               # the paper's full scale of 1 V, peak to peak
  power: {max: 40uW}                      # a third of the nine-channel processor's
  yield: {min: 95%}
size:
  minimise: power
  ranges:
    input.w: {min: 6um, max: 96um}
    tail.w: {min: 8um, max: 32um}
    p_cascode.w: {min: 4um, max: 40um}
    n_cascode.w: {min: 2um, max: 20um}
    sink.w: {min: 4um, max: 12um}
published:
  source: >-
    Sadrafshari et al., "CMOS Analogue Velocity-Selective Neural Processing System", Electronics 2024, 13, 569.
    Simulated in a 0.35 µm process at 3 V.
  values: {dc_gain_db: 74dB, unity_gain_frequency: 442kHz, phase_margin: 65deg, cmrr_db: 50dB}
