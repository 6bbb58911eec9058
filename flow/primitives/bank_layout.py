"""The geometry of a bank of resistors: upright segments in one ring, and their wiring.

Runs of the second metal join the heads. They lie over the heads as far as there is room, and never over a body.
Each head has its own vias, so that all segments are alike.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Load
from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent, Nodes, Pad
from ranvier.flow.layout.widths import solid, tracks_for, via_rating
from ranvier.flow.primitives.resistor_layout import draw_ring, draw_segment, head_of, pin_ring, pitch_of
from ranvier.flow.primitives.segments import Segments, Strand
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of
from ranvier.flow.units import show

_RUN, _RIB = 1, 2  # routing levels
_MARGIN = 1.5  # on the electromigration limits
_THICKEST = 64  # tracks of a run


@dataclass
class _Run:
    """The heads of one net below the bodies, on side -1, or above them. The rest counts tracks."""

    net: str
    side: int
    heads: list[db.Box] = field(default_factory=list)
    left: int = 0
    right: int = 0
    thickness: int = 1
    row: int = 0  # its nearest to the bodies

    @property
    def extent(self) -> Extent:
        bottom, top = sorted((self.side * self.row, self.side * (self.row + self.thickness - 1)))
        return Extent(self.left, bottom, self.right, top)


def draw_bank(
    strands: Sequence[Strand],
    body: str,
    dummy: Segments | None,
    twins: Sequence[tuple[str, str]],
    loads: Mapping[str, Load],
    tech: Technology,
) -> Tile:
    kit = kit_of(tech)
    sketch, pitch = Sketch(kit), pitch_of(strands[0].segments.width, kit)
    last = sum(len(strand.places) for strand in strands) - 1
    centres = [(2 * place - last) * pitch // 2 for place in range(last + 1)]
    outline = db.Box()
    for strand in strands:
        for place in strand.places:
            outline += draw_segment(sketch, strand.segments, centres[place])
    half = max(strand.segments.length for strand in strands) // 2
    bodies = db.Box(outline.left, -half, outline.right, half)

    runs, ribs = _runs(strands, centres, kit), dict(_ribs(loads, kit))
    _thicken(sketch, runs, strands, loads, ribs)
    first = kit.tracks(half + max(metal.end for metal in kit.metals))  # where a wire from above is clear of the bodies
    _arrange(runs, twins, first, kit.tracks(outline.right))
    terminals: dict[str, list[Nodes]] = defaultdict(list)
    for run in runs:
        terminals[run.net].append(_draw_run(sketch, run))
    for net, columns in ribs.items():
        rib = _draw_rib(sketch, loads[net], net, columns, [run for run in runs if run.net == net])
        terminals[net] = [np.concatenate([rib, *terminals[net]])]
    for net in dict.fromkeys(net for strand in strands for net in (strand.a, strand.b)):
        for terminal in terminals[net]:
            sketch.pin(net, terminal)

    clear = kit.tracks(outline.top + kit["resistor_space"] + kit.metals[0].width)
    low, high = (max([clear, *(run.row + run.thickness for run in runs if run.side == side)]) for side in (-1, 1))
    if dummy:
        x = centres[-1] + (pitch + pitch_of(dummy.width, kit)) // 2
        for way in (-1, 1):
            outline += draw_segment(sketch, dummy, way * x, (-low, high))
    edge = draw_ring(sketch, strands[0].segments.device, outline, (-low, high))
    pin_ring(sketch, body, kit.tracks(edge), (-low, high))
    sketch.keep_out([0], outline)
    sketch.keep_out(range(len(kit.metals) - 2 * bool(loads)), bodies)
    return sketch.tile(kit["implant_space"] // 2)


def _runs(strands: Sequence[Strand], centres: Sequence[int], kit: Kit) -> list[_Run]:
    """A strand goes up one segment and down the next. It starts on the side where its ends' nets are already."""
    runs: dict[tuple[str, int], _Run] = {}
    for number, strand in _in_turn(strands):
        turn = (-1) ** len(strand.places)
        known = {side: ((strand.a, side) in runs) + ((strand.b, side * turn) in runs) for side in (-1, 1)}
        side = max(known, key=known.__getitem__)
        for place, ends in zip(strand.places, pairwise(strand.nets(number)), strict=True):
            for net, way in zip(ends, (side, -side), strict=True):
                head = head_of(strand.segments, centres[place], way, kit)
                runs.setdefault((net, way), _Run(net, way)).heads.append(head)
            side = -side
    for run in runs.values():
        xs = [head.center().x for head in run.heads]
        run.left, run.right = min(xs) // kit.track, kit.tracks(max(xs))
    return list(runs.values())


def _in_turn(strands: Sequence[Strand]) -> Iterator[tuple[int, Strand]]:
    """Numbered, and each after one that it is joined to."""
    waiting, reached = dict(enumerate(strands)), set[str]()
    while waiting:
        number = next((n for n, strand in waiting.items() if {strand.a, strand.b} & reached), min(waiting))
        reached |= {waiting[number].a, waiting[number].b}
        yield number, waiting.pop(number)


def _ribs(loads: Mapping[str, Load], kit: Kit) -> Iterator[tuple[str, range]]:
    """The columns of wide metal that cross the bank for each net with much current."""
    widths = {net: tracks_for(load.amps, kit) for net, load in sorted(loads.items())}
    space = 4 + max(widths.values(), default=0) // 2
    column = -((sum(widths.values()) + space * (len(widths) - 1)) // 2)
    for net, width in widths.items():
        yield net, range(column, column + width)
        column += width + space


def _thicken(
    sketch: Sketch, runs: list[_Run], strands: Sequence[Strand], loads: Mapping[str, Load], ribs: dict[str, range]
) -> None:
    """Until the metal and the vias carry each run's current. Copies in parallel share theirs."""
    kit, copies = sketch.kit, Counter((strand.a, strand.b) for strand in strands)
    through: dict[str, tuple[float, Load]] = {}  # the most in a head of each net
    for number, strand in enumerate(strands):
        if ends := [loads[net] for net in (strand.a, strand.b) if net in loads]:
            load = min(ends, key=lambda load: load.amps)
            for net in strand.nets(number):
                share = load.amps / copies[strand.a, strand.b], load
                through[net] = max(through.get(net, share), share, key=lambda found: found[0])
    for run in (run for run in runs if run.net in through):
        (each, load), width = through[run.net], run.heads[0].width()
        whole = loads[run.net].amps if run.net in loads else each
        if run.net in ribs:
            run.left, run.right = min(run.left, ribs[run.net][0]), max(run.right, ribs[run.net][-1])
        for run.thickness in range(1, _THICKEST):
            height = (run.thickness - 1) * kit.track + kit.metals[_RUN].width
            along = height * kit.metals[_RUN].amps_per_nm
            if run.net in ribs:
                along = min(along, via_rating(_RIB, (len(ribs[run.net]) - 1) * kit.track, height, kit))
            most = width * kit.metals[0].amps_per_nm
            if along >= _MARGIN * whole and via_rating(_RUN, width, height, kit) >= min(_MARGIN * each, most):
                break
        if each > most:
            sketch.fall_short(
                load, f"a resistor's head takes {show(most, 'A', 2)}. Use wider ones, or more in parallel"
            )


def _arrange(runs: list[_Run], twins: Sequence[tuple[str, str]], first: int, edge: int) -> None:
    """Each run takes the rows nearest to the bodies that are free. Twins lead out to the two ends of one row."""
    together = []
    for nets in twins:
        pair = sorted((run for run in runs if run.net in nets), key=lambda run: run.left)
        if len(pair) == 2 and pair[0].side == pair[1].side and pair[0].right < pair[1].left:
            pair[0].left, pair[1].right = min(pair[0].left, -edge), max(pair[1].right, edge)
            together.append(pair)
    alone = [[run] for run in sorted(runs, key=lambda run: run.left) if not any(run in pair for pair in together)]
    taken: dict[tuple[int, int], set[int]] = defaultdict(set)
    for group in (*together, *alone):
        side, thickness = group[0].side, max(run.thickness for run in group)
        moat = thickness > 1  # wide metal needs more space
        columns = range(group[0].left - moat, group[-1].right + moat + 1)
        for row in count(first):
            rows = range(row - moat, row + thickness + moat)
            if all(taken[side, each].isdisjoint(columns) for each in rows):
                break
        for each in rows:
            taken[side, each].update(columns)
        for run in group:
            run.row = row


def _box(extent: Extent, kit: Kit) -> db.Box:
    metal = kit.metals[_RUN]
    return db.Box(*(side * kit.track for side in extent)).enlarged(metal.end, metal.width // 2)


def _draw_run(sketch: Sketch, run: _Run) -> Nodes:
    kit, box = sketch.kit, _box(run.extent, sketch.kit)
    sketch.add(kit.metals[_RUN].layer, box)
    for head in run.heads:
        crossing = db.Box(head.left, box.bottom, head.right, box.top)
        sketch.add(kit.metals[0].layer, head + crossing)
        sketch.vias(_RUN, crossing & box)
    return grid_nodes([_RUN], run.extent)


def _draw_rib(sketch: Sketch, load: Load, net: str, columns: range, runs: list[_Run]) -> Nodes:
    """From each of a net's runs to its pad, which is a square in the middle. Returns its lower nodes."""
    kit, top, half = sketch.kit, len(sketch.kit.metals) - 1, len(columns) // 2
    square = Extent(columns[0], -half, columns[-1], half)
    rows = [row for extent in (square, *(run.extent for run in runs)) for row in (extent.bottom, extent.top)]
    rib, pad = grid_nodes([_RIB], square._replace(bottom=min(rows), top=max(rows))), grid_nodes([top], square)
    sketch.wide(metal := np.concatenate([rib, pad]))
    sketch.vias(top, solid(pad, kit).bbox())
    for run in runs:
        sketch.vias(_RIB, _box(run.extent, kit) & solid(rib, kit).bbox())
    sketch.pads[net] = Pad(load, grid_nodes([_RIB, top], square), metal)
    return rib
