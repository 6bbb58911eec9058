"""Plate capacitors. A deviation is a fraction of the capacitance."""

import math
from collections.abc import Sequence
from typing import ClassVar

from ranvier.flow.tech.devices import UNSTATED, DeviceType, Model, Params, T, Unit


class Capacitor(DeviceType, kind="capacitor"):
    words: ClassVar = {"top": "top plate", "bottom": "bottom plate"}
    letter = "C"

    simulated_as_one = True
    varies = "capacitance"

    def conducting(self, nets: Sequence[T]) -> tuple[T, ...]:
        return ()

    def sized_by(self, stated: Sequence[str]) -> tuple[str, ...]:
        """KLayout writes a plate's area and perimeter."""
        return self.sizes if "w" in stated else (*self.sizes, "area", "perim")

    def from_card(self, params: Params) -> Params:
        if not {"area", "perim"} <= params.keys():
            return params
        rest = dict(params)
        area, mean = rest.pop("area"), rest.pop("perim") / 4
        width = max(mean + math.sqrt(max(mean**2 - area, 0)), math.sqrt(area))
        return rest | {"w": round(width, 6), "l": round(area / width, 6)}

    def unit(self, params: Params) -> Unit:
        """Areas and perimeters add up."""
        w, l = params.get("w", UNSTATED), params.get("l", UNSTATED)
        return Unit(summed=(w * l, 2 * (w + l))) if w else Unit()

    def sigma(self, typical: Model, moved: Model) -> float:
        return abs(self.shift(typical, moved))

    def shift(self, typical: Model, moved: Model) -> float:
        return (moved.value("c") - typical.value("c")) / typical.value("c")
