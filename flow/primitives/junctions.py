"""Diodes and bipolar transistors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.primitives.units import Member, Nets, Unit, UnitArray, chosen
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.tech.kit import Kit, Limit, kit_of

if TYPE_CHECKING:
    from ranvier.flow.primitives.unit_layout import Stamp

WIDEST_DIODE, LONGEST_DIODE = 20, 100  # µm. The first keeps every point near a tap


@dataclass(frozen=True)
class DiodeUnit(Unit):
    w: float
    l: float

    def sizes(self, tech: Technology) -> dict[str, float]:
        w, l = self.sides(tech)
        return {"area": w * l / 1e6, "perim": 2 * (w + l) / 1000}

    def sides(self, tech: Technology) -> tuple[int, int]:
        chosen(self.device, tech.unit_devices.diodes, "diodes")
        kit, widest = kit_of(tech), Limit(1000 * WIDEST_DIODE, "the reach of its taps")
        longest, least = Limit(1000 * LONGEST_DIODE, "the longest diode that is drawn"), smallest_diode(kit)
        most = (widest, longest) if self.w <= self.l else (longest, widest)
        return kit.legal("w", self.w, least, most[0]), kit.legal("l", self.l, least, most[1])

    @property
    def takes_wide_wires(self) -> bool:
        return True

    def stamp(self, nets: Nets, tech: Technology) -> "Stamp":
        from ranvier.flow.primitives.junction_layout import draw_diode  # gdsfactory is slow to import

        inner, body = nets if self.body(tech) else nets[::-1]
        return draw_diode(self.device, *self.sides(tech), inner, body, tech)


def smallest_diode(kit: Kit) -> Limit:
    return kit.limit(kit.tech.unit_devices.smallest_diode)


@dataclass(frozen=True)
class BipolarUnit(Unit):
    def sizes(self, tech: Technology) -> dict[str, float]:
        chosen(self.device, tech.unit_devices.bipolars, "bipolars")
        return {}

    @property
    def takes_wide_wires(self) -> bool:
        return True

    def stamp(self, nets: Nets, tech: Technology) -> "Stamp":
        from ranvier.flow.primitives.junction_layout import draw_bipolar  # gdsfactory is slow to import

        return draw_bipolar(self.device, nets, tech)


@dataclass(frozen=True)
class Bjt:
    """One bipolar transistor of an array, by its nets."""

    c: str
    b: str
    e: str
    units: int = 1


def diode(w: float, l: float, *, anode: str, cathode: str, device: str | None = None, units: int = 1) -> UnitArray:
    """So many junctions of `w` by `l` µm in parallel, each in a ring of taps."""
    unit = DiodeUnit(device or load_technology().unit_devices.default_diode, w, l)
    return UnitArray(unit, (Member("", (anode, cathode), units),))


def bipolars(
    transistors: Mapping[str, Bjt], *, device: str | None = None, substrate: str | None = None, dummies: bool = True
) -> UnitArray:
    """A common-centroid array. An npn takes a `substrate`, and a pnp has its collector there."""
    body = (substrate,) if substrate else ()
    members = tuple(Member(name, (q.c, q.b, q.e, *body), q.units) for name, q in transistors.items())
    return UnitArray(BipolarUnit(device or load_technology().unit_devices.default_bipolar), members, dummies)
