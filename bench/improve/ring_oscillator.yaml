netlist: ../../examples/ring_oscillator.spice
supplies: {vdd: 1.8V, vss: 0V}
bench: ring_period.spice
