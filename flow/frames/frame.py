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
from ranvier.flow.layout.widths import solid, tracks_for
from ranvier.flow.layout.wiring import LEVEL, Ports
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit

_STRIPE = 3  # tracks at the least, for a via down from the chip's power grid


@dataclass(frozen=True)
class Framed:
    """The layout keeps the cell alive. `design` is the box of the design alone."""

    layout: db.Layout
    top: db.Cell
    design: db.Box
    warnings: tuple[str, ...] = ()


def ringed(circuit: Circuit, tapeout: Tapeout, tech: Technology) -> Tile:
    """The design with a ring for each supply, and its other ports on its edge."""
    circuit = copy.copy(circuit)
    circuit.supplies = tuple(pin.port for pin in tapeout.supplies if pin.port)
    circuit.wide = circuit.wide | set(circuit.supplies)
    if tapeout.is_tile:  # each towards its pin, which also keeps the clocks from the signals
        circuit.exits = {pin.port: "bottom" if pin.kind == "analogue" else "top" for pin in tapeout.pins if pin.port}
    circuit.exits = circuit.exits | dict.fromkeys(circuit.supplies, "left")  # a wide wire goes straight to its stripe
    return tile_of(circuit, tech, Ports.FRAMED)


def stripe_pitch(design: Tile, port: str | None, kit: Kit) -> int:
    """The tracks that a supply's stripe takes, with the space beside it."""
    return 1 + (tracks_for(design.pads[port].load.amps, kit) if port in design.pads else _STRIPE)


def add_stripe(
    sketch: Sketch, column: int, bottom: int, top: int, design: Placed, port: str | None
) -> tuple[db.Box, Nodes]:
    """An upright stripe left of the design, between two heights in nm.

    The supply's wide wire runs out to it, or else the level sides of its ring.
    """
    kit, level = sketch.kit, len(sketch.kit.metals) - 1
    last = column + stripe_pitch(design.tile, port, kit) - 2
    metal, track = kit.metals[level], kit.track
    stripe = db.Box(column * track, bottom, last * track, top).enlarged(metal.width // 2, 0)
    sketch.add(metal.layer, stripe)
    nodes = grid_nodes([level], Extent(column, kit.tracks(bottom + metal.end), last, (top - metal.end) // track))
    if port in design.tile.pads and (end := design.tile.pads[port].end) is not None:
        (_, low, start), (_, high, _) = np.sort(design.move(end), axis=0)[[0, -1]].tolist()
        wire = grid_nodes([LEVEL], Extent(column, low, start, high))
        sketch.wide(np.concatenate([nodes, wire]))
        sketch.vias(level, solid(wire, kit).bbox() & stripe)
    elif port:
        ring = design.move(design.tile.pins[port][0][1:])  # a supply's pin is its label's node, and then its ring
        sides, feeder = ring[ring[:, 0] == LEVEL], kit.metals[LEVEL]
        rows, start = np.unique(sides[:, 1]).tolist(), int(sides[:, 2].min())
        for side in (rows[: len(rows) // 2], rows[len(rows) // 2 :]):
            feed = db.Box(column * track, side[0] * track, start * track, side[-1] * track)
            sketch.add(feeder.layer, feed.enlarged(feeder.end, feeder.width // 2))
        for _, row, at in grid_nodes([level], Extent(column, rows[0], last, rows[-1])).tolist():
            if row in rows:
                sketch.via(level, at * track, row * track)
    return stripe, nodes


def add_pin(top: db.Cell, name: str, level: int, box: db.Box, kit: Kit) -> None:
    """With its metal, since other checkers look for that in the pin's own cell."""
    layer, centre = kit.metals[level].layer, box.center()
    for purpose in (layer, kit.pin_layer(layer)):
        top.shapes(top.layout().layer(*kit.layer(purpose))).insert(box)
    label = db.Text(name, kit.snap(centre.x), kit.snap(centre.y))
    top.shapes(top.layout().layer(*kit.layer(kit.label_layer(layer)))).insert(label)
