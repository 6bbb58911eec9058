"""Resistors, with or without a terminal for what lies beneath. A deviation is a fraction of the resistance."""

import math
from collections.abc import Sequence
from typing import ClassVar

from ranvier.flow.tech.devices import Body, DeviceType, Model, Params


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

    def measured(self, body: Body) -> Params:
        return {"w": body.sizes["w"], "l": body.resistive_length()}

    def sigma(self, typical: Model, moved: Model) -> float:
        """The heads and the body vary independently."""
        ohms = typical.resistances()
        return math.dist(ohms, moved.resistances()) / sum(ohms) if ohms else 0.0

    def deviated(self, params: Params, deviation: float) -> Params:
        return params | {"m": params.get("m", 1) * (1 + deviation) ** -1}
