"""Verilog as a part of a circuit, with its standard cells laid out in rows. `flow.logic` maps and tests it."""

from ranvier.flow.digital.part import Logic

__all__ = ["Logic"]
