"""Why a metric moved from the schematic to the layout. Each cause is found by simulating without it."""

from ranvier.flow.causes.attribution import REMAINDER, Attribution
from ranvier.flow.causes.removal import KINDS, WIRES, Cause, Extracted

__all__ = ["KINDS", "REMAINDER", "WIRES", "Attribution", "Cause", "Extracted"]
