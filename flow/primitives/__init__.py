"""The parts that blocks are made of. Only these draw devices."""

from ranvier.flow.primitives.capacitors import capacitors, lone_capacitor
from ranvier.flow.primitives.deep_well import isolated, p_well
from ranvier.flow.primitives.fets import Size, fet, fet_mirror, fet_pair
from ranvier.flow.primitives.guard import guarded
from ranvier.flow.primitives.matched import matched_mirror
from ranvier.flow.primitives.plates import Cap
from ranvier.flow.primitives.resistors import poly_resistor

__all__ = [
    "Cap",
    "Size",
    "capacitors",
    "fet",
    "fet_mirror",
    "fet_pair",
    "guarded",
    "isolated",
    "lone_capacitor",
    "matched_mirror",
    "p_well",
    "poly_resistor",
]
