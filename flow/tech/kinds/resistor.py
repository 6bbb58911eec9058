"""Resistors, with or without a terminal for what lies beneath. A deviation is a fraction of the resistance."""

import math
from collections.abc import Sequence
from typing import ClassVar

from ranvier.flow.tech.devices import Body, DeviceType, Model, Params
from ranvier.flow.tech.ratings import Range, Rating


class Resistor(DeviceType, kind="resistor"):
    words: ClassVar = {"a": "end", "b": "end", "body": "body"}
    swappable = (0, 1)
    bulk = 2
    is_resistive = True
    letter = "R"

    adds_in_series = True
    simulated_as_one = False  # outside HSPICE mode, as in a deck that is run by hand, a count doubles their capacitance
    varies = "resistance"

    @property
    def is_folded(self) -> bool:
        """Those without a body are links of wiring."""
        return len(self.terminals) > 2

    def is_dummy(self, nets: Sequence[str]) -> bool:
        return nets[0] == nets[1]

    def ranges(self, rating: Rating) -> list[Range]:
        """A diffused one meets its body in a junction, and any other across oxide."""
        found = rating.both_ways("voltage from end to end", 0, 1, rating.volts)
        for end in self.swappable if self.is_folded else ():
            found += rating.diffusion("end to body", end, 2) or rating.both_ways(
                "voltage to its body", end, 2, rating.volts
            )
        return found

    def measured(self, body: Body) -> Params:
        return {"w": body.sizes["w"], "l": body.resistive_length()}

    def sigma(self, typical: Model, moved: Model) -> float:
        """The heads and the body vary independently."""
        ohms = typical.resistances()
        return math.dist(ohms, moved.resistances()) / sum(ohms) if ohms else 0.0

    def shift(self, typical: Model, moved: Model) -> float:
        ohms = typical.resistances()
        return sum(moved.resistances()) / sum(ohms) - 1 if ohms else 0.0

    def deviated(self, params: Params, deviation: float) -> Params:
        return params | {"m": params.get("m", 1) * (1 + deviation) ** -1}
