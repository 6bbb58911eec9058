"""Gates in abutting rows, with their taps, their fill and the stubs to their pins."""

import math
from dataclasses import dataclass, field

import klayout.db as db

from ranvier.flow.digital import order
from ranvier.flow.digital.access import Access, Stub, boxes_of
from ranvier.flow.digital.outline import Outline, read_outline
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.logic.library import SUPPLIES, Gate, Library
from ranvier.flow.logic.synthesis import Cell
from ranvier.flow.tech.kit import kit_of

_ASPECT = 1.3  # width over height


@dataclass(frozen=True)
class Seat:
    """An outline in a row, and the stubs that bring each net to it."""

    outline: Outline
    site: int
    stubs: list[tuple[str, Stub]] = field(default_factory=list)

    @property
    def end(self) -> int:
        return self.site + self.outline.gate.sites


class Rows:
    def __init__(self, library: Library) -> None:
        self.library, self.site = library, library.nm("site")
        kit = kit_of(library.tech)
        if library.nm("row") % kit.track:
            raise InputError(f"a library's rows must be a whole number of {kit.track / 1000:g} µm tracks high.")
        self.access = Access(kit, library.nm("row"))
        self._outlines: dict[Gate, tuple[Outline, Outline]] = {}
        self.tap, self.fill = (self._outline(library.special(role)) for role in ("tap", "fill"))
        self.tap_pitch = library.nm("tap_pitch") // self.site

    def place(self, cells: tuple[Cell, ...], ports: tuple[str, ...], sites_per_pin: float) -> list[list[Seat]]:
        """Full rows of one length, from the bottom. A gate with many pins gets room beside it for their wires."""
        widths = [max(cell.gate.sites, math.ceil(sites_per_pin * len(cell.nets))) for cell in cells]
        numbers: dict[str, int] = {}
        pins = []
        for n, cell in enumerate(cells):
            for name, pin in self._outline(cell.gate).pins.items():
                if cell.nets[name] not in SUPPLIES:
                    offset = 2 * pin.x // self.site + widths[n] - cell.gate.sites
                    pins.append((n, numbers.setdefault(cell.nets[name], len(numbers)), offset))
        height = self.library.nm("row") / self.site
        count = min(max(1, round(math.sqrt(sum(widths) / height / _ASPECT))), len(cells))
        table = order.arrange(widths, pins, [numbers[port] for port in ports if port in numbers], count, round(height))

        rows = [[Seat(self.tap, 0)] for _ in range(count)]
        for n in sorted(range(len(cells)), key=lambda n: table[n, order.SITE]):
            site, row, mirrored, width = table[n].tolist()
            self._seat(rows[row], cells[n], site + (width - cells[n].gate.sites) // 2, bool(mirrored))
        for row in rows:
            if row[-1].end - self._last_tap(row) > self.tap_pitch // 2:
                row.append(Seat(self.tap, row[-1].end))
        length = max(row[-1].end for row in rows)
        return [self._filled(row, length) for row in rows]

    def _seat(self, row: list[Seat], cell: Cell, wanted: int, mirrored: bool) -> None:
        """At the first site from the planned one where all pins can be reached, either way round."""
        if row[-1].end + cell.gate.sites - self._last_tap(row) > self.tap_pitch - 4:  # and a few sites to slide
            row.append(Seat(self.tap, row[-1].end))
        first = max(row[-1].end, wanted + sum(seat.outline is self.tap for seat in row))
        for site in range(first, first + self.access.kit.track // math.gcd(self.access.kit.track, self.site) + 2):
            others = [box for seat in row[-3:] for box in self._metal(seat, (seat.site - site) * self.site)]
            for outline in (self._outline(cell.gate, mirrored), self._outline(cell.gate, not mirrored)):
                if (stubs := self.access.reach(outline, site * self.site, others)) is not None:
                    if site > row[-1].end and site + cell.gate.sites - self._last_tap(row) > self.tap_pitch // 2:
                        row.append(Seat(self.tap, site - self.tap.gate.sites))  # a gap is a free place for one
                    row.append(Seat(outline, site, [(cell.nets[pin], stub) for pin, stub in stubs.items()]))
                    return
        raise DesignError(f"the pins of {cell.gate.name} cannot all be brought to the routing grid. Use another cell.")

    def _metal(self, seat: Seat, shift: int) -> list[db.Box]:
        inside = seat.outline.metal & db.Region(self.access.between_rails(seat.outline.width))
        return [box.moved(shift, 0) for box in (*boxes_of(inside), *(b for _, stub in seat.stubs for b in stub.boxes))]

    def _last_tap(self, row: list[Seat]) -> int:
        return max(seat.site for seat in row if seat.outline is self.tap)

    def _filled(self, row: list[Seat], length: int) -> list[Seat]:
        """The gaps get fill, and a tap wherever the last one is far behind."""
        full: list[Seat] = []
        for seat in (*row, Seat(self.fill, length)):
            for site in range(full[-1].end if full else 0, seat.site):
                full.append(Seat(self.tap if site - self._last_tap(full) >= self.tap_pitch // 2 else self.fill, site))
            full.append(seat)
        return full[:-1]

    def _outline(self, gate: Gate, mirrored: bool = False) -> Outline:
        if gate not in self._outlines:
            outline = read_outline(gate, self.library)
            self._outlines[gate] = outline, outline.mirrored()
        return self._outlines[gate][mirrored]
