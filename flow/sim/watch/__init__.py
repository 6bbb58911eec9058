"""What the devices of a circuit bear in its simulations: their voltages, and the currents at their terminals."""
