"""Transistors: alone, as a matched pair, or as a ratioed mirror. All are rows of equal fingers."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Self

from pydantic import Field

from ranvier.flow.circuit import Load, Params, Part
from ranvier.flow.errors import ParameterError
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.fingers import Fet, Fingers, Row, plan_rows
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.tech.kit import Limit, kit_of
from ranvier.flow.units import Length

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


class Size(Params):
    """A transistor's type and size."""

    device: str = load_technology().drawing.default_transistor
    w: Length = Field(2.0, gt=0, description="Width of all fingers together")
    l: Length = Field(0.5, gt=0, description="Gate length")
    fingers: int = Field(2, ge=1, le=1024, description="Fingers of each transistor")
    rows: int = Field(1, ge=1, le=32, description="Rows that the fingers are folded into")


@dataclass(frozen=True)
class FetArray:
    """Transistors of one type and finger size. Each has a whole multiple of `size`."""

    size: Size
    fets: tuple[Fet, ...]
    bulk: str
    dummies: int
    guard_ring: bool
    loads: Mapping[str, Load] = field(default_factory=dict, kw_only=True, hash=False)
    tight: bool = field(default=False, kw_only=True)
    twins: tuple[tuple[int, int], ...] = field(default=(), kw_only=True)
    pattern: tuple[Row, ...] = field(default=(), kw_only=True)  # its rows, if they are not to follow from `size`
    may_turn: bool = field(default=False, kw_only=True)

    @property
    def ports(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(net for fet in self.fets for net in (fet.d, fet.g, fet.s)), self.bulk]))

    @property
    def ends(self) -> tuple[str, ...]:
        return tuple(net for fet in self.fets for net in (fet.d, fet.s, *{fet.g} - {self.bulk}))

    def carrying(self, loads: Mapping[str, Load]) -> Self:
        return replace(self, loads=loads)

    @property
    def plan(self) -> list[Row]:
        return list(self.pattern) or plan_rows(self.fets, self.size.rows, self.dummies, self.bulk)

    def devices(self, tech: Technology) -> list[Device]:
        finger, length = self.finger(tech)

        def device(name: str, fet: Fet, l: int) -> Device:
            params = {"w": finger * fet.fingers / 1000, "l": l / 1000, "nf": fet.fingers}
            return Device(name, self.size.device, (fet.d, fet.g, fet.s, self.bulk), params)

        dummies = Counter(
            (min(ends), max(ends), l)
            for row in self.plan
            for place, (ends, l) in enumerate(zip(pairwise(row.diffusions), row.lengths(length), strict=True))
            if row.gates[place] is None and place not in row.gaps
        )
        return [
            *(device(f"m{n}" if len(self.fets) > 1 else "", fet, length) for n, fet in enumerate(self.fets, 1)),
            *(device(f"dummy{n}", Fet(d, self.bulk, s, k), l) for n, ((d, s, l), k) in enumerate(dummies.items(), 1)),
        ]

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.fet_layout import draw_fets  # gdsfactory is slow to import

        w, l = self.finger(tech)
        wiring = self.guard_ring, self.loads, self.tight, self.twins
        return draw_fets(Fingers(self.size.device, w, l, self.fets, self.plan, self.bulk, *wiring), tech)

    def foldings(self, tech: Technology) -> list[Part]:
        """A netlist's lone transistor in fewer rows and in more, and the whole turned if it may be."""
        from ranvier.flow.layout.turn import Turned

        others: list[Part] = [Turned(self)] * self.may_turn
        if self.tight and not (self.fets[1:] or self.dummies or self.pattern):
            legal = [rows for rows in range(1, 33) if not self.fets[0].fingers % (2 * rows)]
            near = [rows for rows in legal if rows < self.size.rows][-1:] + [n for n in legal if n > self.size.rows][:2]
            others += (replace(self, size=self.size.model_copy(update={"rows": rows})) for rows in near)
        return others

    def finger(self, tech: Technology) -> tuple[int, int]:
        """The width and length of one finger in nm, if the process can make it."""
        kit, size = kit_of(tech), self.size
        kind = kit.transistor(size.device)
        if any(fet.fingers % size.rows for fet in self.fets):
            legal = [rows for rows in range(1, 33) if not any(fet.fingers % rows for fet in self.fets)]
            nearest = min(legal, key=lambda rows: abs(rows - size.rows))
            problem = f"{size.rows} rows cannot hold equal shares of each transistor's fingers"
            raise ParameterError("rows", f"{problem}. The nearest legal value is {nearest}.")
        # Fingers lie between two strips of taps, with a track for each net's strap and some room for contacts.
        straps = len({net for fet in self.fets for net in (fet.d, fet.s)}) + len({fet.g for fet in self.fets})
        reach = Limit(kit["tap_distance"], f"rule {tech.drawing.rules['tap_distance']}")
        widest = Limit((2 * (reach.value - (straps + 1) * kit.track)) // 1000 * 1000, f"{reach.reason}, to reach a tap")
        width = kit.legal("w", size.w, kind.narrowest, widest, fingers=size.fingers)
        return width, kit.legal("l", size.l, kind.shortest, kind.longest)


def fet(size: Size, *, d: str, g: str, s: str, b: str, dummies: int = 0, guard_ring: bool = False) -> FetArray:
    """One transistor. `dummies` counts fingers at each end of a row."""
    return FetArray(size, (Fet(d, g, s, size.fingers),), b, dummies, guard_ring)


def fet_pair(
    size: Size,
    *,
    d: tuple[str, str],
    g: str | tuple[str, str],
    s: str | tuple[str, str],
    b: str,
    dummies: int = 1,
    guard_ring: bool = True,
) -> FetArray:
    """Two matched transistors, the first with its pins on the left. They share any net that is given once.

    One row interdigitates them; an even number of rows makes a two-dimensional common centroid.
    """
    gates, sources = ((net, net) if isinstance(net, str) else net for net in (g, s))
    fets = tuple(Fet(*nets, size.fingers) for nets in zip(d, gates, sources, strict=True))
    return FetArray(size, fets, b, dummies, guard_ring)


def fet_mirror(
    size: Size, *, d: dict[str, int], g: str, s: str, b: str, dummies: int = 1, guard_ring: bool = True
) -> FetArray:
    """Matched transistors on one gate and source. `d` gives each drain its multiple of `size`."""
    return FetArray(size, tuple(Fet(net, g, s, n * size.fingers) for net, n in d.items()), b, dummies, guard_ring)
