"""A large capacitor in half the area."""

from ranvier.flow.primitives import lone_capacitor, stacked_capacitor
from ranvier.flow.primitives.units import UnitArray
from ranvier.flow.tech import load_technology


def stacked(farads: float, inner: str, outer: str) -> UnitArray:
    """Two square plates, one on the other. `inner` lies between two sheets of `outer`, which shield it."""
    w, l = lone_capacitor(farads / 2, inner, outer).plate(load_technology())
    return stacked_capacitor(w / 1000, l / 1000, inner=inner, outer=outer)
