"""Gates in abutting rows, with their taps, their fill and the stubs to their pins."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import klayout.db as db

from ranvier.flow.digital import order
from ranvier.flow.digital.access import Access, Stub
from ranvier.flow.digital.outline import Outline, read_outline
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.logic.library import SUPPLIES, Gate, Library
from ranvier.flow.logic.synthesis import Cell
from ranvier.flow.tech.kit import kit_of

_ASPECT = 1.3  # width over height


@dataclass(frozen=True)
class Seat:
    """An outline in a row, and the stubs that bring each net to it. A tall cell has a seat in two rows."""

    outline: Outline
    site: int
    stubs: list[tuple[str, Stub]] = field(default_factory=list)
    is_upper_half: bool = False

    @property
    def end(self) -> int:
        return self.site + self.outline.gate.sites


def row_place(n: int, library: Library) -> db.Trans:
    """Every other row is upside down, so that neighbours share a rail."""
    return db.Trans(db.Trans.M0 if n % 2 else db.Trans.R0, 0, (n + n % 2) * library.nm("row"))


class Rows:
    def __init__(self, library: Library) -> None:
        self.library, self.site = library, library.nm("site")
        kit = kit_of(library.tech)
        if library.nm("row") % kit.track and not library.data.rails:
            raise InputError(f"a library's rows must be a whole number of {kit.track / 1000:g} µm tracks high.")
        rails = [rail.nm for rail in library.data.rails.values() if not rail.tall_cells_only]
        self.access = Access(kit, library.nm("row"), rails)
        self._files: dict[Path, LayoutFile] = {}
        self._outlines: dict[Gate, tuple[Outline, Outline]] = {}
        self.tap = self._outline(library.special("tap")) if library.data.tap else None
        self.fill = self._outline(library.special("fill"))
        self.tap_pitch = library.nm("tap_pitch") // self.site

    def place(self, cells: tuple[Cell, ...], ports: tuple[str, ...], sites_per_pin: float) -> list[list[Seat]]:
        """Full rows of one length, from the bottom. A gate with many pins gets room beside it for their wires."""
        widths = [max(cell.gate.sites, math.ceil(sites_per_pin * len(cell.nets))) for cell in cells]
        # With tall cells, rows are planned in pairs, of which any other cell takes half its width.
        tall = max(cell.gate.rows for cell in cells)
        widths = [math.ceil(width * cell.gate.rows / tall) for width, cell in zip(widths, cells, strict=True)]
        numbers: dict[str, int] = {}
        pins = []
        for n, cell in enumerate(cells):
            for name, pin in self._outline(cell.gate).pins.items():
                if cell.nets[name] not in SUPPLIES:
                    offset = 2 * pin.x // self.site + widths[n] - cell.gate.sites
                    offset = offset if cell.gate.rows == tall else widths[n]
                    pins.append((n, numbers.setdefault(cell.nets[name], len(numbers)), offset))
        height = tall * self.library.nm("row") / self.site
        count = min(max(1, round(math.sqrt(sum(widths) / height / _ASPECT))), len(cells))
        count = min(count, math.ceil(sum(widths) / max(widths))) if tall > 1 else count
        table = order.arrange(widths, pins, [numbers[port] for port in ports if port in numbers], count, round(height))

        rows = [[Seat(self.tap, 0)] if self.tap else [] for _ in range(count * tall)]
        # Tall cells come first, so that the rail which only they have crosses no other cell.
        for n in sorted(range(len(cells)), key=lambda n: (-cells[n].gate.rows, table[n, order.SITE])):
            (site, row, mirrored, width), gate = table[n].tolist(), cells[n].gate
            if tall > 1:
                row = min(2 * row, 2 * row + 1, key=lambda row: _end(rows[row]))
                site, width = _end(rows[row]), 2 * math.ceil(sites_per_pin * len(cells[n].nets)) - gate.sites
            self._seat(rows[row], row, cells[n], site + (width - gate.sites) // 2, bool(mirrored))
            if gate.rows > 1:
                rows[row + 1].append(replace(rows[row][-1], is_upper_half=True))
        for row in rows:
            if self.tap and row[-1].end - self._last_tap(row) > self.tap_pitch // 2:
                row.append(Seat(self.tap, row[-1].end))
        length = max(map(_end, rows))
        return [self._filled(row, length) for row in rows]

    def _seat(self, row: list[Seat], number: int, cell: Cell, wanted: int, mirrored: bool) -> None:
        """At the first site from the planned one where all pins can be reached, either way round."""
        if self.tap and _end(row) + cell.gate.sites - self._last_tap(row) > self.tap_pitch - 4:  # and room to slide
            row.append(Seat(self.tap, row[-1].end))
        lift = (row_place(number, self.library).inverted() * db.Point(0, 0)).y % self.access.kit.track
        first = max(
            _end(row), self._clear_of_diodes(row, cell.gate), wanted + sum(seat.outline is self.tap for seat in row)
        )
        for site in range(first, first + self.access.kit.track // math.gcd(self.access.kit.track, self.site) + 2):
            others = [box for seat in row[-3:] for box in self._metal(seat, (seat.site - site) * self.site)]
            for outline in (self._outline(cell.gate, mirrored), self._outline(cell.gate, not mirrored)):
                if (stubs := self.access.reach(outline, site * self.site, others, lift)) is not None:
                    end = site + cell.gate.sites
                    if self.tap and site > row[-1].end and end - self._last_tap(row) > self.tap_pitch // 2:
                        row.append(Seat(self.tap, site - self.tap.gate.sites))  # a gap is a free place for one
                    row.append(Seat(outline, site, [(cell.nets[pin], stub) for pin, stub in stubs.items()]))
                    return
        raise DesignError(f"the pins of {cell.gate.name} cannot all be brought to the routing grid. Use another cell.")

    def _clear_of_diodes(self, row: list[Seat], gate: Gate) -> int:
        """The first site at which a gate's diode, either way round, is far enough from those in the row."""
        marker, space = self.library.tech.unit_devices.diode_marker, self.library.nm("diode_space")
        if not space or marker not in (outline := self._outline(gate)).shapes:
            return 0
        own = outline.shapes[marker].bbox()
        earlier = (seat for seat in row if marker in seat.outline.shapes)
        ends = (seat.site * self.site + seat.outline.shapes[marker].bbox().right for seat in earlier)
        inset = min(own.left, outline.width - own.right)
        return max((math.ceil((end + space - inset) / self.site) for end in ends), default=0)

    def _metal(self, seat: Seat, shift: int) -> list[db.Box]:
        boxes = *self.access.inner_metal(seat.outline), *(box for _, stub in seat.stubs for box in stub.boxes)
        move = db.Trans(shift, 0) * row_place(seat.is_upper_half, self.library)
        return [move * box for box in boxes]

    def _last_tap(self, row: list[Seat]) -> int:
        return max(seat.site for seat in row if seat.outline is self.tap)

    def _filled(self, row: list[Seat], length: int) -> list[Seat]:
        """The gaps get fill, and a tap wherever the last one is far behind."""
        full: list[Seat] = []
        for seat in (*row, Seat(self.fill, length)):
            for site in range(_end(full), seat.site):
                is_due = self.tap and site - self._last_tap(full) >= self.tap_pitch // 2
                full.append(Seat(self.tap if self.tap and is_due else self.fill, site))
            full.append(seat)
        return full[:-1]

    def _outline(self, gate: Gate, mirrored: bool = False) -> Outline:
        if gate not in self._outlines:
            outline = read_outline(gate, self.library, self._files)
            self._outlines[gate] = outline, outline.mirrored()
        return self._outlines[gate][mirrored]


def _end(row: list[Seat]) -> int:
    return row[-1].end if row else 0
