"""Finger capacitors, which are the foundry's own cells."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives.units import Member, Nets, Unit, UnitArray, chosen
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kinds.finger_capacitor import FingerCapacitor

if TYPE_CHECKING:
    from ranvier.flow.primitives.unit_layout import Stamp


@dataclass(frozen=True)
class FingerUnit(Unit):
    def sizes(self, tech: Technology) -> dict[str, float]:
        known = {name: kind for name, kind in tech.devices.items() if isinstance(kind, FingerCapacitor)}
        chosen(self.device, known, "finger capacitors")
        if why := tech.unit_devices.finger_capacitors.undrawn.get(self.device):
            raise ParameterError("device", f"{self.device} is not drawn, since {why}. Use another finger capacitor.")
        return {}

    def stamp(self, nets: Nets, tech: Technology) -> "Stamp":
        from ranvier.flow.primitives.finger_layout import draw_fingers  # gdsfactory is slow to import

        return draw_fingers(self.device, (*nets[:2], *nets[3:]), tech)


def finger_capacitor(
    device: str, *, a: str, b: str, substrate: str, shield: str | None = None, units: int = 1
) -> UnitArray:
    """So many of the foundry's cell in parallel, in a ring of substrate taps. Some cells have a `shield` on top."""
    return UnitArray(FingerUnit(device), (Member("", (a, b, substrate, *([shield] if shield else [])), units),))
