name: mirror
netlist: stress.spice
supplies: {vdd: 1.8V, vss: 0V}
layout: stress.gds  # with the reference on a diffusion of its own
bench: stress_tb.spice
conditions: {temperatures: [27]}
limits:
  iout: {min: 31uA, max: 33uA}
