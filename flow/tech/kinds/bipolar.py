"""Bipolar transistors. Each size is a type of its own, so only their number counts."""

from typing import ClassVar

from ranvier.flow.tech.devices import DeviceType


class Bipolar(DeviceType, kind="bipolar"):
    words: ClassVar = {"c": "collector", "b": "base", "e": "emitter"}
    is_active = True

    sizes = ()
    letter = "Q"

    has_random_terms = True  # for its saturation current and its gain

    def is_on_well(self, terminal: int) -> bool:
        return self.terminals[terminal] == "b"
