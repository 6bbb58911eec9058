"""The parts that blocks are made of. Only these draw devices."""

from ranvier.flow.primitives.capacitors import capacitors, lone_capacitor
from ranvier.flow.primitives.deep_well import isolated, p_well
from ranvier.flow.primitives.fets import Size, fet, fet_mirror, fet_pair
from ranvier.flow.primitives.finger_capacitors import finger_capacitor
from ranvier.flow.primitives.guard import guarded
from ranvier.flow.primitives.junctions import Bjt, bipolars, diode
from ranvier.flow.primitives.matched import matched_mirror
from ranvier.flow.primitives.plates import Cap
from ranvier.flow.primitives.ratioed import ratioed_resistors
from ranvier.flow.primitives.resistors import poly_resistor
from ranvier.flow.primitives.stacked import stacked_capacitor, upper_capacitor
from ranvier.flow.primitives.strips import strip_resistor
from ranvier.flow.primitives.varactors import varactor

__all__ = [
    "Bjt",
    "Cap",
    "Size",
    "bipolars",
    "capacitors",
    "diode",
    "fet",
    "fet_mirror",
    "fet_pair",
    "finger_capacitor",
    "guarded",
    "isolated",
    "lone_capacitor",
    "matched_mirror",
    "p_well",
    "poly_resistor",
    "ratioed_resistors",
    "stacked_capacitor",
    "strip_resistor",
    "upper_capacitor",
    "varactor",
]
