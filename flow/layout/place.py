"""Placement: mirrored parts opposite each other, centred parts on the axis, short wires and little area."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import isqrt

import numpy as np

from ranvier.flow.circuit import Circuit, Instance
from ranvier.flow.errors import DesignError
from ranvier.flow.layout import anneal as search
from ranvier.flow.layout.tile import Extent, Nodes, Placed, Tile

_RUNS = 6
_MOVES_PER_PART = 5000
_WHOLE, _INSISTING = 64, 64  # an aspect ratio of one; the weight of a shape that was asked for


def is_symmetric(circuit: Circuit) -> bool:
    return any(instance.centred or instance.image_of for instance in circuit.instances.values())


def place(
    circuit: Circuit, tiles: dict[str, Tile], gap: int, ports_right: bool = False, aspect_ratio: float | None = None
) -> dict[str, Placed]:
    """Leave `gap` tracks between tiles. In a symmetric circuit, column 0 is the axis."""
    if len(tiles) == 1:
        return {name: Placed(tile) for name, tile in tiles.items()}
    leaders = [instance for instance in circuit.instances.values() if not instance.image_of]
    numbers = {instance.name: n for n, instance in enumerate(leaders)}
    where = {
        name: (numbers[instance.image_of or name], int(bool(instance.image_of)))
        for name, instance in circuit.instances.items()
    }
    rooms = [_room(instance, tiles[instance.name].extent, gap) for instance in leaders]
    kinds = [_kind(circuit, instance) for instance in leaders]
    items = _table([(kind, room.columns, room.rows) for kind, room in zip(kinds, rooms, strict=True)], 3)
    pins, weights = _wires(circuit, tiles, where, rooms)
    weights[:, 1] *= ports_right
    wanted = [(1, *pair) for pair in circuit.stacked] + [(0, *pair) for pair in circuit.lined_up]
    orders = _table([(upwards, *where[a], *where[b]) for upwards, a, b in wanted], 5)

    moves = _MOVES_PER_PART * len(leaders)
    shape = np.array((round(_WHOLE * aspect_ratio) or 1, _WHOLE, _INSISTING) if aspect_ratio else (1, 1, 1), np.int64)
    with ThreadPoolExecutor(_RUNS) as pool:
        runs = list(pool.map(partial(search.anneal, items, pins, weights, orders, shape, moves), range(_RUNS)))
    _, state = min(runs, key=lambda run: run[0])
    x, y, rank = np.zeros((3, len(leaders)), np.int64)
    search.pack(state, items, orders, x, y, rank)
    for (upwards, a, b), order in zip(wanted, orders, strict=True):
        if search.disorder(state, items, x, y, order):
            problem = f"cannot place '{a}' {'below' if upwards else 'left of'} '{b}'"
            raise DesignError(f"{circuit.name}: {problem}. Check that its orders and symmetry do not contradict.")

    placed = {}
    for name, (i, image) in where.items():
        room, flip_y = rooms[i], bool(state[search.FLIP_Y, i])
        column, _ = search.columns_of(state, items, x, i, image, -room.left, -room.left)
        next_column, _ = search.columns_of(state, items, x, i, image, 1 - room.left, 1 - room.left)
        row = y[i] + (room.top if flip_y else -room.bottom)
        placed[name] = Placed(tiles[name], int(column), int(row), next_column < column, flip_y)
    return placed


def _kind(circuit: Circuit, instance: Instance) -> int:
    if not is_symmetric(circuit):
        return search.ONE_SIDED
    if instance.centred:
        return search.CENTRED
    return search.TWIN if any(other.image_of == instance.name for other in circuit.instances.values()) else search.FREE


def _room(instance: Instance, extent: Extent, gap: int) -> Extent:
    """A tile's extent with its share of the gaps. The share is equal left and right, since parts flip."""
    side = (gap + 1) // 2
    left, right = extent.left, extent.right
    if instance.centred:
        left, right = min(left, -right), max(right, -left)
    return Extent(left - side, extent.bottom - gap // 2, right + side, extent.top + gap // 2)


def _wires(
    circuit: Circuit, tiles: dict[str, Tile], where: dict[str, tuple[int, int]], rooms: list[Extent]
) -> tuple[search.Ints, search.Ints]:
    """The box of each pin, net by net; and what each net costs for a track, a track to the right edge, and a crossing.

    Twins that cross the axis cross each other, so they cannot be mirror images.
    """
    boxes = defaultdict(list)
    for name, instance in circuit.instances.items():
        room = rooms[where[name][0]]
        for port in tiles[name].pins:
            points = _pin(circuit, instance, tiles[name], port)[:, :0:-1] - np.array((room.left, room.bottom))
            boxes[instance.nets[port]].append((*where[name], *points.min(axis=0), *points.max(axis=0)))
    size = isqrt(sum(room.columns * room.rows for room in rooms))

    def weights(net: str) -> tuple[int, int, int]:
        is_twin = net in circuit.images
        track = (2 + size // 4) * (1 if net in circuit.supplies else 6 if is_twin or net in circuit.shields else 3)
        track = max(1, round(track * circuit.weights.get(net, 1)))
        return track, track * (net in circuit.ports), track * size * is_twin

    pins = [(n, *box) for n, net_boxes in enumerate(boxes.values()) for box in net_boxes]
    return _table(pins, 7), _table([weights(net) for net in boxes], 3)


def _pin(circuit: Circuit, instance: Instance, tile: Tile, port: str) -> Nodes:
    """Where a net will meet a part. Twins meet a centred part where their pins are mirror images."""
    nodes, twin = np.concatenate(tile.pins[port]), circuit.images.get(instance.nets[port])
    opposite = [pin for other, net in instance.nets.items() if net == twin for pin in tile.pins[other]]
    if instance.centred and opposite:
        images = set(map(tuple, (np.concatenate(opposite) * (1, 1, -1)).tolist()))
        if shared := [node for node in nodes.tolist() if tuple(node) in images]:
            return np.array(shared)
    return nodes


def _table(lines: list[tuple[int, ...]], width: int) -> search.Ints:
    return np.array(lines, np.int64).reshape(-1, width)
