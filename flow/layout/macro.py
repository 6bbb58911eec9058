"""A finished layout as a tile. Each pin gets a straight wire out of it, and from there a jog onto the grid."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import klayout.db as db
import numpy as np

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.gds.read import read_layout
from ranvier.flow.layout.sketch import Point, Sketch
from ranvier.flow.layout.tile import Tile
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of

_CLEARANCE = 2  # tracks round it, since nothing is known of its wells and implants


def draw_macro(file: Path, name: str, ports: Sequence[str], tech: Technology) -> Tile:
    kit, read = kit_of(tech), read_layout(file, name)
    sketch, top = Sketch(kit), read.top
    move = db.Trans(-kit.snap(top.bbox().center().x), -kit.snap(top.bbox().center().y))
    box, shapes = move * top.bbox(), {}
    for layer, number in tech.layers.items():
        if layer != "boundary" and not layer.endswith((".label", ".pin")):
            shapes[layer] = db.Region()
            shapes[layer].insert(top.begin_shapes_rec(read.layout.layer(*number)), db.ICplxTrans(move))
            sketch.add(layer, shapes[layer].merge())
    labels = [
        (shape.text_string.lower(), level, move * shape.text.position())
        for level, metal in enumerate(kit.metals)
        for shape in top.shapes(read.layout.layer(*kit.layer(f"{metal.layer}.label"))).each(db.Shapes.STexts)
    ]
    for port in ports:
        if not (own := [(level, point) for text, level, point in labels if text == port.lower()]):
            remedy = suggest(port.lower(), {text for text, _, _ in labels})
            raise InputError(f"{file}: {name} has no label '{port}' on a routing metal. {remedy}")
        ways = [
            (wire.area(), level, wire, node)
            for level, point in own
            for wire, node in _ways_out(shapes[kit.metals[level].layer], point, box, level, kit)
        ]
        if not ways:
            raise InputError(
                f"{file}: no straight wire leads from pin {port} out of {name}. Bring the pin to its edge."
            )
        _, level, wire, (column, row) = min(ways, key=lambda way: way[0])
        shapes[kit.metals[level].layer] += wire
        sketch.add(kit.metals[level].layer, wire)
        sketch.pin(port, np.array([(level, row, column)]))
    sketch.keep_out(range(len(kit.metals)), box)
    return sketch.tile(_CLEARANCE * kit.track)


def _ways_out(
    metal: db.Region, label: db.Point, box: db.Box, level: int, kit: Kit
) -> Iterator[tuple[db.Region, Point]]:
    """Wires that break no rule of spacing, each with the node that it ends on."""
    own, track = metal.interacting(db.Region(db.Box(label, label).enlarged(1))), kit.track
    half, space = kit.metals[level].width // 2, kit.metals[level].space
    x, y = kit.snap(label.x), kit.snap(label.y)
    for beyond in range(_CLEARANCE, _CLEARANCE + 6, 2):  # further out, where a neighbour's jog is in the way
        columns = -kit.tracks(-box.left) - beyond, kit.tracks(box.right) + beyond
        rows = -kit.tracks(-box.bottom) - beyond, kit.tracks(box.top) + beyond
        ends = [((c * track, y), (c, round(y / track))) for c in columns]
        ends += [((x, r * track), (round(x / track), r)) for r in rows]
        for (bend_x, bend_y), (column, row) in ends if not own.is_empty() else ():
            arm = db.Box(x, y, bend_x, bend_y).enlarged(*((0, half) if bend_y == y else (half, 0)))
            jog = db.Box(bend_x, bend_y, column * track, row * track).enlarged(kit.metals[level].end)
            wire = db.Region([db.Polygon(arm), db.Polygon(jog)]).merged()
            near = wire.sized(space) + db.Region(jog.enlarged(track))
            if (near & (metal - own)).is_empty() and (wire + own).space_check(space).is_empty():
                yield wire, (column, row)
