"""What a macro and a tile share: the design inside its rings, a stripe for each supply, and the pins."""

import copy
from dataclasses import dataclass

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.layout import Sketch, Tile, tile_of
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent, Nodes, Placed
from ranvier.flow.layout.wiring import LEVEL, Ports
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit

STRIPE_PITCH, _STRIPE = 4, 3  # tracks. Three make a stripe wide enough for a via down from the chip's power grid


@dataclass(frozen=True)
class Framed:
    """The layout keeps the cell alive. `design` is the box of the design alone."""

    layout: db.Layout
    top: db.Cell
    design: db.Box


def ringed(circuit: Circuit, tapeout: Tapeout, tech: Technology) -> Tile:
    """The design with a ring for each supply, and its other ports on its edge."""
    circuit = copy.copy(circuit)
    circuit.supplies = tuple(pin.port for pin in tapeout.supplies if pin.port)
    circuit.wide = circuit.wide | set(circuit.supplies)
    if tapeout.is_tile:  # each towards its pin, which also keeps the clocks from the signals
        circuit.exits = {pin.port: "bottom" if pin.kind == "analogue" else "top" for pin in tapeout.pins if pin.port}
    return tile_of(circuit, tech, Ports.FRAMED)


def add_stripe(sketch: Sketch, column: int, bottom: int, top: int, ring: Nodes | None) -> tuple[db.Box, Nodes]:
    """An upright stripe left of the design, between two heights in nm. The level sides of its ring run out to it."""
    kit, level, last = sketch.kit, len(sketch.kit.metals) - 1, column + _STRIPE - 1
    metal, track = kit.metals[level], kit.track
    stripe = db.Box(column * track, bottom, last * track, top).enlarged(metal.width // 2, 0)
    sketch.add(metal.layer, stripe)
    if ring is not None:
        sides, feeder = ring[ring[:, 0] == LEVEL], kit.metals[LEVEL]
        rows, start = np.unique(sides[:, 1]).tolist(), int(sides[:, 2].min())
        for side in (rows[: len(rows) // 2], rows[len(rows) // 2 :]):
            feed = db.Box(column * track, side[0] * track, start * track, side[-1] * track)
            sketch.add(feeder.layer, feed.enlarged(feeder.end, feeder.width // 2))
        for _, row, at in grid_nodes([level], Extent(column, rows[0], last, rows[-1])).tolist():
            if row in rows:
                sketch.via(level, at * track, row * track)
    return stripe, grid_nodes([level], Extent(column, kit.tracks(bottom + metal.end), last, (top - metal.end) // track))


def ring_of(design: Placed, port: str | None) -> Nodes | None:
    """A supply's pin is its label's node, and then its whole ring."""
    return design.move(design.tile.pins[port][0][1:]) if port else None


def add_pin(top: db.Cell, name: str, level: int, box: db.Box, kit: Kit) -> None:
    """With its metal, since other checkers look for that in the pin's own cell."""
    layer, centre = kit.metals[level].layer, box.center()
    for purpose in (layer, kit.pin_layer(layer)):
        top.shapes(top.layout().layer(*kit.layer(purpose))).insert(box)
    label = db.Text(name, kit.snap(centre.x), kit.snap(centre.y))
    top.shapes(top.layout().layer(*kit.layer(kit.label_layer(layer)))).insert(label)
