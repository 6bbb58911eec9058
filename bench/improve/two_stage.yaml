netlist: ../../examples/two_stage.spice
supplies: {vdd: 1.8V, vss: 0V}
bench: opamp
bench_params: {currents: {ibias: 2uA}}
limits: {unity_gain_frequency: {min: 10MHz}, phase_margin: {min: 60deg}}
