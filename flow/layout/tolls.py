"""What one wire pays for being near another: clocks and held nodes, symmetric nets, matched gates, weighted nets."""

from collections.abc import Iterable
from functools import cache

import klayout.db as db
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ranvier.flow.circuit import Circuit
from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import NO_TOLLS, Ints, Shorts
from ranvier.flow.layout.net import Net, distinct
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent, Mask, Nodes, Placed
from ranvier.flow.tech.kit import Kit

# The kinds of a tile's marks. Gates on the axis have their match in the mirror image about it.
CLOCKS, VICTIMS, TWINS, GATES, GATES_ON_AXIS, WEIGHT = "clocks", "victims", "twins", "gates", "gates on axis", "weight "

# For a node on the next track, in steps of wire. Further off, it falls with the square of the distance.
_CLOCK, _SIGNAL, _LONE, _METAL = 16, 4, 4, 1
_GATE = 60  # for a node over a matched gate
_REACH = 5  # tracks
_FELT = 10_000  # nm, beyond which a wire's coupling is too small to unbalance twins
_HEAVIEST = 32  # the weight beyond which others keep no further away
_ROOMY = 3 * maze.STEP  # a toll near a weighted net, from which straps and wider wires keep off too
_NONE = np.zeros(0, np.int64)


class Tolls:
    """`marks` are those of the block's parts, by node of its grid."""

    def __init__(self, grid: Grid, nets: list[Net], marks: dict[str, Nodes]) -> None:
        self.grid, self.nets = grid, nets
        self.marks = {kind: grid.number(nodes) for kind, nodes in marks.items()}
        self._maps: dict[object, Shorts] = {}

    def forget(self) -> None:
        """After wires have moved."""
        self._maps.clear()

    def of(self, net: Net, is_mirrored: bool) -> Shorts:
        """For each node. A wire that is not mirrored would unbalance the twins and the matched gates that it passes."""
        crosses = not is_mirrored and _is_twin(net)
        prices = {
            VICTIMS: _CLOCK if net.is_clock else _SIGNAL * (not net.is_quiet and not net.is_victim),
            CLOCKS: _CLOCK * (net.shuns_clocks and not net.is_clock),
            TWINS: (_CLOCK if net.is_clock else _LONE) * (not is_mirrored and not crosses),
        }
        key = *prices.values(), is_mirrored
        if key not in self._maps:
            maps = [self._near(kind, price) for kind, price in prices.items() if price]
            self._maps[key] = _added([*maps, self._over(GATES, *[GATES_ON_AXIS] * (not is_mirrored))])
        own = key, net if net.weight > 1 or crosses else None
        if own not in self._maps:
            others = [other for other in self.nets if other is not net]
            maps = [self._maps[key], self._near_weighted(others, max(net.weight, 1))]
            if crosses:
                twins = [other.nodes for other in others if _is_twin(other) and other is not net.twin]
                maps.append(self._stamped([(nodes, _LONE) for nodes in twins]))
            self._maps[own] = _added([*maps, self._near_metal(net) if net.weight > 1 else NO_TOLLS])
        return self._maps[own]

    def felt_by_twins(self) -> Mask:
        """For each place of the plane, whether metal there would couple to a twin, or lie near a matched gate."""
        is_felt = np.zeros(self.grid.shape[1:], bool)
        is_felt.flat[np.append(self._nodes(TWINS), self.marks.get(GATES_ON_AXIS, _NONE)) % self.grid.plane] = True
        return np.asarray(ndimage.maximum_filter(is_felt, 2 * self.grid.kit.tracks(_FELT) + 1).ravel())

    def beside_weighted(self) -> Ints:
        """A shielded net needs those tracks for its shield."""
        return np.flatnonzero(self._near_weighted([net for net in self.nets if not net.keeps_room]) >= _ROOMY)

    def over(self, *kinds: str) -> Ints:
        return np.flatnonzero(self._over(*kinds))

    def passed_on(self, ports: Iterable[str]) -> dict[str, Nodes]:
        """The marks of the routed block. The block round it knows the weights of its ports."""
        marks = self.marks | {kind: self._nodes(kind) for kind in (CLOCKS, VICTIMS, TWINS)}
        for net in (net for net in self.nets if net.weight > 1 and net.name not in ports):
            kind = f"{WEIGHT}{net.weight}"
            marks[kind] = np.concatenate([marks.get(kind, _NONE), net.nodes])
        return {kind: self.grid.nodes(numbers) for kind, numbers in marks.items() if len(numbers)}

    def _nodes(self, kind: str) -> Ints:
        def is_of_kind(net: Net) -> bool:
            return {CLOCKS: net.is_clock, VICTIMS: net.is_victim, TWINS: _is_twin(net)}[kind]

        own = [nodes for net in filter(is_of_kind, self.nets) for nodes in (*net.terminals, *net.paths)]
        return distinct([self.marks.get(kind, _NONE), *own])

    def _near(self, kind: str, price: int) -> Shorts:
        if (kind, price) not in self._maps:
            self._maps[kind, price] = self._stamped([(self._nodes(kind), price)])
        return self._maps[kind, price]

    def _near_weighted(self, nets: list[Net], own_weight: float = 1) -> Shorts:
        found = [(nodes, float(kind[len(WEIGHT) :])) for kind, nodes in self.marks.items() if kind.startswith(WEIGHT)]
        found += [(net.nodes, net.weight) for net in nets if net.weight > 1]
        return self._stamped([(nodes, (min(weight, _HEAVIEST) - 1) / own_weight) for nodes, weight in found])

    def _near_metal(self, net: Net) -> Shorts:
        owner = self.grid.owner
        is_metal = (self.grid.users > 0) | (owner == maze.BLOCKED) | ((owner >= 0) & (owner != net.number))
        return self._stamped([(np.flatnonzero(is_metal), _METAL)])

    def _over(self, *kinds: str) -> Shorts:
        places = np.concatenate([_NONE, *(self.marks.get(kind, _NONE) for kind in kinds)])
        if not len(places):
            return NO_TOLLS
        tolls = np.zeros((self.grid.shape[0], self.grid.plane), np.int16)
        tolls[:, places] = _GATE * maze.STEP
        return tolls.ravel()

    def _stamped(self, sources: list[tuple[Ints, float]]) -> Shorts:
        if not any(len(nodes) for nodes, _ in sources):
            return NO_TOLLS
        tolls = np.zeros(self.grid.shape, np.int16)
        for nodes, price in sources:
            maze.stamp(tolls, nodes, _kernel(price))
        return tolls.ravel()


def _is_twin(net: Net) -> bool:
    """Logic needs no balance."""
    return net.twin not in (None, net) and not net.is_clock


def nearness(grid: Grid, nodes: Ints) -> NDArray[np.float32]:
    """Of each node to these: what metal there would couple to them, as a share of that on the next track."""
    tolls = np.zeros(grid.shape, np.int16)
    maze.stamp(tolls, nodes, _kernel(_CLOCK))
    return np.asarray(tolls.ravel() / np.float32(_kernel(_CLOCK).max()), np.float32)


@cache
def _kernel(price: float) -> Shorts:
    """By the distance in levels, rows and columns. The next level couples somewhat less than the next track."""
    levels, rows, columns = np.indices((_REACH, _REACH + 1, _REACH + 1))
    squares = np.maximum(1.5 * levels**2 + rows**2 + columns**2, 1)
    tolls = np.maximum(maze.STEP * price * (1 / squares - 1 / (_REACH + 1) ** 2), 0).astype(np.int16)
    reach = max(int(np.count_nonzero(tolls[0, 0])), 1)
    return np.ascontiguousarray(tolls[:reach, :reach, :reach])


def _added(maps: list[Shorts]) -> Shorts:
    first, *rest = [each for each in maps if len(each)] or [NO_TOLLS]
    return sum(rest, first)


def marks_of(circuit: Circuit, placed: dict[str, Placed], kit: Kit) -> dict[str, Nodes]:
    """Those of a block's parts, and the gates of its mirrored parts."""
    found: dict[str, list[Nodes]] = {}
    mirrored = {name for each in circuit.instances.values() if each.image_of for name in (each.name, each.image_of)}
    for name, part in placed.items():
        for kind, nodes in part.tile.marks.items():
            is_off_axis = kind == GATES_ON_AXIS and not circuit.instances[name].centred
            found.setdefault(GATES if is_off_axis else kind, []).append(part.move(nodes))
        if name in mirrored:
            found.setdefault(GATES_ON_AXIS, []).append(part.move(_gates(part, kit)))
    return {kind: np.concatenate(pieces) for kind, pieces in found.items()}


def _gates(part: Placed, kit: Kit) -> Nodes:
    """The nodes, on the lowest level, of which a wire over one of its gates must take one."""
    cell, track = part.tile.component.kdb_cell, kit.track
    poly, active = (db.Region(cell.begin_shapes_rec(cell.layout().layer(*kit.layer(n)))) for n in ("poly", "active"))
    pieces = [np.zeros((0, 3), np.int64)]
    for box in (gate.bbox().enlarged(track // 2 - 1) for gate in (poly & active).each()):
        near = Extent(-(-box.left // track), -(-box.bottom // track), box.right // track, box.top // track)
        pieces.append(grid_nodes([0], near))
    return np.concatenate(pieces)
