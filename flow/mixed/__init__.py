"""Co-simulation: a block of logic in Icarus Verilog and the rest of the chip in ngspice, in closed loop."""

from ranvier.flow.mixed.run import cosimulate

__all__ = ["cosimulate"]
