"""The geometry of a row of transistors. NMOS stand on the lower strip of taps, and PMOS hang from the upper one.

Straps lie on tracks of the first metal: those of sources and drains over the fingers, and those of gates beyond them.
Each strap is a pin, and is as short as it can be, so that many share a track. The router joins the rest.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import klayout.db as db

from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent
from ranvier.flow.primitives.fet_rows import Chain
from ranvier.flow.primitives.shelf import Run, Shelf, draw_well, finished, gate_space, tap_lift, to_gate_contact
from ranvier.flow.primitives.taps import draw_taps, half_width
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of

_NEAR = 6  # tracks. A longer strap would lie over other transistors, where the router can go round


@dataclass(frozen=True)
class _Strap:
    """From its first via to its last, in nm. It holds at least one node of the routing grid."""

    left: int
    right: int
    net: str


def draw_row(stages: Sequence[Sequence[Chain]], series: Collection[str], tech: Technology) -> Tile:
    kit = kit_of(tech)
    sketch, runs, bulks = Sketch(kit), defaultdict[str, list[Run]](list), {}
    for stage in stages:
        sides = defaultdict(list)
        for chain in stage:
            run = _run(chain, tech)
            sides[run.kind.polarity].append(run)
            bulks[run.kind.polarity] = chain[0][0].bulk
        _add_stage(runs, sides, kit)
    left = min(each[0].centres[0] for each in runs.values())
    right = max(each[-1].centres[-1] for each in runs.values())
    sides_in_order = [_Side(runs[polarity], bulks[polarity], series, kit) for polarity in sorted(runs)]
    tracks = sum(side.tracks for side in sides_in_order)
    for side, (row, sign) in zip(sides_in_order, ((0, 1), (tracks - 1, -1)), strict=False):
        side.draw(sketch, row, sign, left, right)
    return finished(sketch, [run.kind for each in runs.values() for run in each])


def _run(chain: Chain, tech: Technology) -> Run:
    kit, first = kit_of(tech), chain[0][0]
    lengths = [fet.finger(tech)[1] for fet, nets in chain for _ in nets[1:]]
    gates = [fet.fets[0].g for fet, nets in chain for _ in nets[1:]]
    diffusions = [chain[0][1][0], *(net for _, nets in chain for net in nets[1:])]
    between = gate_space(min(lengths), kit)
    centres = list(accumulate((length + between for length in lengths), initial=0))
    return Run(kit.transistor(first.size.device), first.finger(tech)[0], lengths, centres, gates, diffusions)


def _add_stage(runs: dict[str, list[Run]], sides: dict[str, list[Run]], kit: Kit) -> None:
    """Its NMOS and PMOS are centred on one column of the grid, if it has both. So equal gates are drawn alike."""
    lines = {}
    for polarity, new in sides.items():
        line = new[:1]
        for run in new[1:]:
            line.append(_moved(run, _first_place(line[-1], run, kit)))
        lines[polarity] = [_moved(run, -kit.snap(line[-1].centres[-1] / 2)) for run in line]
    places = [
        _first_place(runs[polarity][-1], line[0], kit) - line[0].centres[0]
        for polarity, line in lines.items()
        if runs[polarity]
    ]
    place = max(places, default=0)
    for polarity, line in lines.items():
        runs[polarity] += [_moved(run, kit.tracks(place) * kit.track if len(lines) > 1 else place) for run in line]


def _first_place(before: Run, run: Run, kit: Kit) -> int:
    """Where a run's first diffusion may lie. Marks that differ keep their space, and equal ones become one."""
    space = kit["thick_active_space" if run.kind.thick_oxide else "active_space"]
    if before.kind.marks != run.kind.marks:
        space = kit["implant_space"] + sum(max(each.kind.marks.values(), default=0) for each in (before, run))
    return before.centres[-1] + before.between // 2 + space + run.between // 2


def _moved(run: Run, by: int) -> Run:
    return replace(run, centres=[x + by for x in run.centres])


class _Side:
    """The transistors of one polarity. Tracks count from their taps."""

    def __init__(self, runs: list[Run], bulk: str, series: Collection[str], kit: Kit) -> None:
        self.runs, self.bulk, self.kit = runs, bulk, kit
        self.bare = {net for run in runs for net in run.diffusions[1:-1] if net in series}
        ends = [
            [(x, net) for x, net in zip(run.centres, run.diffusions, strict=True) if net not in (bulk, *self.bare)]
            for run in runs
        ]
        gates = [
            [(x, run.gates[n]) for n, x in enumerate(run.gate_centres(kit)) if n not in run.tied(bulk, kit)]
            for run in runs
        ]
        lowest = tap_lift(kit) + half_width(kit) + max(run.kind.tap_space + run.w for run in runs)
        over_fingers = kit.tracks(lowest + to_gate_contact(kit)) - 1
        end_lanes, gate_lanes = self._lanes(ends, over_fingers), self._lanes(gates, 1)
        last = max(over_fingers, len(end_lanes))
        self.top = max(lowest, last * kit.track + kit["local_via"] // 2)
        stride = 2 if last > 2 * len(end_lanes) else 1  # a free track between pins lets wires out
        self.ends = {strap: last - stride * (n + 1) + 1 for n, lane in enumerate(end_lanes) for strap in lane}
        self.gates = {strap: last + 1 + n for n, lane in enumerate(gate_lanes) for strap in lane}
        self.tracks = last + 1 + max(len(gate_lanes), 1)

    def draw(self, sketch: Sketch, row: int, sign: int, left: int, right: int) -> None:
        kit, metal, lift = self.kit, self.kit.metals[0], tap_lift(self.kit)
        shelf = Shelf(sketch, row * kit.track + sign * lift, sign, self.top - lift, self.bulk)

        def drawn(straps: dict[_Strap, int]) -> dict[_Strap, db.Box]:
            for strap, track in straps.items():
                at = row + sign * track
                sketch.pin(strap.net, grid_nodes([0], Extent(kit.tracks(strap.left), at, strap.right // kit.track, at)))
            return {each: shelf.strap(each.left, each.right, n * kit.track - lift) for each, n in straps.items()}

        def at(straps: dict[_Strap, db.Box], x: int, net: str) -> db.Box | None:
            return next((box for s, box in straps.items() if s.net == net and s.left <= x <= s.right), None)

        ends, gates, line = drawn(self.ends), drawn(self.gates), self._strap([left, right], self.bulk)
        rail = shelf.rail(line.left, line.right, 0)
        sketch.add(metal.layer, rail.moved(0, -lift).transformed(shelf.turn))
        sketch.pin(self.bulk, grid_nodes([0], Extent(kit.tracks(line.left), row, line.right // kit.track, row)))
        for run in self.runs:
            tied, on_ends = run.tied(self.bulk, kit), zip(run.centres, run.diffusions, strict=True)
            on_gates = [None if n in tied else at(gates, x, run.gates[n]) for n, x in enumerate(run.gate_centres(kit))]
            shelf.fingers(run, [rail if net == self.bulk else at(ends, x, net) for x, net in on_ends], on_gates, None)
        kinds = [run.kind for run in self.runs]
        taps = draw_taps(sketch, "p" if kinds[0].polarity == "n" else "n", left, right, [shelf.turn.disp.y], False)
        draw_well(sketch, kinds, shelf.finish(), taps)

    def _lanes(self, runs: list[list[tuple[int, str]]], free: int) -> list[list[_Strap]]:
        """A strap for each net of each run. Neighbouring straps of a net become one, if that takes no further track."""
        straps = []
        for terminals in runs:
            for net in dict.fromkeys(net for _, net in terminals):
                straps.append(self._strap([x for x, on in terminals if on == net], net))
        straps = self._touching_joined(straps)
        most = max(free, len(self._packed(straps)))
        neighbours = [(a, b) for a, b in pairwise(sorted(straps, key=lambda s: (s.net, s.left))) if a.net == b.net]
        for a, b in sorted(neighbours, key=lambda pair: pair[1].left - pair[0].right):
            trial = self._touching_joined([*straps, _Strap(a.left, b.right, a.net)])
            if b.left - a.right <= _NEAR * self.kit.track and len(self._packed(trial)) <= most:
                straps = trial
        return self._packed(straps)

    def _strap(self, vias: list[int], net: str) -> _Strap:
        track, left, right = self.kit.track, min(vias), max(vias)
        node = (left + right + track) // (2 * track) * track
        return _Strap(min(left, node), max(right, node), net)

    def _touching_joined(self, straps: Iterable[_Strap]) -> list[_Strap]:
        joined: list[_Strap] = []
        for strap in sorted(straps, key=lambda strap: (strap.net, strap.left)):
            if joined and joined[-1].net == strap.net and not self._are_apart(joined[-1], strap):
                joined[-1] = replace(joined[-1], right=max(joined[-1].right, strap.right))
            else:
                joined.append(strap)
        return joined

    def _packed(self, straps: list[_Strap]) -> list[list[_Strap]]:
        """On the fewest tracks, by the left-edge rule."""
        lanes: list[list[_Strap]] = []
        for strap in sorted(straps, key=lambda strap: (strap.left, strap.net)):
            if (lane := next((lane for lane in lanes if self._are_apart(lane[-1], strap)), None)) is None:
                lanes.append(lane := [])
            lane.append(strap)
        return lanes

    def _are_apart(self, one: _Strap, other: _Strap) -> bool:
        metal = self.kit.metals[0]
        return other.left - one.right >= 2 * metal.end + metal.space
