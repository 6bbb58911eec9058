"""The geometry of one diode, and of one bipolar transistor: the foundry's cell, with metal on its rings."""

from itertools import groupby

import klayout.db as db
import numpy as np

from ranvier.flow.gds.foundry import FoundryCell, foundry_cell
from ranvier.flow.layout import Sketch
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent
from ranvier.flow.primitives.taps import half_width
from ranvier.flow.primitives.unit_layout import Stamp, along, centred, lines_round, mark_like
from ranvier.flow.primitives.unit_pads import Landing
from ranvier.flow.primitives.units import Nets
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of


def draw_diode(device: str, w: int, l: int, net: str, body: str, tech: Technology) -> Stamp:
    kit, drawn = kit_of(tech), tech.unit_devices
    sketch, kind, active = Sketch(kit), kit.transistor(drawn.diodes[device]), centred(w, l, kit)
    sketch.add("active", active)
    sketch.add(drawn.diode_marker, active)
    lines = lines_round(kit, mark_like(sketch, kind, active))
    within = active.enlarged(-kit["active_round_contact"])
    sketch.cuts("contact", within, kit["contact"], kit["contact_space"])
    sketch.add("local", within.enlarged(kit["local_past_contact"], 0))
    sketch.cuts("local_via", within, kit["local_via"], kit["local_via_space"])
    metal = kit.metals[0]
    sketch.add(metal.layer, plate := within.enlarged(metal.round_cut[1], metal.round_cut[0]))
    if net == body:
        sketch.wire(0, (lines.left, 0), (lines.right, 0))
        return Stamp(sketch, lines, like=kind, active=active)
    sketch.pin(net, sketch.wire(0, (0, 0), (0, 0)), grid_nodes([0], _within(plate, kit)))
    return Stamp(sketch, lines, like=kind, active=active, landings=[(net, _on(plate, kit))])


def draw_bipolar(device: str, nets: Nets, tech: Technology) -> Stamp:
    """From the middle outwards come the emitter, the base and the collector, and then the substrate's taps."""
    kit, drawn = kit_of(tech), tech.unit_devices.bipolars[device]
    sketch, cell, metal = Sketch(kit), foundry_cell(drawn.cell, tech), kit.metals[0]
    for layer, shapes in cell.shapes.items():
        sketch.add(layer, shapes)
    _, *rings = sorted(cell.shapes[tech.drawing.layers["local"]].dup().each(), key=lambda ring: ring.bbox().area())
    clearances = {}
    if drawn.deep_well:
        space = kit.nm(drawn.deep_well_space) // 2
        clearances[drawn.deep_well] = max(space, kit.nm(drawn.deep_well_to_well) - kit["well_space"] // 2)
        lines = lines_round(kit, cell.shapes[drawn.deep_well].bbox().enlarged(space))
    else:  # its collector is the substrate, so that ring grows out to the taps that it shares
        lines, collector = lines_round(kit, cell.box), rings.pop().bbox()
        outwards = db.Region(db.Box(*lines) * kit.track) - db.Region(collector)
        for layer in ("tap", "local", "p_implant"):
            sketch.add(layer, outwards)

    inner = min((shape.bbox() for shape in cell.shapes[metal.layer].each()), key=db.Box.area)
    columns, places, landings = [0], [_on(inner, kit)], []
    terminals = [grid_nodes([0], _within(inner, kit))]
    for ring in rings:
        line, inner = _metal_ring(sketch, cell, ring, inner)
        corners = [(line.left, line.bottom), (line.right, line.bottom), (line.right, line.top), (line.left, line.top)]
        columns.append(line.right)
        places.append(along(line._replace(bottom=line.top), kit))
        terminals.append(np.concatenate([sketch.wire(0, corners[n - 1], corners[n]) for n in range(4)]))
    columns.append(lines.right)
    outwards_nets = (*nets[2::-1], *nets[3:])
    for net, run in groupby(range(len(columns)), outwards_nets.__getitem__):
        first, *others = run
        for side in (-1, 1) if others else ():
            sketch.wire(0, (side * columns[first], 0), (side * columns[others[-1]], 0))
        if max((first, *others)) < len(terminals):  # and so is not joined to the taps
            sketch.pin(net, *(terminals[n] for n in (first, *others)))
            landings.append((net, places[others[-1] if first and others else first]))
    sketch.keep_out([0], cell.box)
    return Stamp(sketch, lines, clearances, landings=landings)


def _metal_ring(sketch: Sketch, cell: FoundryCell, ring: db.Polygon, inner: db.Box) -> tuple[Extent, db.Box]:
    """Metal over a ring of taps, out to the nearest tracks that clear the metal within. Returns those and its box."""
    kit, metal = sketch.kit, sketch.kit.metals[0]
    outer, hole = ring.bbox(), db.Region(ring).holes().bbox()
    x, y = kit.snap((outer.right + hole.right) / 2), kit.snap((outer.top + hole.top) / 2)
    middle, clear = db.Box(-x, -y, x, y), lines_round(kit, inner.enlarged(metal.space + metal.end))
    columns, rows = max(round(x / kit.track), clear.right), max(round(y / kit.track), clear.top)
    line, half = Extent(-columns, -rows, columns, rows), half_width(kit)
    tracks = db.Box(*line) * kit.track
    box = (middle + tracks).enlarged(half)
    sketch.add(metal.layer, db.Region(box) - db.Region((middle & tracks).enlarged(-half)))
    if (cell.shapes[kit.tech.drawing.layers["local_via"]] & db.Region(ring)).is_empty():
        via, space = kit["local_via"], kit["local_via_space"]
        for side in (-1, 1):
            sketch.cuts("local_via", db.Box(-x, side * y, x, side * y).enlarged(via // 2), via, space)
            upright = db.Box(side * x, -y, side * x, y).enlarged(via // 2, -via // 2 - space)
            sketch.cuts("local_via", upright, via, space)
    return line, box


def _on(plate: db.Box, kit: Kit) -> Landing:
    """The tracks round the middle one reach past a small plate, so that all of it can take vias."""
    return Landing(0, plate, _within(plate, kit).joined(Extent(-1, -1, 1, 1)))


def _within(plate: db.Box, kit: Kit) -> Extent:
    """The middle node, and any others whose via pads lie within a plate of the first metal."""
    end = kit.metals[0].end
    columns = max(min(-plate.left, plate.right) - end, 0) // kit.track
    rows = max(min(-plate.bottom, plate.top) - end, 0) // kit.track
    return Extent(-columns, -rows, columns, rows)
