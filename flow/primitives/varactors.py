"""Varactors: gates over the n+ taps of an n-well."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.errors import ParameterError
from ranvier.flow.primitives.units import MOST_UNITS, Member, Nets, Unit, UnitArray, chosen
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.tech.kit import Limit, kit_of

if TYPE_CHECKING:
    from ranvier.flow.primitives.unit_layout import Stamp

WIDEST_VARACTOR = 50  # µm, of one finger


@dataclass(frozen=True)
class VaractorUnit(Unit):
    """So many fingers side by side in one well. Each is `w` wide."""

    w: float
    l: float
    fingers: int = 1

    def sizes(self, tech: Technology) -> dict[str, float]:
        w, l = self.sides(tech)
        return {"w": w / 1000, "l": l / 1000, "m": self.fingers}

    def sides(self, tech: Technology) -> tuple[int, int]:
        kit, drawn = kit_of(tech), chosen(self.device, tech.unit_devices.varactors, "varactors")
        if not 1 <= self.fingers <= MOST_UNITS:
            raise ParameterError("fingers", f"1 to {MOST_UNITS} are drawn, and not {self.fingers}.")
        widest = Limit(1000 * WIDEST_VARACTOR, "the widest finger that is drawn")
        w = kit.legal("w", self.w, kit.limit(drawn.narrowest), widest)
        return w, kit.legal("l", self.l, kit.limit(drawn.shortest), kit.limit(drawn.longest))

    def stamp(self, nets: Nets, tech: Technology) -> "Stamp":
        from ranvier.flow.primitives.varactor_layout import draw_varactor  # gdsfactory is slow to import

        return draw_varactor(self.device, *self.sides(tech), self.fingers, nets[0], nets[1], tech)


def varactor(
    w: float, l: float, *, gate: str, well: str, substrate: str, fingers: int = 1, device: str | None = None
) -> UnitArray:
    """Each of its fingers is `w` µm wide and `l` long."""
    unit = VaractorUnit(device or load_technology().unit_devices.default_varactor, w, l, fingers)
    return UnitArray(unit, (Member("", (gate, well, substrate), 1),))
