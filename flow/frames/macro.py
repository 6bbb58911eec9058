"""A design as a macro: supply stripes on its left, and every other port on its boundary."""

import klayout.db as db

from ranvier.flow.circuit import Circuit
from ranvier.flow.frames.density import covered
from ranvier.flow.frames.frame import Framed, add_pin, add_stripe, ringed, stripe_pitch
from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.layout import Sketch
from ranvier.flow.layout.export import exported
from ranvier.flow.layout.tile import Placed
from ranvier.flow.layout.widths import solid
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

_MARGIN, _PIN = 2000, 1000  # nm: the least border, and the length of a pin
_HEADROOM = 0.99  # of a density limit, since the wires to the pins come later


def as_macro(circuit: Circuit, tapeout: Tapeout, tech: Technology) -> Framed:
    kit, design = kit_of(tech), Placed(ringed(circuit, tapeout, tech))
    sketch, inside = Sketch(kit), design.tile.component.kdb_cell.bbox()
    sketch.place(design)
    stripes, column = {}, design.extent.left
    for pin in tapeout.supplies:
        column -= stripe_pitch(design.tile, pin.port, kit)
        stripes[pin.name], _ = add_stripe(sketch, column, inside.bottom, inside.top, design, pin.port)
    layout, top = exported(sketch.tile(inner=design.tile.inner), tapeout.top, tech)

    margin = tapeout.settings.margin
    boundary = top.bbox().enlarged(_least_margin(top, tech) if margin is None else kit.snap(1000 * margin))
    top.shapes(layout.layer(*kit.layer("boundary"))).insert(boundary)
    for pin in dict.fromkeys([*tapeout.supplies, *tapeout.pins]):
        if pin.name in stripes:
            add_pin(top, pin.name, len(kit.metals) - 1, stripes[pin.name], kit)
            continue
        level, row, column = design.tile.pins[pin.name][0][0].tolist()
        end = db.Point(column * kit.track, row * kit.track)
        half = kit.metals[level].width // 2
        if pin.name in design.tile.pads and (across := design.tile.pads[pin.name].end) is not None:
            box = solid(across, kit).bbox()
            end, half = box.center(), max(box.width(), box.height()) // 2
        wire = _outwards(end, level % 2 == 1, boundary, inside.center(), half)
        top.shapes(layout.layer(*kit.layer(kit.metals[level].layer))).insert(wire)
        rim = db.Region(boundary) - db.Region(boundary.enlarged(-_PIN))
        add_pin(top, pin.name, level, (db.Region(wire) & rim).bbox(), kit)
    top.transform(db.Trans(-boundary.left, -boundary.bottom))
    return Framed(layout, top, inside, design.tile.warnings)


def _outwards(end: db.Point, is_upright: bool, boundary: db.Box, centre: db.Point, half: int) -> db.Box:
    """A wire from a port's end, straight on to the boundary."""
    if is_upright:
        return db.Box(end.x - half, end.y, end.x + half, boundary.top if end.y > centre.y else boundary.bottom)
    return db.Box(end.x, end.y - half, boundary.right if end.x > centre.x else boundary.left, end.y + half)


def _least_margin(top: db.Cell, tech: Technology) -> int:
    """Capacitor plates can be denser than the process allows, unless empty field goes with them."""
    limits = tech.shuttle.density
    needed = max(covered(top, layer, tech).area() / (most * _HEADROOM) for layer, (_, most) in limits.items())
    margin = _MARGIN
    while top.bbox().enlarged(margin).area() < needed:
        margin += 500
    return margin
