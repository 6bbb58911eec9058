"""The geometry of an array of equal units. Each offers its own pins, and the router joins those of one net."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise

import klayout.db as db

from ranvier.flow.circuit import Load
from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.tile import Extent, Nodes
from ranvier.flow.primitives.shelf import draw_well, finished
from ranvier.flow.primitives.taps import draw_taps, half_width
from ranvier.flow.primitives.unit_pads import Landing, draw_pads
from ranvier.flow.primitives.units import Nets, Unit
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, TransistorKind, kit_of


@dataclass(frozen=True)
class Stamp:
    """One unit, drawn about the origin.

    Neighbours share the taps on its `lines`. Without those, an array that has a body gets one ring round it all.
    """

    sketch: Sketch
    lines: Extent | None = None
    clearances: Mapping[str, int] = field(default_factory=dict)  # of the layers that need more than an implant does
    like: TransistorKind | None = None  # whose well and thick oxide it lies in
    active: db.Box = field(default_factory=db.Box)
    landings: Sequence[tuple[str, Landing]] = ()  # for wide wires: one for each of its pins, or none


def draw_units(
    unit: Unit, places: Sequence[Sequence[Nets | None]], body: str | None, loads: Mapping[str, Load], tech: Technology
) -> Tile:
    kit = kit_of(tech)
    sketch, clearance = Sketch(kit), kit["implant_space"] // 2
    stamps = {nets: unit.stamp(nets, tech) for nets in dict.fromkeys(n for row in places for n in row) if nets}
    first = next(iter(stamps.values()))
    room = first.lines or sketch.covering(first.sketch.outline(clearance, first.clearances))
    pitches = (side - bool(first.lines) for side in (room.columns, room.rows))
    columns, rows = (
        [n * pitch - (count - 1) * pitch // 2 for n in range(count)]
        for pitch, count in zip(pitches, (len(places[0]), len(places)), strict=True)
    )
    active, landings = db.Box(), defaultdict(list)
    for row, line in zip(rows, places, strict=True):
        for column, nets in zip(columns, line, strict=True):
            if nets:
                sketch.stamp(stamps[nets].sketch, column, row)
                active += first.active.moved(column * kit.track, row * kit.track)
                for net, landing in stamps[nets].landings:
                    landings[net].append(landing.moved(column, row, kit.track))
    if body is None:
        draw_pads(sketch, loads, landings)
        return sketch.tile(clearance, clearances=first.clearances)

    xs = [columns[0] + room.left, *(column + room.right for column in columns)]
    ys = [rows[0] + room.bottom, *(row + room.top for row in rows)]
    if not first.lines:
        xs, ys = [xs[0] - 1, xs[-1] + 1], [ys[0] - 1, ys[-1] + 1]
    taps = _mesh(sketch, "n" if first.like and first.like.polarity == "p" else "p", body, xs, ys)
    if body in loads:  # an apron below the taps keeps its band clear of the units'
        apron = along(Extent(xs[0], ys[0] - 2, xs[-1], ys[0] - 1), kit)
        sketch.add(kit.metals[0].layer, apron.metal + apron.metal.moved(0, kit.track))
        landings[body].append(apron)
    draw_pads(sketch, loads, landings)
    if not first.like:
        return sketch.tile(clearance, clearances=first.clearances)
    draw_well(sketch, [first.like], active, taps)
    return finished(sketch, [first.like], body)


def _mesh(sketch: Sketch, polarity: str, net: str, columns: list[int], rows: list[int]) -> db.Box:
    """Taps under metal along these tracks. Returns their outline."""
    kit = sketch.kit
    xs, ys = ([track * kit.track for track in tracks] for tracks in (columns, rows))
    outline = draw_taps(sketch, polarity, xs[0], xs[-1], ys, ring=True)
    half, contact, space = half_width(kit), kit["contact"], kit["contact_space"]
    for line in (db.Box(x, low, x, high) for x in xs[1:-1] for low, high in pairwise(ys)):
        sketch.cuts("contact", line.enlarged(contact // 2, -contact // 2 - space), contact, space)
        sketch.add("tap", line.enlarged(half))
        sketch.add("local", line.enlarged(half))
        sketch.add(f"{polarity}_implant", line.enlarged(half + kit["implant_round_active"]))
    level = [sketch.wire(0, (columns[0], row), (columns[-1], row)) for row in rows]
    sketch.pin(net, *level, *(sketch.wire(0, (column, rows[0]), (column, rows[-1])) for column in columns))
    return outline


def along(tracks: Extent, kit: Kit) -> Landing:
    """On the first metal, which is as wide as a wire along these tracks."""
    return Landing(0, (db.Box(*tracks) * kit.track).enlarged(kit.metals[0].width // 2), tracks)


def lines_round(kit: Kit, *boxes: db.Box) -> Extent:
    """The nearest tracks that lie outside these boxes, as far from the origin on one side as on the other."""
    box = reduce(db.Box.__add__, boxes)
    columns, rows = kit.tracks(max(-box.left, box.right)), kit.tracks(max(-box.bottom, box.top))
    return Extent(-columns, -rows, columns, rows)


def centred(width: int, height: int, kit: Kit) -> db.Box:
    return db.Box(0, 0, width, height).moved(-kit.snap(width / 2), -kit.snap(height / 2))


def mark_like(sketch: Sketch, kind: TransistorKind, active: db.Box) -> db.Box:
    """The implants that such a transistor would have. Returns the box that the middle of a tap must keep out of."""
    kit = sketch.kit
    sketch.add(f"{kind.polarity}_implant", active.enlarged(kit["implant_round_active"]))
    for layer, reach in kind.marks.items():
        sketch.add(layer, active.enlarged(reach))
    return active.enlarged(kind.tap_space + half_width(kit))


def lead_out(sketch: Sketch, level: int, head: db.Box, turn: db.Trans, beyond: int, away: bool = False) -> Nodes:
    """A wire from the top of `head` to the first row past the height `beyond`, and along that row onto a node.

    It is then turned, to leave by another side. One that leads `away` from the axis never ends on it.
    """
    kit, metal = sketch.kit, sketch.kit.metals[level]
    half, middle = min(metal.width, head.width()) // (2 * kit.grid) * kit.grid, kit.snap(head.center().x)
    column, row = round(middle / kit.track), kit.tracks(beyond + metal.end)
    if away and abs(column) * kit.track < abs(middle):
        column += 1 if middle > 0 else -1
    x = min(max(column * kit.track, head.left + half), head.right - half)
    node = db.Box(column, row, column, row) * kit.track
    sketch.add(metal.layer, turn * db.Box(x - half, head.top, x + half, node.top))
    sketch.add(metal.layer, turn * (node.enlarged(metal.end) + db.Box(x - half, node.top, x + half, node.top)))
    end = turn * db.Point(column, row)
    return sketch.wire(level, (end.x, end.y), (end.x, end.y))


def under_roof(sketch: Sketch, x: int, y: int) -> db.Box:
    """A via from the metal above all routing, which the caller draws, down to an island. Returns the island."""
    kit, roof = sketch.kit, sketch.kit.tech.unit_devices.roof
    cut = db.Box(x, y, x, y).enlarged(kit.nm(roof.cut) // 2)
    sketch.add(roof.via, cut)
    sketch.add(kit.metals[-1].layer, island := cut.enlarged(kit.nm(roof.under_cut)))
    return island
