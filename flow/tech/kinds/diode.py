"""Junction diodes."""

from typing import ClassVar

from ranvier.flow.tech.devices import UNSTATED, DeviceType, Params, Unit


class Diode(DeviceType, kind="diode"):
    words: ClassVar = {"anode": "anode", "cathode": "cathode"}
    is_junction = True

    sizes = unnamed = ("area", "perim")
    optional = ("perim",)
    letter = "D"

    def diffusion_area(self, params: Params, terminal: int) -> float:
        return params["area"]

    def unit(self, params: Params) -> Unit:
        return Unit(summed=(params.get("area", UNSTATED), params.get("perim", UNSTATED)))
