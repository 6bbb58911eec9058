"""Mapped logic as a tile: rows of gates, strapped rails, and a terminal on the edge for each port."""

from collections import defaultdict
from collections.abc import Mapping

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.digital.rows import Rows, Seat, row_place
from ranvier.flow.digital.straps import draw_straps
from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.route import Unroutable
from ranvier.flow.layout.sketch import Point, grid_nodes
from ranvier.flow.layout.tile import Drawn, Extent, Placed
from ranvier.flow.layout.wiring import wire_up
from ranvier.flow.logic.library import GROUND, POWER, Library
from ranvier.flow.logic.synthesis import Cell
from ranvier.flow.tech.kit import kit_of

_SITES_PER_PIN = (0, 1.6, 2.2, 3, 4.5, 7)  # each is tried only if the last left no room for the wires
_STRAP = 2  # tracks


def draw_logic(
    name: str, cells: tuple[Cell, ...], ports: tuple[str, ...], library: Library, rails: Mapping[str, str] | None = None
) -> Tile:
    """`rails` has the net on each supply pin of the cells, if those are not the library's usual ones."""
    rails = rails or library.data.supplies
    placer, signals = Rows(library), tuple(port for port in ports if port not in rails.values())
    for sites_per_pin in _SITES_PER_PIN:
        try:
            rows = Drawn(_draw_rows(placer.place(cells, signals, sites_per_pin), signals, rails, library))
            circuit = Circuit(name, " ".join(ports))
            circuit.add("rows", rows)
            middle = (rows.tile.extent.left + rows.tile.extent.right) // 2  # becomes the axis, for `add_centred`
            return wire_up(circuit, {"rows": Placed(rows.tile, -middle)}, library.tech)
        except Unroutable as error:
            problem = str(error)
    raise Unroutable(f"{name}: {problem}, even with {sites_per_pin:g} sites for each pin.")


def _draw_rows(rows: list[list[Seat]], ports: tuple[str, ...], rails: Mapping[str, str], library: Library) -> Tile:
    kit = kit_of(library.tech)
    sketch, site, height = Sketch(kit), library.nm("site"), library.nm("row")
    points: dict[str, list[Point]] = defaultdict(list)
    for n, row in enumerate(rows):
        for seat in (seat for seat in row if not seat.is_upper_half):
            move = db.Trans(seat.site * site, 0) * row_place(n, library)
            for layer, shapes in seat.outline.shapes.items():
                sketch.add(layer, shapes.transformed(move))
            for net, stub in seat.stubs:
                for box in stub.boxes:
                    sketch.add(kit.metals[0].layer, move * box)
                if stub.via:
                    sketch.add("local_via", move * stub.via)
                node = move * db.Point(stub.x, stub.y)
                if stub.riser:
                    foot, upper = move * stub.riser, kit.metals[1]
                    sketch.via(1, foot.x, foot.y)
                    sketch.add(upper.layer, db.Box(foot, node).enlarged(upper.width // 2, upper.end))
                points[net].append((node.x // kit.track, node.y // kit.track))
                sketch.pin(net, np.array([(int(bool(stub.riser)), node.y // kit.track, node.x // kit.track)]))
    if library.data.rails:
        core = draw_straps(sketch, rows, rails, library)
    else:  # one free track at each end takes the stubs that overhang
        core = Extent(-1, 0, kit.tracks(rows[0][-1].end * site) + 1, len(rows) * height // kit.track)
        _draw_supplies(sketch, core, height // kit.track, library.nm("rail"))
    _draw_terminals(sketch, core, {port: points[port] for port in ports})
    if like := library.data.spaced_like:
        own = dict.fromkeys((metal.layer for metal in kit.metals), kit.metals[0].space // 2)
        own[kit.tech.drawing.layers["well"]] = kit.transistor(like.well).clearance
        return sketch.tile(kit.transistor(like.rest).clearance, clearances=own)
    return sketch.tile(kit["well_space"] // 2)


def _draw_supplies(sketch: Sketch, core: Extent, pitch: int, width: int) -> None:
    """Ground's rails run out to a strap on the left, and the supply's to one on the right."""
    kit, track = sketch.kit, sketch.kit.track
    for net, first, left in ((GROUND, 0, core.left - _STRAP), (POWER, pitch, core.right + 1)):
        strap = Extent(left, core.bottom, left + _STRAP - 1, core.top)
        sketch.add(kit.metals[1].layer, db.Box(*(n * track for n in strap)).enlarged(width // 2))
        nodes = [grid_nodes([1], strap)]
        for row in range(first, core.top + 1, 2 * pitch):
            rail = Extent(min(strap.left, 0), row, max(strap.right, core.right - 1), row)
            sketch.add(kit.metals[0].layer, db.Box(*(n * track for n in rail)).enlarged(width // 2))
            nodes.append(grid_nodes([0], rail))
            for column in range(strap.left, strap.right + 1):
                sketch.via(1, column * track, row * track)
        sketch.pin(net, *nodes)


def _draw_terminals(sketch: Sketch, core: Extent, ports: dict[str, list[Point]]) -> None:
    """Each port takes the nearest free place on the edge, where no wire of the block can wall it in."""
    step = 2 if 2 * len(ports) <= core.columns + core.rows else 1
    left, right = core.left - _STRAP, core.right + _STRAP
    places = [
        *(
            (1, (x, y), (x, y + way))
            for x in range(0, right - _STRAP, step)
            for y, way in ((core.bottom - 1, -1), (core.top + 1, 1))
        ),
        *((2, (x, y), (x + way, y)) for y in range(1, core.top, step) for x, way in ((left + 1, -1), (right - 1, 1))),
    ]
    if len(ports) > len(places):
        raise Unroutable(f"its edge has room for {len(places)} of its {len(ports)} ports")
    for port, points in ports.items():
        place = min(places, key=lambda place: min(abs(place[1][0] - x) + abs(place[1][1] - y) for x, y in points))
        places.remove(place)
        sketch.pin(port, sketch.wire(*place))
