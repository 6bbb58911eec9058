"""A transistor array as a netlist gets it: the rows of `fet_layout`, with straps at the first metal's own pitch.

Such straps lie off the routing grid, so each net's pin is an upright wire of the second metal on a column of the grid.
A wire that must pass the gates rises beside them, and any other stays within the array's width.
"""

from collections import defaultdict
from dataclasses import dataclass

import klayout.db as db

from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent, Nodes
from ranvier.flow.primitives.fingers import Fingers, Row
from ranvier.flow.primitives.shelf import Run, Shelf, draw_well, finished, gate_space, tap_lift, to_gate_contact
from ranvier.flow.primitives.taps import draw_taps, half_width
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


def draw_tight(array: Fingers, tech: Technology) -> Tile:
    return _Drawing(array, tech).tile()


@dataclass(frozen=True)
class _Riser:
    """Two wires that are mirror images, or one on the axis. Either side may be empty. `low` and `high` are in nm."""

    left: str | None
    right: str | None
    column: int
    low: int
    high: int


class _Drawing:
    def __init__(self, array: Fingers, tech: Technology) -> None:
        self.array = array
        self.kit = kit = kit_of(tech)
        self.sketch, self.kind = Sketch(kit), kit.transistor(array.device)
        self.runs = [self._run(row) for row in array.rows]
        self.pitch = pitch = kit.metals[0].width + kit.metals[0].space

        # Heights within an upright row, in nm from its lower taps.
        ends, gates = self._strap_nets(0)
        self.bottom = max(len(ends) * pitch + kit.metals[0].width // 2, half_width(kit) + self.kind.tap_space)
        self.top = self.bottom + array.w
        self.first_gate = self.top + to_gate_contact(kit)
        self.last_gate = self.first_gate + max(len(gates) - 1, 0) * pitch
        past_contact = kit["contact"] // 2 + kit["local_past_contact"] + kit["local_space"] + half_width(kit)
        self.height = max(self.first_gate + past_contact, self.last_gate + pitch)

        is_tied = all(run.gates.count(array.bulk) == len(run.tied(kit)) for run in self.runs)
        both_sides = array.guard_ring or not is_tied or len(self.runs) > 1 or self.top > kit["tap_distance"]
        self.taps = [tap_lift(kit) + n * self.height for n in range(len(self.runs) + both_sides)]
        self.bases = [(self.taps[n + n % 2], -1 if n % 2 else 1) for n in range(len(self.runs))]
        self.heights: dict[str, list[int]] = defaultdict(list)  # of each net's straps
        self.heights[array.bulk] = [0, *self.taps[1:]]
        for number, (base, sign) in enumerate(self.bases):
            for straps in self._straps(number):
                for net, height in straps.items():
                    self.heights[net].append(base + sign * height)
        self.channels = self._channels()

    def tile(self) -> Tile:
        array, kit, sketch, metal = self.array, self.kit, self.sketch, self.kit.metals[0]
        risers = self._risers()
        last = max(abs(x) for run in self.runs for x in (run.centres[0], run.centres[-1]))
        edge = last + self.runs[0].between // 2
        edge += self.kind.tap_space + half_width(kit) if array.guard_ring else -half_width(kit)
        reach = max(last, edge, *(riser.column * kit.track for riser in risers))  # one length, so one capacitance
        active = sum((self._row(number, reach) for number in range(len(self.runs))), db.Box())
        taps = draw_taps(sketch, "p" if self.kind.polarity == "n" else "n", -edge, edge, self.taps, array.guard_ring)
        draw_well(sketch, [self.kind], active, taps)

        nodes = defaultdict(list)
        sketch.add(metal.layer, db.Box(-reach, 0, reach, self.taps[0]).enlarged(metal.end, metal.width // 2))
        nodes[array.bulk].append(grid_nodes([0], Extent(-(reach // kit.track), 0, reach // kit.track, 0)))
        for riser in risers:
            for net, column in dict.fromkeys(((riser.left, -riser.column), (riser.right, riser.column))):
                if net is not None:
                    nodes[net].append(self._rise(net, column, riser))
        for net, pieces in nodes.items():
            sketch.pin(net, *pieces)
        if len(array.fets) > 1:
            sketch.keep_out(range(1, len(kit.metals)), sum(self.channels, db.Box()))
        return finished(sketch, [self.kind], array.bulk)

    def _run(self, row: Row) -> Run:
        array, lengths = self.array, row.lengths(self.array.l)
        centres = row.centres(array.l, gate_space(min(lengths), self.kit), self.kit)
        gates = [array.bulk if index is None else array.fets[index].g for index in row.gates]
        return Run(self.kind, array.w, lengths, centres, gates, row.diffusions, array.bulk, gaps=row.gaps)

    def _strap_nets(self, number: int) -> tuple[list[str], list[str]]:
        """Nets from the fingers outwards. A pair swaps straps with its places, so both see the same neighbours."""
        fets = list(self.array.fets)
        for a, b in self.array.pairs if number % 2 else ():
            fets[a], fets[b] = fets[b], fets[a]
        ends = [*(fet.s for fet in fets), *(fet.d for fet in fets), *(net for r in self.runs for net in r.diffusions)]
        gates = [fet.g for fet in fets]
        first, second = ([net for net in dict.fromkeys(nets) if net != self.array.bulk] for nets in (ends, gates))
        return first, second

    def _straps(self, number: int) -> tuple[dict[str, int], dict[str, int]]:
        """The height within its row of each net's strap: for the diffusions, and for the gates."""
        ends, gates = self._strap_nets(number)
        below = {net: (len(ends) - n) * self.pitch for n, net in enumerate(ends)}
        return below, {net: self.first_gate + n * self.pitch for n, net in enumerate(gates)}

    def _channels(self) -> list[db.Box]:
        """For each row, the box round its gates that are no dummies."""
        boxes = []
        for row, run, (base, sign) in zip(self.array.rows, self.runs, self.bases, strict=True):
            used = [n for n, index in enumerate(row.gates) if index is not None]
            left, right = run.centres[used[0]] + run.between // 2, run.centres[used[-1] + 1] - run.between // 2
            boxes.append(db.Box(left, base + sign * self.bottom, right, base + sign * self.top))
        return boxes

    def _row(self, number: int, reach: int) -> db.Box:
        run, bulk = self.runs[number], self.array.bulk
        shelf = Shelf(self.sketch, *self.bases[number], self.top)
        ends, gates = ({net: shelf.strap(-reach, reach, y) for net, y in at.items()} for at in self._straps(number))
        ends[bulk] = shelf.rail(-reach, reach, 0)
        if len(self.taps) > 1:
            gates[bulk] = shelf.rail(-reach, reach, self.height)
        tied = run.tied(self.kit)
        on_gates = [None if n in tied else gates[net] for n, net in enumerate(run.gates)]
        shelf.fingers(run, [ends[net] for net in run.diffusions], on_gates, (self.pitch, self.last_gate))
        return shelf.finish()

    def _sides(self) -> list[tuple[str | None, str | None]]:
        """A pair's own nets go one on each side, so that mirrored wires can meet them."""
        fets, sides, done = self.array.fets, list[tuple[str | None, str | None]](), set[str]()
        for one, other in ((fets[a], fets[b]) for a, b in self.array.pairs):
            for left, right in ((one.d, other.d), (one.g, other.g), (one.s, other.s)):
                if left != right and done.isdisjoint((left, right)):
                    sides.append((left, right))
                    done |= {left, right}
        rest = [net for net in self.heights if net not in done and self.heights[net] != [0]]
        if sides or len(fets) == 2:
            return [*sides, *zip(rest, rest, strict=True)]
        rest.sort(key=lambda net: (len(self.heights[net]) == 1, self.heights[net][0] > self.top))
        return list(zip(rest[::2], [*rest[1::2], None], strict=False))

    def _risers(self) -> list[_Riser]:
        kit, metal, risers = self.kit, self.kit.metals[1], list[_Riser]()
        channels = sum(self.channels, db.Box())
        beside = kit.tracks(max(channels.right, -channels.left) + metal.end)
        wanted = []
        for left, right in self._sides():
            heights = [height for net in (left, right) if net is not None for height in self.heights[net]]
            low, high = min(heights), max(heights)
            if high < channels.bottom:  # the pin is the first node on the way out
                wanted.append((left, right, int(left != right), low // kit.track * kit.track, high))
            elif low > channels.top:
                wanted.append((left, right, int(left != right), low, kit.tracks(high) * kit.track))
            else:
                wanted.append((left, right, beside, low, high))
        for left, right, column, low, high in sorted(wanted, key=lambda riser: -riser[2]):
            apart = 2 * metal.end + metal.space
            near = {other.column for other in risers if other.low - apart < high and low < other.high + apart}
            while column in near:
                column += 1
            risers.append(_Riser(left, right, column, low, high))
        return risers

    def _rise(self, net: str, column: int, riser: _Riser) -> Nodes:
        kit, metal, x = self.kit, self.kit.metals[1], column * self.kit.track
        self.sketch.add(metal.layer, db.Box(x, riser.low, x, riser.high).enlarged(metal.width // 2, metal.end))
        for height in self.heights[net]:
            self.sketch.via(1, x, height)
        return grid_nodes([1], Extent(column, kit.tracks(riser.low), column, riser.high // kit.track))
