"""Precision poly resistors, folded into equal segments."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import sqrt
from typing import TYPE_CHECKING, Self

from ranvier.flow.circuit import Load
from ranvier.flow.errors import ParameterError
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.segments import Segments
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile

_MOST_SEGMENTS = 200


@dataclass(frozen=True)
class PolyResistor:
    resistance: float
    device: str | None
    w: float | None
    segments: int | None
    dummies: bool
    a: str
    b: str
    body: str
    loads: Mapping[str, Load] = field(default_factory=dict, kw_only=True, hash=False)

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.a, self.b, self.body)))

    @property
    def ends(self) -> tuple[str, ...]:
        return (self.a, self.b) if self.a != self.b else ()

    def carrying(self, loads: Mapping[str, Load]) -> Self:
        return replace(self, loads=loads)

    def devices(self, tech: Technology) -> list[Device]:
        segments = self.fold(tech)
        kind, size = segments.device, {"w": segments.width / 1000, "l": segments.length / 1000}
        joints = [self.a, *(f"joint{n}" for n in range(1, segments.count)), self.b]
        return [
            *(Device(f"r{n + 1}", kind, (*joints[n : n + 2], self.body), size) for n in range(segments.count)),
            *(Device(f"dummy{n}", kind, (self.body,) * 3, size) for n in (1, 2) if self.dummies),
        ]

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.resistor_layout import draw_resistor  # gdsfactory is slow to import

        return draw_resistor(self.fold(tech), self.a, self.b, self.body, self.dummies, tech, self.loads)

    def fold(self, tech: Technology) -> Segments:
        device = tech.drawing.default_resistor if self.device is None else self.device
        wanted = tech.drawing.default_resistor_width if self.w is None else self.w
        kit = kit_of(tech)
        drawn = kit.resistor(device)
        width = min(drawn.widths, key=lambda legal: abs(legal - wanted))
        if abs(width - wanted) > 1e-6:
            problem = (
                f"the foundry allows only widths of {', '.join(map(str, drawn.widths))} µm (rule {drawn.width_rule})"
            )
            raise ParameterError("w", f"{problem}. The nearest legal value is {width}um.")
        slots, per_micron, ends = drawn.widths[width]
        count = self.segments
        if count is None:  # near square, and even so that the heads' thermoelectric voltages cancel
            square = sqrt(max(self.resistance, 0) / per_micron / (width + kit["resistor_space"] / 1000))
            count = 1 if square < 3 else min(2 * round(square / 2.5), _MOST_SEGMENTS)
        if not 1 <= count <= _MOST_SEGMENTS:
            nearest = min(max(count, 1), _MOST_SEGMENTS)
            raise ParameterError("segments", f"1 to {_MOST_SEGMENTS} are drawn. The nearest legal value is {nearest}.")
        length = 2 * kit.snap(500 * (self.resistance / count - ends) / per_micron)
        shortest, longest = kit.limit(drawn.shortest), kit.limit(drawn.longest)
        if shortest.value <= length <= longest.value:
            return Segments(device, count, kit.nm(width), length, slots)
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
    device: str | None = None,
    w: float | None = None,
    segments: int | None = None,
    dummies: bool = True,
) -> PolyResistor:
    """A resistor of so many ohms, `w` µm wide, in a ring of substrate taps on the net `body`.

    Without a `device` or a `w`, it takes the process's default.
    """
    return PolyResistor(resistance, device, w, segments, dummies, a, b, body)
