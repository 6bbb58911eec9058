"""The geometry of guard rings: closed rings of taps under closed rings of metal."""

from dataclasses import replace

import klayout.db as db

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.layout import Sketch, Tile, tile_of
from ranvier.flow.layout.tile import Placed
from ranvier.flow.primitives.taps import draw_ring
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


def draw_guard(part: Part | Circuit, substrate: str | None, well: str | None, gap: float, tech: Technology) -> Tile:
    kit, inner = kit_of(tech), tile_of(part, tech)
    sketch = Sketch(kit)
    sketch.place(Placed(inner))
    sketch.pads, sketch.seams = inner.pads, list(inner.seams)
    for net, terminals in inner.pins.items():
        for terminal in terminals:
            sketch.pin(net, terminal)
    ring, clearance = inner.extent.grown(kit.tracks(1000 * gap) + 1), kit["implant_space"] // 2
    if substrate:
        ring = ring.grown(1)
        draw_ring(sketch, "p", substrate, ring)
    if well:
        clearance = kit["well_space"] // 2
        ring = ring.grown(kit.tracks(clearance + kit["well_width"] // 2))
        line, half = draw_ring(sketch, "n", well, ring), kit["well_width"] // 2
        sketch.add("well", db.Region(line.enlarged(half)) - db.Region(line.enlarged(-half)))
    return replace(sketch.tile(clearance, inner.inner), marks=inner.marks)
