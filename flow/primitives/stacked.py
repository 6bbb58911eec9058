"""The upper MIM capacitor, alone or over a lower one on the same nets."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.netlist import Device
from ranvier.flow.primitives.capacitors import check_aspect
from ranvier.flow.primitives.units import Member, Nets, Unit, UnitArray
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.tech.drawing import Bound
from ranvier.flow.tech.kit import kit_of

if TYPE_CHECKING:
    from ranvier.flow.primitives.unit_layout import Stamp


@dataclass(frozen=True)
class PlateUnit(Unit):
    """Its nets are the top and the bottom of the upper capacitor. `lower` is the plate of the one beneath it.

    If that one `is_crossed`, its top is on the upper one's bottom, and the two have one sheet of metal between them.
    """

    w: float
    l: float
    lower: tuple[float, float] | None = None
    is_crossed: bool = True

    def sizes(self, tech: Technology) -> dict[str, float]:
        self.plates(tech)
        return {"w": self.w, "l": self.l}

    def plates(self, tech: Technology) -> tuple[tuple[int, int], tuple[int, int] | None]:
        upper = _plate(self.w, self.l, tech.unit_devices.upper_capacitor.smallest, tech)
        return upper, self.lower and _plate(*self.lower, tech.drawing.capacitor.smallest, tech)

    def devices(self, name: str, nets: Nets, count: int, tech: Technology) -> list[Device]:
        if not self.lower:
            return super().devices(name, nets, count, tech)
        sizes, turned = {"w": self.lower[0], "l": self.lower[1], "m": count}, nets[:: -1 if self.is_crossed else 1]
        lower = Device(f"{name}_lower", tech.drawing.capacitor.device, turned, sizes)
        return [lower, *super().devices(f"{name}_upper", nets, count, tech)]

    def stamp(self, nets: Nets, tech: Technology) -> "Stamp":
        from ranvier.flow.primitives.stacked_layout import draw_plates  # gdsfactory is slow to import

        return draw_plates(*self.plates(tech), self.is_crossed, nets[0], nets[1], tech)


def _plate(w: float, l: float, smallest: Bound, tech: Technology) -> tuple[int, int]:
    kit = kit_of(tech)
    limits = kit.limit(smallest), kit.limit(tech.drawing.capacitor.largest)
    plate = kit.legal("w", w, *limits), kit.legal("l", l, *limits)
    check_aspect(*plate, tech)
    return plate


def upper_capacitor(w: float, l: float, *, top: str, bottom: str, units: int = 1) -> UnitArray:
    """So many plates of `w` by `l` µm on the highest routing layer."""
    unit = PlateUnit(load_technology().unit_devices.upper_capacitor.device, w, l)
    return UnitArray(unit, (Member("", (top, bottom), units),))


def stacked_capacitor(w: float, l: float, *, inner: str, outer: str, units: int = 1) -> UnitArray:
    """Both MIM capacitors in one area. The `outer` net shields the `inner` one from below."""
    unit = PlateUnit(load_technology().unit_devices.upper_capacitor.device, w, l, (w, l))
    return UnitArray(unit, (Member("c", (outer, inner), units),))
