"""Resistors that are a marked strip of poly, diffusion, local interconnect or metal."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from ranvier.flow.primitives.units import Member, Nets, Unit, UnitArray, chosen
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Limit, kit_of

if TYPE_CHECKING:
    from ranvier.flow.primitives.unit_layout import Stamp

_WIDEST, _WIDEST_DIFFUSED = Limit(100_000, "the widest strip that is drawn"), Limit(20_000, "the reach of its taps")
_LONGEST = Limit(50_000_000, "the longest strip that is drawn")


@dataclass(frozen=True)
class StripUnit(Unit):
    w: float
    l: float
    amps: float = 0

    @property
    def takes_wide_wires(self) -> bool:
        return True

    def carrying(self, amps: float) -> Self:
        return replace(self, amps=amps)

    def sizes(self, tech: Technology) -> dict[str, float]:
        w, l = self.sides(tech)
        return {"w": w / 1000, "l": l / 1000}

    def sides(self, tech: Technology) -> tuple[int, int]:
        kit, drawn = kit_of(tech), chosen(self.device, tech.unit_devices.strips, "plain resistors")
        w = kit.legal("w", self.w, kit.limit(drawn.narrowest), _WIDEST_DIFFUSED if drawn.like else _WIDEST)
        shortest = kit.limit(drawn.shortest) if drawn.shortest else Limit(kit.grid, "the manufacturing grid")
        if drawn.marker_length and w < (marker := kit.limit(drawn.marker_length)).value:
            shortest = marker
        return w, kit.legal("l", self.l, shortest, _LONGEST)

    def stamp(self, nets: Nets, tech: Technology) -> "Stamp":
        from ranvier.flow.primitives.strip_layout import draw_strip  # gdsfactory is slow to import

        return draw_strip(self.device, *self.sides(tech), nets[0], nets[1], self.amps, tech)


def strip_resistor(device: str, w: float, l: float, *, a: str, b: str, body: str | None = None) -> UnitArray:
    """A resistor `w` µm wide and `l` long, which winds if it is long. A diffused one has a `body`."""
    return UnitArray(StripUnit(device, w, l), (Member("", (a, b, *([body] if body else [])), 1),))
