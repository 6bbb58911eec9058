"""Wiring capacitance and resistance from a layout's geometry."""

from ranvier.flow.pex.parasitics import extract_parasitics
from ranvier.flow.pex.table import CouplingTable, NetWiring, PairBalance, coupling_table
from ranvier.flow.pex.warnings import pex_warnings

__all__ = ["CouplingTable", "NetWiring", "PairBalance", "coupling_table", "extract_parasitics", "pex_warnings"]
