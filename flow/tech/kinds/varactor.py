"""Varactors: a gate over an n-well."""

from collections.abc import Sequence
from typing import ClassVar

from ranvier.flow.tech.devices import UNSTATED, DeviceType, Params, T, Unit
from ranvier.flow.tech.ratings import Range, Rating

_COPIES = "vm"  # the model's own count, which scales its mismatch too


class Varactor(DeviceType, kind="varactor"):
    words: ClassVar = {"g": "gate", "w": "well", "s": "substrate"}
    gate = 0
    bulk = 2
    letter = "C"

    simulated_as_one = False  # its count leaves out a fixed capacitance to the substrate
    varies = "capacitance"
    has_random_terms = True

    def is_on_well(self, terminal: int) -> bool:
        return terminal != self.gate

    def conducting(self, nets: Sequence[T]) -> tuple[T, ...]:
        return ()

    def ranges(self, rating: Rating) -> list[Range]:
        oxide = rating.both_ways("voltage from gate to well", 0, 1, rating.volts)
        return oxide + rating.diffusion("substrate to well", 2, 1)

    def from_card(self, params: Params) -> Params:
        """xschem states one count twice, as the model's and as `m`."""
        return params | {"m": params["mult"]} if params.get("mult", 1) != 1 and "m" not in params else params

    def to_card(self, params: Params) -> Params:
        return {_COPIES if name == "m" else name: value for name, value in params.items()}

    def unit(self, params: Params) -> Unit:
        """The widths of fingers of one length add up."""
        return Unit(fixed=(params.get("l", UNSTATED),), summed=(params.get("w", UNSTATED),))
