"""Poly resistors in any ratios, interleaved round one centroid."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from ranvier.flow.circuit import Load
from ranvier.flow.errors import ParameterError
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.bank import ResistorBank
from ranvier.flow.primitives.centroid import palindrome
from ranvier.flow.primitives.resistors import poly_resistor
from ranvier.flow.primitives.segments import Strand
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


@dataclass(frozen=True)
class RatioedResistors:
    resistors: tuple[tuple[tuple[str, str], float], ...]
    segment: float
    body: str
    device: str | None
    w: float | None
    loads: Mapping[str, Load] = field(default_factory=dict, kw_only=True, hash=False)

    @property
    def ends(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(net for nets, _ in self.resistors for net in nets))

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.ends, self.body)))

    def carrying(self, loads: Mapping[str, Load]) -> Self:
        return replace(self, loads=loads)

    def devices(self, tech: Technology) -> list[Device]:
        return self._bank(tech).devices(tech)

    def draw(self, tech: Technology) -> "Tile":
        return self._bank(tech).draw(tech)

    def _bank(self, tech: Technology) -> ResistorBank:
        order = palindrome([2 * max(round(ohms / self.segment / 2), 1) for _, ohms in self.resistors])
        strands = []
        for number, ((a, b), ohms) in enumerate(self.resistors):
            places = tuple(place for place, owner in enumerate(order) if owner == number)
            alone = poly_resistor(ohms, a=a, b=b, body=self.body, device=self.device, w=self.w, segments=len(places))
            strands.append(Strand(a, b, alone.fold(tech), places))
        return ResistorBank(tuple(strands), self.body, dummies=True, loads=self.loads)


def ratioed_resistors(
    ohms: Mapping[tuple[str, str], float],
    *,
    segment: float,
    body: str,
    device: str | None = None,
    w: float | None = None,
) -> RatioedResistors:
    """A resistor of so many `ohms` between each two nets, all in one ring of taps and with a dummy at each end.

    Each has an even number of segments, as near to `segment` ohms as its value allows.
    """
    if not ohms:
        raise ParameterError("ohms", "no resistor is given. Write each as {(a, b): ohms}.")
    if not segment > 0:
        raise ParameterError("segment", f"it must be above 0 Ω, and is {segment:g}.")
    return RatioedResistors(tuple(ohms.items()), segment, body, device, w)
