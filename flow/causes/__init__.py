"""Why a metric moved from the schematic to the layout. Each cause is found by simulating without it."""

from ranvier.flow.causes.attribution import Attribution
from ranvier.flow.causes.ranking import Ranking
from ranvier.flow.causes.removal import KINDS, WIRES, Cause, Extracted
from ranvier.flow.verdict.why import REMAINDER

__all__ = ["KINDS", "REMAINDER", "WIRES", "Attribution", "Cause", "Extracted", "Ranking"]
