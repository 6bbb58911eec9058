"""MIM capacitors made of equal units."""

from collections import Counter
from dataclasses import dataclass
from math import ceil, sqrt
from typing import TYPE_CHECKING

from ranvier.flow.errors import ParameterError
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.centroid import common_centroid
from ranvier.flow.primitives.plates import Cap, Units
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile

_MOST_UNITS = 4096
_MOST_CAPACITORS = 32
_DUMMY_WIDTH = 2000  # nm: enough to give the outer units an etched neighbour, at a fraction of the area


@dataclass(frozen=True)
class CapArray:
    unit: float
    caps: tuple[tuple[str, Cap], ...]
    shield: str
    dummies: bool

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(net for _, cap in self.caps for net in (cap.top, cap.bottom)), self.shield]))

    def devices(self, tech: Technology) -> list[Device]:
        kind, plate, units = tech.drawing.capacitor.device, self.plate(tech), self.units(tech)

        def device(name: str, nets: tuple[str, str], w: int, l: int, count: int) -> Device:
            return Device(name, kind, nets, {"w": w / 1000, "l": l / 1000, "m": count})

        dummies = Counter(
            (w, l)
            for l, row in zip(units.heights, units.caps, strict=True)
            for w, cap in zip(units.widths, row, strict=True)
            if cap is None
        )
        return [
            *(device(name, (cap.top, cap.bottom), *plate, cap.units) for name, cap in self.caps),
            *(device(f"dummy{n}", (self.shield,) * 2, *size, k) for n, (size, k) in enumerate(dummies.items(), 1)),
        ]

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.capacitor_layout import draw_capacitors  # gdsfactory is slow to import

        return draw_capacitors(self.units(tech), self.shield, tech)

    def units(self, tech: Technology) -> Units:
        counts = [cap.units for _, cap in self.caps]
        if not 1 <= len(counts) <= _MOST_CAPACITORS:
            problem = f"an array holds 1 to {_MOST_CAPACITORS} capacitors, not {len(counts)}"
            raise ParameterError("ratios", f"{problem}. Name at least one, or split the array.")
        if min(counts) < 1:
            raise ParameterError(
                "ratios", f"a capacitor cannot have {min(counts)} units. The nearest legal value is 1."
            )
        if sum(counts) > _MOST_UNITS:
            problem = f"{sum(counts)} units are more than an array holds"
            raise ParameterError("ratios", f"{problem}. The nearest legal total is {_MOST_UNITS}; use a larger unit.")
        w, l = self.plate(tech)
        caps = [[None if n is None else self.caps[n][1] for n in row] for row in common_centroid(counts)]
        widths, heights = [w] * len(caps[0]), [l] * len(caps)
        if not self.dummies:
            return Units(widths, heights, caps)
        rim = max(min(w, l, _DUMMY_WIDTH), _narrowest(max(w, l), tech))
        edge: list[Cap | None] = [None] * (len(widths) + 2)
        return Units([rim, *widths, rim], [rim, *heights, rim], [edge, *([None, *row, None] for row in caps), edge])

    def plate(self, tech: Technology) -> tuple[int, int]:
        """The width and length of a unit, in nm."""
        return (side := self._side(tech)), side

    def _side(self, tech: Technology) -> int:
        """The side in nm of the square that comes nearest to the unit and keeps its centre on the grid."""
        kit, drawn = kit_of(tech), tech.drawing.capacitor
        side = 2 * kit.snap(500 * (sqrt(max(self.unit, 0) * 1e15 / drawn.density) - drawn.growth))
        smallest, largest = kit.limit(drawn.smallest), kit.limit(drawn.largest)
        if smallest.value <= side <= largest.value:
            return side
        limit, way = (smallest, "below") if side < smallest.value else (largest, "above")
        nearest = drawn.density * (limit.value / 1000 + drawn.growth) ** 2
        problem = f"{self.unit * 1e15:g} fF needs a plate {way} the {limit.value / 1000:g} µm of {limit.reason}"
        raise ParameterError("unit", f"{problem}. The nearest legal value is {nearest:g}fF.")


def check_aspect(w: int, l: int, tech: Technology) -> None:
    """Refuse a plate of these sides, in nm, if it is too slender."""
    if min(w, l) < (least := _narrowest(max(w, l), tech)):
        rule, name = tech.rules[tech.drawing.capacitor.aspect], "w" if w < l else "l"
        problem = f"a plate of {w / 1000:g} by {l / 1000:g} µm is more slender than the {rule.value:g}:1 of {rule.name}"
        raise ParameterError(name, f"{problem}. The nearest legal value is {least / 1000:g} µm; or use shorter plates.")


def _narrowest(length: int, tech: Technology) -> int:
    """The least width in nm of so long a plate, with its centre on the grid."""
    kit = kit_of(tech)
    return 2 * kit.grid * ceil(length / tech.rules[tech.drawing.capacitor.aspect].value / (2 * kit.grid))


def capacitors(unit: float, caps: dict[str, Cap], *, shield: str, dummies: bool = True) -> CapArray:
    """A common-centroid array of `unit` farads a place. Dummies and the shield under it are on the net `shield`."""
    return CapArray(unit, tuple(caps.items()), shield, dummies)


def lone_capacitor(farads: float, top: str, bottom: str) -> CapArray:
    """One plate, shielded by `vss`, for a value that need match no other."""
    return capacitors(farads, {"c": Cap(top, bottom, 1)}, shield="vss", dummies=False)
