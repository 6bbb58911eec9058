"""The geometry of a row of transistors. NMOS stand on the lower strip of taps, and PMOS hang from the upper one.

Straps lie on tracks of the first metal: those of sources and drains over the fingers, and those of gates between the
two sides. Each strap is a pin, and is as short as it can be, so that many share a track. The router joins the rest.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, product

import klayout.db as db

from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent
from ranvier.flow.primitives.fet_rows import Chain
from ranvier.flow.primitives.shelf import Run, Shelf, draw_well, finished, gate_space, tap_lift, to_gate_contact
from ranvier.flow.primitives.straps import Strap, lanes_for, straps_for
from ranvier.flow.primitives.taps import draw_taps, half_width
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of

Line = list[Run]  # of one polarity, from left to right


def draw_row(stages: Sequence[Sequence[Chain]], series: Collection[str], tech: Technology) -> Tile:
    kit, lines, gates = kit_of(tech), defaultdict[str, Line](list), list[Strap]()
    for chains in stages:
        stage = _after(lines, _stage([_run(chain, tech) for chain in chains], kit), kit)
        gates += _gate_straps(list(stage.values()), kit)
        for polarity, line in stage.items():
            lines[polarity] += line
    sides = [_Side(lines[polarity], series, kit) for polarity in sorted(lines)]
    openings = kit["contact"] + 2 * kit["opening_round_contact"] + kit["opening_space"]
    least = 2 if sides[1:] and sum(side.slack for side in sides) < openings else 1
    lanes = lanes_for(gates, least, kit)
    tracks = sum(side.tracks for side in sides) + max(len(lanes), least)

    sketch, ends = Sketch(kit), [x for line in lines.values() for x in (line[0].centres[0], line[-1].centres[-1])]
    gate_rows = {strap: sides[0].tracks + n for n, lane in enumerate(lanes) for strap in lane}
    _offer(sketch, gate_rows)
    for side, (row, sign) in zip(sides, ((0, 1), (tracks - 1, -1)), strict=False):
        side.draw(sketch, row, sign, (min(ends), max(ends)), gate_rows)
    return finished(sketch, [run.kind for line in lines.values() for run in line], sides[-1].bulk)


def _run(chain: Chain, tech: Technology) -> Run:
    kit, first = kit_of(tech), chain[0][0]
    lengths = [fet.finger(tech)[1] for fet, nets in chain for _ in nets[1:]]
    gates = [fet.fets[0].g for fet, nets in chain for _ in nets[1:]]
    diffusions = [chain[0][1][0], *(net for _, nets in chain for net in nets[1:])]
    between = gate_space(min(lengths), kit)
    centres = list(accumulate((length + between for length in lengths), initial=0))
    kind = kit.transistor(first.size.device)
    return Run(kind, first.finger(tech)[0], lengths, centres, gates, diffusions, first.bulk)


def _stage(runs: list[Run], kit: Kit) -> dict[str, Line]:
    """By polarity, round x = 0. The PMOS are turned or moved a little, if their gates then meet those of the NMOS."""
    lines = defaultdict[str, Line](list)
    for run in sorted(runs, key=lambda run: run.kind.polarity):
        line = lines[run.kind.polarity]
        line.append(_moved(run, _first_place(line[-1], run, kit) if line else 0))
    stage = {side: [_moved(run, -kit.snap(line[-1].centres[-1] / 2)) for run in line] for side, line in lines.items()}
    if len(stage) == 2:
        stage = {side: [replace(run, may_tie=False) for run in line] for side, line in stage.items()}
        lower, upper = stage.values()
        stage["p"] = next((line for line in _ways(lower, upper, kit) if _line_up(lower, line, kit)), upper)
    return stage


def _ways(lower: Line, upper: Line, kit: Kit) -> Iterator[Line]:
    spare = abs(upper[0].centres[0] - lower[0].centres[0]) + kit.track // 2
    for line in (upper, [_reversed(run) for run in reversed(upper)]):
        shifts = {a - b for (a, _), (b, _) in product(_gates(lower, kit), _gates(line, kit))}
        for shift in sorted((shift for shift in shifts if abs(shift) <= spare), key=lambda shift: (abs(shift), shift)):
            yield [_moved(run, shift) for run in line]


def _line_up(lower: Line, upper: Line, kit: Kit) -> bool:
    """Whether every gate faces a gate on its own net, or a gap. Stubs from both sides can then share all tracks."""
    apart = kit["local_via"] + kit["local_via_space"]
    return all(a == b or abs(a[0] - b[0]) >= apart for a, b in product(_gates(lower, kit), _gates(upper, kit)))


def _after(lines: dict[str, Line], stage: dict[str, Line], kit: Kit) -> dict[str, Line]:
    """A stage with both polarities moves by whole tracks, so that equal gates are drawn alike."""
    places = [
        _first_place(lines[side][-1], line[0], kit) - line[0].centres[0] for side, line in stage.items() if lines[side]
    ]
    if len(stage) == 2 and places:  # and its gates stay clear of the stubs of the stage before, on both sides
        last = max(line[-1].gate_centres(kit)[-1] for line in lines.values())
        places.append(last + kit.track - min(line[0].gate_centres(kit)[0] for line in stage.values()))
    place = max(places, default=0)
    place = kit.tracks(place) * kit.track if len(stage) == 2 else place
    return {side: [_moved(run, place) for run in line] for side, line in stage.items()}


def _first_place(before: Run, run: Run, kit: Kit) -> int:
    """Where a run's first diffusion may lie. Marks that differ keep their space, and equal ones become one."""
    space = kit["thick_active_space" if run.kind.thick_oxide else "active_space"]
    if before.kind.marks != run.kind.marks:
        space = kit["implant_space"] + sum(max(each.kind.marks.values(), default=0) for each in (before, run))
    return before.centres[-1] + before.between // 2 + space + run.between // 2


def _moved(run: Run, by: int) -> Run:
    return replace(run, centres=[x + by for x in run.centres])


def _reversed(run: Run) -> Run:
    centres = [-x for x in reversed(run.centres)]
    return replace(
        run, lengths=run.lengths[::-1], centres=centres, gates=run.gates[::-1], diffusions=run.diffusions[::-1]
    )


def _gates(line: Line, kit: Kit) -> list[tuple[int, str]]:
    """Those that need a strap."""
    return [(x, run.gates[n]) for run in line for n, x in enumerate(run.gate_centres(kit)) if n not in run.tied(kit)]


def _gate_straps(lines: list[Line], kit: Kit) -> list[Strap]:
    if len(lines) == 1:
        return [strap for run in lines[0] for strap in straps_for(_gates([run], kit), kit)]
    lower, upper = lines
    if _line_up(lower, upper, kit):
        return straps_for(_gates(lower + upper, kit), kit)
    sides = [(run, side) for line, side in ((lower, -1), (upper, 1)) for run in line]
    return [strap for run, side in sides for strap in straps_for(_gates([run], kit), kit, side)]


def _offer(sketch: Sketch, rows: dict[Strap, int]) -> None:
    for strap, row in rows.items():
        columns = sketch.kit.tracks(strap.left), strap.right // sketch.kit.track
        sketch.pin(strap.net, grid_nodes([0], Extent(columns[0], row, columns[1], row)))


class _Side:
    """The transistors of one polarity. They take so many `tracks`, counted from their taps.

    The gates' contacts lie `slack` short of the next track.
    """

    def __init__(self, line: Line, series: Collection[str], kit: Kit) -> None:
        self.line, self.bulk, self.kit = line, line[0].bulk, kit
        straps = []
        for run in line:
            unwired = {self.bulk, *(net for net in run.diffusions[1:-1] if net in series)}
            straps += straps_for(
                [at for at in zip(run.centres, run.diffusions, strict=True) if at[1] not in unwired], kit
            )
        lowest = tap_lift(kit) + half_width(kit) + max(run.kind.tap_space + run.w for run in line)
        over_fingers = kit.tracks(lowest + to_gate_contact(kit)) - 1
        lanes = lanes_for(straps, over_fingers, kit)
        self.tracks = max(over_fingers, len(lanes)) + 1
        self.top = max(lowest, (self.tracks - 1) * kit.track + kit["local_via"] // 2)
        self.slack = self.tracks * kit.track - self.top - to_gate_contact(kit)
        is_tall = min(run.w for run in line) > 2 * len(lanes) * kit.track
        stride = 2 if is_tall else 1  # a free track between pins lets wires out
        self.ends = {strap: self.tracks - stride * (n + 1) for n, lane in enumerate(lanes) for strap in lane}

    def draw(self, sketch: Sketch, row: int, sign: int, span: tuple[int, int], gate_rows: dict[Strap, int]) -> None:
        kit, lift = self.kit, tap_lift(self.kit)
        shelf = Shelf(sketch, row * kit.track + sign * lift, sign, self.top - lift)

        def drawn(rows: dict[Strap, int]) -> dict[Strap, db.Box]:
            return {s: shelf.strap(s.left, s.right, abs(at - row) * kit.track - lift) for s, at in rows.items()}

        def at(straps: dict[Strap, db.Box], x: int, net: str) -> db.Box | None:
            over = [s for s in straps if s.net == net and s.left <= x <= s.right]
            return straps[max(over, key=lambda s: abs(s.side))] if over else None

        end_rows = {strap: row + sign * track for strap, track in self.ends.items()}
        ends, gates = drawn(end_rows), drawn({s: at for s, at in gate_rows.items() if s.side != sign})
        (on_taps,) = straps_for([(x, self.bulk) for x in span], kit)
        _offer(sketch, end_rows | {on_taps: row})
        rail = shelf.rail(on_taps.left, on_taps.right, 0)
        sketch.add(kit.metals[0].layer, rail.moved(0, -lift).transformed(shelf.turn))
        for run in self.line:
            tied, on_ends = run.tied(kit), zip(run.centres, run.diffusions, strict=True)
            on_gates = [None if n in tied else at(gates, x, run.gates[n]) for n, x in enumerate(run.gate_centres(kit))]
            shelf.fingers(run, [rail if net == self.bulk else at(ends, x, net) for x, net in on_ends], on_gates, None)
        kinds = [run.kind for run in self.line]
        taps = draw_taps(sketch, "p" if kinds[0].polarity == "n" else "n", *span, [shelf.turn.disp.y], ring=False)
        draw_well(sketch, kinds, shelf.finish(), taps)
