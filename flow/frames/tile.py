"""A design placed and routed in a Tiny Tapeout tile."""

from dataclasses import replace

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Circuit, Load
from ranvier.flow.errors import ParameterError
from ranvier.flow.frames.frame import Framed, add_pin, add_stripe, ringed, stripe_pitch
from ranvier.flow.frames.pins import template_pins
from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.export import exported
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Drawn, Extent, Mask, Nodes, Pad, Placed
from ranvier.flow.layout.widths import tracks_for
from ranvier.flow.layout.wiring import Ports, wire_up
from ranvier.flow.signals import port_pairs
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of
from ranvier.flow.tech.shuttle import Size
from ranvier.flow.units import show

_BORDER = 1700  # nm without wires: an unused analogue pin needs 0.5 µm of nothing round it
_FIRST_STRIPE = 2  # its column
_SIDE, _END = 2, 12  # free tracks beside the design, and for the wires to the pins above and below it
_LANE = 7  # more of those for each wide wire
_PAIR = 4  # and for each differential pair


def as_tile(circuit: Circuit, tapeout: Tapeout, tech: Technology) -> Framed:
    kit, facts = kit_of(tech), tech.shuttle.tinytapeout
    tile, level = ringed(circuit, tapeout, tech), len(kit.metals) - 1
    die, room = _smallest_die(tile, tapeout, tapeout.outlines(tech), kit)
    boxes = template_pins(tapeout, die, facts, kit)
    signals = {pin.port: pin.name for pin in tapeout.pins if pin.port and pin not in tapeout.supplies}
    pairs = [
        (signals[a], signals[b]) for a, b in port_pairs(circuit, circuit.devices(tech)) if {a, b} <= signals.keys()
    ]
    lanes = min(_PAIR * len(pairs), (room.rows - tile.extent.rows) // 2)  # where the tile has rows to spare
    room = room._replace(bottom=room.bottom + lanes, top=room.top - lanes)
    design = _placed(tile, room, {port: boxes[pin].center() for port, pin in signals.items()}, kit)

    frame, ground = Sketch(kit), tapeout.supplies[0].name
    frame.add("boundary", die)
    for strip in (db.Region(die.enlarged(_BORDER)) - db.Region(die.enlarged(-_BORDER))).decompose_trapezoids():
        frame.keep_out(range(level + 1), strip.bbox())
    for pin in tapeout.pins:
        if pin.name in boxes:
            frame.add(kit.metals[level].layer, boxes[pin.name])
            if pin.port or pin.is_tied_off:
                frame.pin(pin.name if pin.port else ground, _onto_grid(frame, boxes[pin.name], die))
    pads = {port: tile.pads[port] for port in signals if port in tile.pads}
    for port, pad in pads.items():
        load = _add_pad(frame, signals[port], boxes[signals[port]], die, pad.load)
        pads[port] = replace(pad, load=load)
    inset, column = kit.nm(facts.stripe_inset), _FIRST_STRIPE
    for pin in reversed(tapeout.supplies):  # ground comes last, next to the outputs that it ties off
        boxes[pin.name], nodes = add_stripe(frame, column, inset, die.top - inset, design, pin.port)
        frame.pin(pin.name, nodes)
        column += stripe_pitch(tile, pin.port, kit)

    # The stripes already feed the rings, and no wire may cross the design.
    pins = {port: tile.pins[port] for port in signals}
    sealed = replace(tile, pins=pins, pads=pads, seams=(), blocked=_sealed(tile, kit))
    parts = {"frame": Placed(frame.tile()), "": replace(design, tile=sealed)}
    whole = Circuit(tapeout.top, " ".join(parts["frame"].tile.pins))
    whole.mirror(*pairs)
    whole.add("frame", Drawn(parts["frame"].tile))
    whole.add("", Drawn(sealed), **signals)
    wired = wire_up(whole, parts, tech, ports=Ports.NONE)
    layout, top = exported(wired, tapeout.top, tech)
    for pin in tapeout.pins:
        add_pin(top, pin.name, level, boxes[pin.name], kit)
    top.shapes(layout.layer(*kit.layer("boundary"))).insert(die)  # the shuttle looks for it in the top cell
    return Framed(layout, top, tile.component.kdb_cell.bbox(), wired.warnings)


def _sealed(tile: Tile, kit: Kit) -> Mask:
    """Wide wires add an empty track to a tile's edge, which the other ports must still cross."""
    box, blocked = tile.component.kdb_cell.bbox(), tile.blocked.copy()
    drawn = Extent(*(round(side / kit.track) for side in (box.left, box.bottom, box.right, box.top)))
    blocked[:, *tile.extent.window(drawn if tile.pads else tile.extent)] = True
    return blocked


def _smallest_die(tile: Tile, tapeout: Tapeout, sizes: dict[str, Size], kit: Kit) -> tuple[db.Box, Extent]:
    """The outline, and the tracks in it that a design may take."""
    design, stripes = tile.extent, sum(stripe_pitch(tile, pin.port, kit) for pin in tapeout.supplies)
    end = _END + _LANE * len(tile.pads.keys() - {pin.port for pin in tapeout.supplies})
    for size in [tapeout.settings.tiles] if tapeout.settings.tiles else sizes:
        die = db.Box(0, 0, *map(kit.nm, sizes[size]))
        left = _FIRST_STRIPE + stripes + _SIDE
        room = Extent(left, end, (die.right - _BORDER) // kit.track - _SIDE - 1, die.top // kit.track - end)
        if design.columns <= room.columns and design.rows <= room.rows:
            return die, room

    def microns(extent: Extent) -> str:
        return f"{extent.columns * kit.track / 1000:.1f} × {extent.rows * kit.track / 1000:.1f} µm"

    outline = " × ".join(f"{side:g}" for side in sizes[size])
    problem = f"the design is {microns(design)}, but a {size} tile of {outline} µm has room for {microns(room)}"
    raise ParameterError("tapeout.tiles", f"{problem}. Make it smaller, or ship it as a macro.")


def _placed(tile: Tile, room: Extent, pins: dict[str, db.Point], kit: Kit) -> Placed:
    """Of the places next to the analogue pins, or else the digital ones, the one with the shortest wires."""
    ends = np.array([tile.pins[port][0][0] for port in pins], np.int64).reshape(-1, 3)
    goals = np.array([(point.y, point.x) for point in pins.values()], np.int64).reshape(-1, 2) // kit.track
    is_low = bool((goals[:, 0] < room.bottom).any())
    options = []
    for flip in (False, True) if tile.pads.keys() <= pins.keys() else (False,):  # a wide supply faces its stripe
        extent = Placed(tile, 0, 0, flip).extent
        columns = range(room.left - extent.left, room.right - extent.right + 1)
        row = room.bottom - extent.bottom if is_low else room.top - extent.top
        options += [Placed(tile, column, row, flip) for column in columns]
    return min(options, key=lambda option: int(np.abs(option.move(ends)[:, 1:] - goals).sum()))


def _add_pad(sketch: Sketch, name: str, pin: db.Box, die: db.Box, load: Load) -> Load:
    """Inside a pin with much current. Returns the load to draw for, which is no more than the pin itself takes."""
    kit = sketch.kit
    most = pin.width() * kit.metals[-1].amps_per_nm
    if load.amps > most:
        sketch.fall_short(load, f"the tile's pin {name} takes {show(most, 'A', 2)}")
    load = Load(load.net, min(load.amps, most), min(load.amps, most))
    (level, row, column), tracks = _onto_grid(sketch, pin, die)[0].tolist(), tracks_for(load.amps, kit)
    bottom = row if pin.bottom == 0 else row - tracks + 1
    nodes = grid_nodes([level], Extent(column - tracks // 2, bottom, column + tracks // 2, bottom + tracks - 1))
    sketch.wide(nodes)
    sketch.pads[name] = Pad(load, nodes, nodes)
    return load


def _onto_grid(sketch: Sketch, pin: db.Box, die: db.Box) -> Nodes:
    """The tile's pins lie between tracks, so each gets a stub inwards, and a jog to the nearest node."""
    kit, level = sketch.kit, len(sketch.kit.metals) - 1
    metal, column = kit.metals[level], round(pin.center().x / kit.track)
    reach = _BORDER + metal.end
    row = kit.tracks(reach) if pin.bottom == 0 else (die.top - reach) // kit.track
    pad = db.Box(metal.width, 2 * metal.end).moved(column * kit.track, row * kit.track)
    across = db.Box(pin.left, pad.bottom, pin.right, pad.top)
    sketch.add(metal.layer, pin + across)
    sketch.add(metal.layer, pad + across)
    return np.array([(level, row, column)])
