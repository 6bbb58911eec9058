name: ota
description: A five-transistor amplifier, from its netlist
netlist: ota.spice
supplies: {vdd: 1.8V, vss: 0V}
constraints:
  pins: {out: right, ibias: bottom}
conditions: {samples: 30}
bench: [opamp, ota_step.spice]
bench_params:
  load: 2pF
  currents: {ibias: 2uA}
limits:
  dc_gain_db: {min: 36dB}
  unity_gain_frequency: {min: 5MHz}
  phase_margin: {min: 60deg}
  rise_time: {max: 150ns}
  offset_sigma: {max: 5mV}
size:
  minimise: power
  trials: 40
  layouts: 3
  signoff: true
  ranges:
    w_in: {min: 4, max: 40, step: 0.2}
    w_tail: {min: 4, max: 32, step: 0.2}
