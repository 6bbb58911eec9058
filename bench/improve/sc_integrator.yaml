netlist: ../../examples/sc_integrator.spice
supplies: {vdd: 1.8V, vss: 0V}
bench: integrator_step.spice
