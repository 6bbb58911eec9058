name: lowpass
description: A switched-capacitor low-pass filter, from its netlist
netlist: lowpass.spice
params: {unit: 50f}
supplies: {vdd: 1.8V, vss: 0V}
bench: sampled
bench_params:
  deck: lowpass_clocks.spice
  read: p2
limits:
  gain: {target: 4, tolerance: 2%}
  bandwidth: {target: 3.57kHz, tolerance: 3%}
  input_noise: {max: 120uV}
