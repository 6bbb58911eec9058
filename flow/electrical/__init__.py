"""Whether a circuit that works will also last: voltages, junctions, floating nets, currents and IR drop."""
