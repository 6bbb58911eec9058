"""Poly resistors of one type and width, side by side in one ring of taps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Self

from ranvier.flow.circuit import Load, Part
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.segments import Segments, Strand
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


@dataclass(frozen=True)
class ResistorBank:
    """`twins` are nets whose pins are to be mirror images."""

    strands: tuple[Strand, ...]
    body: str
    dummies: bool
    twins: tuple[tuple[str, str], ...] = ()
    loads: Mapping[str, Load] = field(default_factory=dict, kw_only=True, hash=False)
    may_turn: bool = field(default=False, kw_only=True)

    @property
    def ends(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(net for strand in self.strands for net in (strand.a, strand.b)))

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.ends, self.body)))

    def carrying(self, loads: Mapping[str, Load]) -> Self:
        return replace(self, loads=loads)

    def dummy(self, tech: Technology) -> Segments | None:
        """As long as any segment, and as narrow as may be: an edge to etch against needs no more."""
        longest = max((strand.segments for strand in self.strands), key=lambda segments: segments.length)
        width, (slots, *_) = min(kit_of(tech).resistor(longest.device).widths.items())
        return replace(longest, width=round(1000 * width), slots=slots) if self.dummies else None

    def devices(self, tech: Technology) -> list[Device]:
        def device(name: str, segments: Segments, a: str, b: str) -> Device:
            size = {"w": segments.width / 1000, "l": segments.length / 1000}
            return Device(name, segments.device, (a, b, self.body), size)

        found = [
            device(f"r{number + 1}_{n}", strand.segments, *ends)
            for number, strand in enumerate(self.strands)
            for n, ends in enumerate(pairwise(strand.nets(number)), 1)
        ]
        dummy = self.dummy(tech)
        return found + [device(f"dummy{n}", dummy, self.body, self.body) for n in (1, 2) if dummy]

    def foldings(self, tech: Technology) -> list[Part]:
        from ranvier.flow.layout.turn import Turned

        return [Turned(self)] if self.may_turn else []

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.bank_layout import draw_bank  # gdsfactory is slow to import

        return draw_bank(self.strands, self.body, self.dummy(tech), self.twins, self.loads, tech)
