netlist: ../../examples/level_shifter.spice
supplies: {vdd: 1.8V, vddh: 5V, vss: 0V}
bench: shifter_delays.spice
