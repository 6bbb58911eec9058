"""The geometry of a deep well. N-well covers all of it but a hole for each p-well, and a ring of taps runs round it."""

from collections.abc import Iterator
from dataclasses import replace

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Circuit, Part, Surround, within
from ranvier.flow.errors import InputError
from ranvier.flow.layout import Sketch, Tile, tile_of
from ranvier.flow.layout.tile import Extent, Placed
from ranvier.flow.layout.wells import least_clearance
from ranvier.flow.primitives.deep_well import DeepWell, Tub
from ranvier.flow.primitives.taps import draw_ring, half_width
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, TransistorKind, kit_of


def draw_p_well(part: Tub, tech: Technology) -> Tile:
    """Only room for its half of a wall, which the deep well draws."""
    kit, inner = kit_of(tech), tile_of(part.inner, tech)
    room = Sketch(kit).covering(_hole(inner, part.high_voltage, kit).enlarged(kit["well_width"] // 2))
    extent = _balanced(room.joined(inner.extent), inner)
    blocked = np.zeros((len(kit.metals), extent.rows, extent.columns), bool)
    blocked[:, *extent.window(inner.extent)] = inner.blocked
    return replace(inner, extent=extent, blocked=blocked, well=None, core=None, bare=None)


def draw_deep_well(part: DeepWell, tech: Technology) -> Tile:
    kit, inner = kit_of(tech), tile_of(part.inner, tech)
    kind, holes, sketch = _well_of(part.high_voltage, kit), db.Region(), Sketch(kit)
    for path in _p_wells(part.inner, part.high_voltage):
        spot = inner.parts[path]
        holes.insert(spot.in_nm(kit.track) * _hole(spot.tile, part.high_voltage, kit))
    if holes.is_empty():
        holes.insert(_hole(inner, part.high_voltage, kit))
    sketch.place(Placed(inner))
    sketch.pads, sketch.seams = inner.pads, list(inner.seams)
    for net, terminals in inner.pins.items():
        for terminal in terminals:
            sketch.pin(net, terminal)

    round_taps, past = half_width(kit) + kind.well, kit["well_past_deep_well"]
    ring = _balanced(
        _tracks_beyond(holes.bbox().enlarged(round_taps), kit).joined((inner.bare or inner.extent).grown(1)), inner
    )
    well = draw_ring(sketch, "n", part.well, ring).enlarged(round_taps)
    well += holes.bbox().enlarged(kit["deep_well_past_p_well"] + past)
    for layer in ("well", *kind.thick_oxide):
        sketch.add(layer, db.Region(well) - holes)
    sketch.add("deep_well", well.enlarged(-past))
    if part.substrate:
        apart = kit.nm(tech.drawing.p_well_round[tech.drawing.layers["tap"]]) + half_width(kit)
        draw_ring(sketch, "p", part.substrate, _balanced(_tracks_beyond(well.enlarged(apart), kit), inner))

    # Another well keeps its own half of the usual space.
    implants, far = kit["implant_space"] // 2, kit["deep_well_to_well"] - kit["well_space"] // 2
    tile = sketch.tile(implants, inner.inner, {"well": kind.clearance, "deep_well": far})
    tile.component.kdb_cell.flatten(-1, False)  # in a cell without the wells, other tools would join all the bodies
    bare = sketch.covering(sketch.outline(implants, {"well": least_clearance(kit)}))
    return replace(tile, marks=inner.marks, bare=None if tile.pads else bare)


def _p_wells(part: Part | Circuit, high_voltage: bool, path: str = "") -> Iterator[str]:
    """The paths of those in a block."""
    if isinstance(part, Tub):
        if part.high_voltage != high_voltage:
            raise InputError("a p_well and the deep well round it differ in high_voltage. Give both the same.")
        yield from filter(None, [path])
    elif isinstance(part, Surround):
        yield from _p_wells(part.inner, high_voltage, path)
    elif isinstance(part, Circuit):
        for name, instance in part.instances.items():
            yield from _p_wells(instance.part, high_voltage, within(path, name))


def _hole(tile: Tile, high_voltage: bool, kit: Kit) -> db.Box:
    """The p-well round a tile. Its n-wells join the ring if they are of its kind and lie aside, or else are islands."""
    cell = tile.component.kdb_cell

    def shapes(layer: str) -> db.Region:
        return db.Region(cell.begin_shapes_rec(cell.layout().layer(*kit.layer(layer))))

    wells, space = shapes("well"), kit["thick_well_space" if high_voltage else "well_space"]
    thick = wells.overlapping(sum(map(shapes, _well_of(True, kit).thick_oxide), db.Region()))
    hole = db.Box()
    for layer, rule in kit.tech.drawing.p_well_round.items():
        hole += (shapes(layer) - wells).bbox().enlarged(kit.nm(rule))
    if hole.empty():
        raise InputError("a part with no diffusion or tap has nothing to isolate. Leave it outside the deep well.")
    lacking = (max(space - side, 0) for side in (hole.width(), hole.height()))  # it is a space in the n-well too
    hole = hole.enlarged(*(-(-nm // (2 * kit.grid)) * kit.grid for nm in lacking))
    if (wells - thick if high_voltage else thick).is_empty() and (wells & db.Region(hole)).is_empty():
        return hole
    return hole + wells.bbox().enlarged(space) + thick.bbox().enlarged(kit["thick_well_space"])


def _well_of(high_voltage: bool, kit: Kit) -> TransistorKind:
    """The n-well is drawn as a PMOS's of that voltage is."""
    kinds = map(kit.transistor, kit.tech.drawing.transistors)
    return next(kind for kind in kinds if kind.well and bool(kind.thick_oxide) == high_voltage)


def _tracks_beyond(box: db.Box, kit: Kit) -> Extent:
    return Extent(-kit.tracks(-box.left), -kit.tracks(-box.bottom), kit.tracks(box.right), kit.tracks(box.top))


def _balanced(extent: Extent, inner: Tile) -> Extent:
    """Round a part that lies evenly about its axis, the same on both sides."""
    is_even = inner.extent.left == -inner.extent.right
    return extent.joined(extent._replace(left=-extent.right, right=-extent.left)) if is_even else extent
