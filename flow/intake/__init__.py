"""A user's netlist on its way to a circuit."""
