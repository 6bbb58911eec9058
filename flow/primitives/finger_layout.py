"""The geometry of a finger capacitor: the foundry's cell, with a lead from each of its nets on a side of its own."""

import klayout.db as db

from ranvier.flow.gds.foundry import finger_cell
from ranvier.flow.layout import Sketch
from ranvier.flow.primitives.unit_layout import Stamp, lead_out, under_roof
from ranvier.flow.primitives.units import Nets
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

_SIDES = db.Trans.R180, db.Trans.R0, db.Trans.R90, db.Trans.R270  # what takes the top to the bottom, top, left, right


def draw_fingers(device: str, nets: Nets, tech: Technology) -> Stamp:
    """`nets` are those of its two sides, and of its shield if it has one."""
    kit, roof, (cell, terminals) = kit_of(tech), tech.unit_devices.roof, finger_cell(device, tech)
    sketch, free, levels = Sketch(kit), list(_SIDES), {metal.layer: n for n, metal in enumerate(kit.metals)}
    for layer, shapes in cell.shapes.items():
        sketch.add(layer, shapes)
    for net, (layer, at) in zip(nets, terminals, strict=True):
        polygon = next(each.dup() for each in cell.shapes[layer].each() if each.inside(at))
        turn, head = next(
            (turn, head) for turn in free if (head := _top_edge(polygon, cell.shapes[layer].bbox(), turn.inverted()))
        )
        free.remove(turn)
        edge, level = (turn.inverted() * cell.box).top, levels.get(layer, len(kit.metals) - 1)
        if layer == roof.layer:
            half, x = kit.nm(roof.width) // 2, kit.snap(head.center().x)
            via = turn * db.Point(x, edge + kit["wide_top_space"] + half)
            sketch.add(layer, turn * db.Box(x - half, head.top, x + half, edge + kit["wide_top_space"] + 2 * half))
            head = turn.inverted() * under_roof(sketch, via.x, via.y)
        sketch.pin(net, lead_out(sketch, level, head, turn, max(edge, head.top) + kit["wide_top_space"]))
    sketch.keep_out(range(len(kit.metals)), cell.box.enlarged(kit["wide_top_space"]))
    clearances = dict.fromkeys(cell.shapes, kit["wide_top_space"]) | {roof.layer: kit.nm(roof.space) // 2}
    return Stamp(sketch, clearances=clearances)


def _top_edge(polygon: db.Polygon, box: db.Box, turn: db.Trans) -> db.Box | None:
    """Once both are turned, the polygon's longest edge along the top of the box."""
    top = (turn * box).top
    edges = (edge.bbox() for edge in polygon.transformed(turn).each_edge() if edge.y1 == edge.y2 == top)
    return max(edges, key=db.Box.width, default=None)
