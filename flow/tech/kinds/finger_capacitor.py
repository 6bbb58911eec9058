"""Capacitors between fingers of wiring. Each is a cell of one size. A deviation is a fraction of the capacitance."""

from collections.abc import Sequence
from typing import ClassVar

from ranvier.flow.tech.devices import DeviceType, Model, T


class FingerCapacitor(DeviceType, kind="finger capacitor"):
    words: ClassVar = {"c0": "first side", "c1": "second side", "b": "substrate"}
    bulk = 2

    sizes = ()
    letter = "C"

    simulated_as_one = True
    varies = "capacitance"

    def conducting(self, nets: Sequence[T]) -> tuple[T, ...]:
        return ()

    def sigma(self, typical: Model, moved: Model) -> float:
        return abs(self.shift(typical, moved))

    def shift(self, typical: Model, moved: Model) -> float:
        """Of the capacitors that move: those to the substrate and the shield have no mismatch."""
        changed = [(a, b) for a, b in zip(typical.capacitances(), moved.capacitances(), strict=True) if a != b]
        return sum(b - a for a, b in changed) / sum(a for a, _ in changed) if changed else 0.0
