"""A circuit, described once. `parts` says what can be in one, and `paths` finds and changes what lies deep inside."""

from ranvier.flow.circuit.circuit import MOST_CURRENT, Circuit, Instance, blamed_on, unwrapped, within
from ranvier.flow.circuit.parts import Carrier, Foldable, Load, OwnLayout, Params, Part, Surround

__all__ = [
    "MOST_CURRENT",
    "Carrier",
    "Circuit",
    "Foldable",
    "Instance",
    "Load",
    "OwnLayout",
    "Params",
    "Part",
    "Surround",
    "blamed_on",
    "unwrapped",
    "within",
]
