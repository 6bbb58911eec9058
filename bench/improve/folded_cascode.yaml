netlist: ../../examples/folded_cascode.spice
supplies: {vdd: 1.8V, vss: 0V}
bench: opamp
bench_params: {currents: {ibias: 2uA}}
