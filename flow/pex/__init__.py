"""Wiring capacitance and resistance from a layout's geometry."""

from ranvier.flow.pex.parasitics import extract_parasitics
from ranvier.flow.pex.ports import pins_left_out
from ranvier.flow.pex.table import CouplingTable, NetWiring, PairBalance, coupling_table

__all__ = ["CouplingTable", "NetWiring", "PairBalance", "coupling_table", "extract_parasitics", "pins_left_out"]
