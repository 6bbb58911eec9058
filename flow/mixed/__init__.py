"""Co-simulation: logic in Icarus Verilog and the rest of the chip in ngspice, in closed loop or one after the other."""

from ranvier.flow.mixed.isolation import isolate, part_of
from ranvier.flow.mixed.replay import replay
from ranvier.flow.mixed.run import cosimulate

__all__ = ["cosimulate", "isolate", "part_of", "replay"]
