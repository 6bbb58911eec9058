netlist: ../../examples/strongarm.spice
supplies: {vdd: 1.8V, vss: 0V}
bench: decision
bench_params: {out: outp, outn: outn, clock: clk, period: 20ns}
