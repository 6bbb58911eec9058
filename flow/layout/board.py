"""A block's parts and wires as the tables that the placer searches."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isqrt

import numpy as np

from ranvier.flow.circuit import Circuit, Instance
from ranvier.flow.layout import anneal as search
from ranvier.flow.layout import packing as k
from ranvier.flow.layout.outline import border, fixed_core, wanted_ratio
from ranvier.flow.layout.packing import Ints
from ranvier.flow.layout.tile import Extent, Nodes, Placed, Tile, Well
from ranvier.flow.layout.wells import well_free_margins
from ranvier.flow.tech.kit import Kit

_WHOLE = 64  # an aspect ratio of one
_SQUARE, _INSISTING = 4, 256  # the weight of being square, and that of a shape that was asked for
_EDGES = {"left": search.LEFT_EDGE, "right": search.RIGHT_EDGE, "bottom": search.BOTTOM_EDGE, "top": search.TOP_EDGE}


class Board:
    """`tiles` are the foldings of each part. It leaves `gap` tracks between them."""

    def __init__(
        self, circuit: Circuit, tiles: Mapping[str, Sequence[Tile]], gap: int, kit: Kit, is_top: bool, for_bus: bool
    ) -> None:
        self.circuit, self.tiles, self.gap, self.kit = circuit, tiles, gap, kit
        self.is_top, self._for_bus = is_top, for_bus
        self.leaders = [instance for instance in circuit.instances.values() if not instance.image_of]
        numbers = {instance.name: n for n, instance in enumerate(self.leaders)}
        self.where = {  # the item of each part, and whether it is the image
            name: (numbers[instance.image_of or name], int(bool(instance.image_of)))
            for name, instance in circuit.instances.items()
        }
        self.rooms = [[_room(each, tile.extent, gap) for tile in tiles[each.name]] for each in self.leaders]
        self.areas = np.array([rooms[0].columns * rooms[0].rows for rooms in self.rooms], np.int64)
        self.size = isqrt(int(self.areas.sum()))
        self.over = False, False  # whether the block is the mirror image of the search's, in x and in y
        self._most = max(map(len, self.rooms))
        none = np.zeros((0, 5), np.int64)
        self.problem = k.Problem(self._items(), self._sizes(), *self._wires(), none, none, none, self._terms())

    def placed(self, state: Ints) -> dict[str, Placed]:
        placed, (over_x, over_y) = {}, self.over
        for name, (i, image) in self.where.items():
            folding, flip_y, sign = int(state[k.FOLDING, i]), bool(state[k.FLIP_Y, i]), -1 if image else 1
            room, step = self.rooms[i][folding], int(state[k.STEP, i])
            column = sign * (state[k.ORIGIN, i] - step * room.left)
            row = state[k.Y, i] + (room.top if flip_y else -room.bottom)
            column, row = -column if over_x else column, -row if over_y else row
            flips = (sign * step < 0) != over_x, flip_y != over_y
            placed[name] = Placed(self.tiles[name][folding], int(column), int(row), *flips)
        return placed

    @property
    def may_turn_over(self) -> bool:
        """Whether it is as good either way up, and either way round."""
        circuit = self.circuit
        has_sides = circuit.outline or any(circuit.weights.get(port, 1) > 1 for port in circuit.exits)
        return self.is_top and circuit.compact and not has_sides

    def set_upright(self, state: Ints) -> None:
        """As in a schematic: PMOS over NMOS, and the first parts on the left. Sizes have no say in this."""
        kinds, heights = self.kit.tech.drawing.transistors, []
        for instance in self.leaders:
            found = {kinds[d.type].polarity for d in instance.part.devices(self.kit.tech) if d.type in kinds}
            heights.append(("p" in found) - ("n" in found))

        def is_against(habit: Ints, centres: Ints) -> bool:
            return bool((habit * len(habit) - habit.sum()) @ centres < 0)

        order, (x, y) = np.arange(len(heights)), centres_of(state)
        self.over = is_against(order, x), is_against(np.array(heights) if len(set(heights)) > 1 else order, y)

    def blank(self) -> Ints:
        """A state with the items in their own order."""
        state = np.zeros((k.LINES, len(self.leaders)), np.int64)
        state[k.FIRST] = state[k.SECOND] = np.arange(len(self.leaders))
        state[k.SIDE] = np.where(self.problem.items[:, k.KIND] == k.CENTRED, k.AXIS, k.RIGHT)
        return state

    def _items(self) -> Ints:
        twins = {instance.image_of: instance for instance in self.circuit.instances.values()}
        items, numbers = np.zeros((len(self.leaders), k.FIXED_Y + 1), np.int64), dict[Well, int]()
        for item, instance in zip(items, self.leaders, strict=True):
            kind = k.CENTRED if instance.centred else k.TWIN if instance.name in twins else k.FREE
            tiles, both = self.tiles[instance.name], (instance, twins.get(instance.name, instance))
            item[[k.KIND, k.FOLDINGS, k.FLIPS]] = kind if self.circuit.is_symmetric else k.ONE_SIDED, len(tiles), -1
            wells = [tile.well for tile in tiles if tile.well and tile.core]
            own = {well._replace(port=each.nets[well.port]) for well in wells for each in both}
            if len(wells) == len(tiles) and len(own) == 1 and self.circuit.compact and not self.gap:
                item[k.WELL] = numbers.setdefault(own.pop(), len(numbers) + 1)
        return items

    def _sizes(self) -> Ints:
        sizes = np.zeros((len(self.leaders), self._most, k.MARGIN + 2), np.int64)
        for i, instance in enumerate(self.leaders):
            for n, (room, tile) in enumerate(zip(self.rooms[i], self.tiles[instance.name], strict=True)):
                bare = tile.bare if self.circuit.compact and not self.gap else None
                rims = *_rims(tile.core, tile, room), *_rims(bare, tile, room)
                sizes[i, n] = room.columns, room.rows, *rims, *well_free_margins(tile, self.kit)
        return sizes

    def _wires(self) -> tuple[Ints, Ints, Ints]:
        circuit, pins = self.circuit, defaultdict(list)
        for name, instance in circuit.instances.items():
            rooms = self.rooms[self.where[name][0]]
            for port in self.tiles[name][0].pins:
                boxes = np.zeros((self._most, 4), np.int64)
                for box, room, tile in zip(boxes, rooms, self.tiles[name], strict=False):
                    points = _pin(circuit, instance, tile, port)[:, :0:-1] - np.array((room.left, room.bottom))
                    box[:] = *points.min(axis=0), *points.max(axis=0)
                pins[instance.nets[port]].append((self.where[name], boxes))
        costs = {net: cost for net in pins if (cost := self._costs(net))[2] or len(pins[net]) > 1}
        owners = [(n, *where) for n, net in enumerate(costs) for where, _ in pins[net]]
        all_boxes = np.array([boxes for net in costs for _, boxes in pins[net]], np.int64)
        return table(owners, 3), all_boxes.reshape(-1, self._most, 4), table(list(costs.values()), 4)

    def _costs(self, net: str) -> tuple[int, ...]:
        """Twins that cross the axis cross each other, so they cannot be mirror images."""
        circuit, is_twin = self.circuit, net in self.circuit.images
        usual = 1 if net in circuit.supplies else 6 if is_twin or net in circuit.shields else 3
        weight = circuit.weights.get(net, 1)
        track = max(1, round((2 + self.size // 4) * usual * weight))
        leaves = net in circuit.ports and (self._for_bus or (self.is_top and weight > 1))
        edge = search.BUS if self._for_bus else _EDGES.get(circuit.exits.get(net, ""), search.NEAREST_EDGE)
        return track, track * self.size * is_twin, track * leaves, edge

    def _terms(self) -> k.Terms:
        circuit = self.circuit
        ratio = wanted_ratio(circuit, self.kit.tech) if self.is_top else circuit.aspect_ratio
        width, height, shape = (round(_WHOLE * ratio) or 1, _WHOLE, _INSISTING) if ratio else (1, 1, _SQUARE)
        most, lean, rings = (k.FAR, k.FAR), search.AREA, 0
        if self.is_top and circuit.outline:
            core = fixed_core(circuit, self.kit)
            most, shape = (core.columns + 1, core.rows), _SQUARE  # any shape that fits will do
        if circuit.compact:
            lean, shape, rings = 0, shape if ratio else 1, border(circuit) * self.is_top
        moves = search.ALL_MOVES if circuit.compact or self._most > 1 else search.FEW_MOVES
        is_alone = self.is_top and not circuit.outline
        return k.Terms(self.kit.track, width, height, shape, lean, rings, *most, moves, 1, int(is_alone))


def centres_of(state: Ints) -> tuple[Ints, Ints]:
    """Twice the x and the y of each item's middle."""
    return 2 * state[k.ORIGIN] + state[k.STEP] * (state[k.WIDTH] - 1), 2 * state[k.Y] + state[k.HEIGHT] - 1


def table(lines: Sequence[Sequence[int]], width: int) -> Ints:
    return np.array(lines, np.int64).reshape(-1, width)


def _rims(inside: Extent | None, tile: Tile, room: Extent) -> tuple[int, int]:
    """The tracks of a tile beyond a part of it, across and up. They are the least of two sides, since parts flip."""
    left, bottom, right, top = np.abs(np.subtract(inside or tile.extent, tile.extent)).tolist()
    is_whole = room == tile.extent  # or its neighbours could come near without touching it
    return min(left, right) * is_whole, min(bottom, top)


def _room(instance: Instance, extent: Extent, gap: int) -> Extent:
    """A tile's extent with its share of the gaps. The share is equal left and right, since parts flip."""
    side = (gap + 1) // 2
    left, right = extent.left, extent.right
    if instance.centred:
        left, right = min(left, -right), max(right, -left)
    if gap == 1:  # which cannot be shared
        return Extent(left - instance.centred, extent.bottom, right + 1, extent.top + 1)
    return Extent(left - side, extent.bottom - gap // 2, right + side, extent.top + gap // 2)


def _pin(circuit: Circuit, instance: Instance, tile: Tile, port: str) -> Nodes:
    """Where a net will meet a part. Twins meet a centred part where their pins are mirror images."""
    nodes, twin = np.concatenate(tile.pins[port]), circuit.images.get(instance.nets[port])
    opposite = [pin for other, net in instance.nets.items() if net == twin for pin in tile.pins[other]]
    if instance.centred and opposite:
        images = set(map(tuple, (np.concatenate(opposite) * (1, 1, -1)).tolist()))
        if shared := [node for node in nodes.tolist() if tuple(node) in images]:
            return np.array(shared)
    return nodes
