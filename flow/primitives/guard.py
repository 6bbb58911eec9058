"""Guard rings round any part or block."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


@dataclass(frozen=True)
class Guarded:
    inner: Part | Circuit
    substrate: str | None
    well: str | None
    gap: float

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.inner.ports, *filter(None, (self.substrate, self.well))]))

    def devices(self, tech: Technology) -> list[Device]:
        return self.inner.devices(tech)

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.guard_layout import draw_guard  # gdsfactory is slow to import

        return draw_guard(self.inner, self.substrate, self.well, self.gap, tech)


def guarded(inner: Part | Circuit, *, substrate: str | None = None, well: str | None = None, gap: float = 0) -> Guarded:
    """Ring a part with substrate taps, with a tapped n-well, or with both. `gap` is extra room inside, in µm."""
    return Guarded(inner, substrate, well, gap)
