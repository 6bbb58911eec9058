name: bandgap
description: A bandgap reference that gives a chip its buffered vref and its ibias, with no trim
cell: bandgap
params:
  vref: 0.75V                                # as vsr_system takes them
  ibias: 1.25uA
conditions:
  supply: 1.8V
  temperatures: [37, -40, 125]
  corners: [tt, ss, ff, sf, fs]
  samples: 120
limits:
  vref: {min: 735mV, max: 765mV}             # ± 2%
  ibias: {min: 1uA, max: 1.5uA}              # ± 20%, of which the poly's sheet resistance takes 15%
  vref_drift: {max: 50ppm/°C}
  ibias_drift: {max: 500ppm/°C}
  line_regulation: {max: 0.2%/V}
  ibias_regulation: {max: 5%/V}
  psrr_db: {min: 50dB}                       # at 1 kHz
  least_psrr_db: {min: 20dB}                 # at any frequency up to 10 MHz
  output_resistance: {max: 10kohm}           # 2 mV for the 0.2 µA that a processor's banks may draw
  recovery_time: {max: 3us}                  # a bank has 5 µs
  core_phase_margin: {min: 60deg}
  core_gain_margin_db: {min: 10dB}
  buffer_phase_margin: {min: 60deg}          # on any load up to 100 pF
  buffer_gain_margin_db: {min: 10dB}
  operating_points: {min: 1, max: 1}
  start_up_time: {max: 200us, at: extremes}  # a fifth of vsr_system's reset
  power: {max: 70uW}                         # a fifth of vsr_system's
  area: {max: 0.03mm2}
  yield: {min: 95%}
waivers:
  - check: current
    where: vdd
    up_to: 110%
    only: signoff
    reason: 591 µA flows only while bandgap_states forces the sources' gate to ground. At rest the supply gives under 30 µA.
  - check: current
    where: vss
    up_to: 15%
    only: signoff
    reason: 323 µA, in that same forced state.
  - check: voltage
    where: buffer.upper.m2
    up_to: 1%
    only: signoff
    reason: Its Vgd reaches 1.994 V and is above 1.98 V for 67 ns, once, after a supply of 1.98 V has risen in 1 µs.
