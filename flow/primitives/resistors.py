"""Precision poly resistors, folded into equal segments."""

from dataclasses import dataclass
from math import sqrt
from typing import TYPE_CHECKING

from ranvier.flow.errors import ParameterError
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile

_MOST_SEGMENTS = 200


@dataclass(frozen=True)
class Segments:
    """Sizes are in nm."""

    count: int
    width: int
    length: int
    slots: int


@dataclass(frozen=True)
class PolyResistor:
    resistance: float
    device: str
    w: float
    segments: int | None
    dummies: bool
    a: str
    b: str
    body: str

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.a, self.b, self.body)))

    def devices(self, tech: Technology) -> list[Device]:
        segments = self.fold(tech)
        size = {"w": segments.width / 1000, "l": segments.length / 1000}
        joints = [self.a, *(f"joint{n}" for n in range(1, segments.count)), self.b]
        return [
            *(Device(f"r{n + 1}", self.device, (*joints[n : n + 2], self.body), size) for n in range(segments.count)),
            *(Device(f"dummy{n}", self.device, (self.body,) * 3, size) for n in (1, 2) if self.dummies),
        ]

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.resistor_layout import draw_resistor  # gdsfactory is slow to import

        return draw_resistor(self, tech)

    def fold(self, tech: Technology) -> Segments:
        kit = kit_of(tech)
        data = kit.choice("resistors", self.device)
        width = min(data["widths"], key=lambda legal: abs(legal - self.w))
        if abs(width - self.w) > 1e-6:
            problem = f"the foundry allows only widths of {', '.join(map(str, data['widths']))} µm (rule rpm.1)"
            raise ParameterError("w", f"{problem}. The nearest legal value is {width}um.")
        slots, per_micron, ends = data["widths"][width]
        count = self.segments
        if count is None:  # near square, and even so that the heads' thermoelectric voltages cancel
            square = sqrt(max(self.resistance, 0) / per_micron / (width + kit["resistor_space"] / 1000))
            count = 1 if square < 3 else min(2 * round(square / 2.5), _MOST_SEGMENTS)
        if not 1 <= count <= _MOST_SEGMENTS:
            nearest = min(max(count, 1), _MOST_SEGMENTS)
            raise ParameterError("segments", f"1 to {_MOST_SEGMENTS} are drawn. The nearest legal value is {nearest}.")
        length = 2 * kit.snap(500 * (self.resistance / count - ends) / per_micron)
        shortest, longest = kit.limit(data["shortest"]), kit.limit(data["longest"])
        if shortest.value <= length <= longest.value:
            return Segments(count, kit.nm(width), length, slots)
        limit, way = (shortest, "below") if length < shortest.value else (longest, "above")
        problem = (
            f"{self.resistance:g} Ω in {count} needs segments {way} the {limit.value / 1000:g} µm of {limit.reason}"
        )
        ohms = count * (ends + per_micron * limit.value / 1000)
        raise ParameterError("resistance", f"{problem}. The nearest legal value is {ohms:.1f}ohm.")


def poly_resistor(
    resistance: float,
    *,
    a: str,
    b: str,
    body: str,
    device: str = "res_xhigh_po",
    w: float = 0.69,
    segments: int | None = None,
    dummies: bool = True,
) -> PolyResistor:
    """A resistor of so many ohms, `w` µm wide, in a ring of substrate taps on the net `body`."""
    return PolyResistor(resistance, device, w, segments, dummies, a, b, body)
