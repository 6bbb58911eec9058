"""Junction diodes."""

from typing import ClassVar

from ranvier.flow.tech.devices import UNSTATED, DeviceType, Params, Unit
from ranvier.flow.tech.ratings import Range, Rating


class Diode(DeviceType, kind="diode"):
    words: ClassVar = {"anode": "anode", "cathode": "cathode"}
    is_junction = True

    sizes = unnamed = ("area", "perim")
    optional = ("perim",)
    letter = "D"

    def ranges(self, rating: Rating) -> list[Range]:
        """It is meant to conduct, unless it parts two wells."""
        if rating.isolates:
            return [rating.blocking(rating.isolates, 0, 1)]
        return rating.one_way("reverse voltage", [1], [0], rating.volts)

    def diffusion_area(self, params: Params, terminal: int) -> float:
        return params["area"]

    def unit(self, params: Params) -> Unit:
        return Unit(summed=(params.get("area", UNSTATED), params.get("perim", UNSTATED)))
