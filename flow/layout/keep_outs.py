"""Keep-outs, as tiles whose nodes are blocked. The router needs to know no more."""

from dataclasses import replace

import gdsfactory as gf
import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.direction import Wish
from ranvier.flow.layout.outline import corner, fixed_core
from ranvier.flow.layout.tile import Extent, Mask, Nodes, Tile
from ranvier.flow.tech.kit import Kit


def levels_of(wish: Wish, kit: Kit) -> list[int]:
    return [n for n, metal in enumerate(kit.metals) if not wish.layers or metal.layer in wish.layers]


def box_of(wish: Wish, circuit: Circuit, kit: Kit) -> db.Box:
    """In the block's own nm."""
    return db.Box(*(round(1000 * side) for side in wish.box)).moved(db.Vector(corner(circuit, kit)))


def barred_tracks(wish: Wish, circuit: Circuit, kit: Kit) -> Extent:
    """Those whose share of the grid overlaps a box."""
    box, track, core = box_of(wish, circuit, kit).enlarged(kit.track // 2 - 1), kit.track, fixed_core(circuit, kit)
    tracks = Extent(-(-box.left // track), -(-box.bottom // track), box.right // track, box.top // track)
    if core.joined(tracks) != core:
        room = (db.Box(*core) * track).enlarged(track // 2).moved(-db.Vector(corner(circuit, kit)))
        legal = ", ".join(f"{side / 1000:g}um" for side in (room.left, room.bottom, room.right, room.top))
        problem = f"the box {list(wish.box)} µm reaches the supply rings of the outline. Keep it within [{legal}]."
        raise wish.refusal(circuit.name, problem)
    return tracks


def must_avoid(tile: Tile, wish: Wish, kit: Kit) -> bool:
    """A part may lie in a box that is only for some layers, if it has none of them."""
    cell = tile.component.kdb_cell
    layers = (cell.layout().layer(*kit.layer(layer)) for layer in wish.layers)
    return not wish.layers or any(not cell.bbox(layer).empty() for layer in layers)


def barrier(wish: Wish, circuit: Circuit, kit: Kit) -> Tile:
    """A tile with no shapes, over a box."""
    extent = barred_tracks(wish, circuit, kit)
    blocked = np.zeros((len(kit.metals), extent.rows, extent.columns), bool)
    blocked[levels_of(wish, kit)] = True
    return Tile(gf.Component(), extent, blocked, {}, {}, np.zeros((0, 3), np.int64))


def sealed(tile: Tile, levels: list[int], is_centred: bool) -> Tile:
    """A tile that no wire may cross on these levels. Each terminal keeps a straight lane to its edge, either way.

    On the axis, twins leave by mirror images. So they also get lanes from where their pins are mirror images.
    """
    free, blocked, start = ~tile.blocked, tile.blocked.copy(), np.array((0, tile.extent.bottom, tile.extent.left))
    blocked[levels] = True
    terminals = [terminal for each in tile.pins.values() for terminal in each]
    owners = {tuple(node): n for n, terminal in enumerate(terminals) for node in terminal.tolist()}
    for n, terminal in enumerate(terminals):
        facing = [owners.get((level, row, -column), n) != n for level, row, column in terminal.tolist()]
        for sense in (-1, 1):
            lane = _lane(free, (terminal[facing] if is_centred and any(facing) else terminal) - start, sense)
            image = (lane + start) * (1, 1, -1) - start
            is_whole = is_centred and ((image >= 0) & (image < blocked.shape)).all()
            for nodes in (lane, image) if is_whole else (lane,):
                blocked[*nodes.T] = tile.blocked[*nodes.T]
            free[*lane.T] = False
    return replace(tile, blocked=blocked)


def _lane(free: Mask, pin: Nodes, sense: int) -> Nodes:
    """The shortest, on a pin's own level or the next. Among equals it is the furthest from the middle."""
    passable, ways = free.copy(), []
    passable[*pin.T] = True
    for level in range(len(free)):
        starts, along = pin[(pin[:, 0] == level) | (pin[:, 0] == level - 1)], 1 if level % 2 else 2
        run = np.flip(passable[level], along - 1) if sense > 0 else passable[level]
        run = np.logical_and.accumulate(run, along - 1)
        is_open = np.flip(run, along - 1) if sense > 0 else run
        for start in starts[is_open[starts[:, 1], starts[:, 2]]].tolist():
            span = range(start[along], free.shape[along]) if sense > 0 else range(start[along] + 1)
            off_centre = abs(2 * start[3 - along] + 1 - free.shape[3 - along])
            ways.append((len(span), -off_centre, level, start[1], start[2], along, span.start))
    if not ways:
        return pin[:0]
    length, _, level, row, column, along, first = min(ways)
    lane = np.tile((level, row, column), (length, 1))
    lane[:, along] = np.arange(first, first + length)
    return lane
