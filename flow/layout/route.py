"""Routing by negotiated congestion: nets share nodes at a rising toll until none is shared.

In a symmetric block, a net is routed in the left half and its twin, or its own right half, is the mirror image.
Only what has no image, such as the wire to a bias device, is routed alone.
"""

from collections import defaultdict

import numpy as np

from ranvier.flow.errors import DesignError
from ranvier.flow.groups import Groups
from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import FAR, NO_TOLLS, Ints
from ranvier.flow.layout.net import Net, Trunk, among, distinct
from ranvier.flow.layout.tolls import Tolls

__all__ = ["Net", "Unroutable", "islands_of", "route"]

_PATIENCE = 20  # rounds without progress
_HIGHEST_TOLL = 200 * maze.STEP
_STUBBORN = 8  # the most by which a net's weight divides its toll
_NEAR = 64  # tracks
_NONE = np.zeros(0, np.int64)


class Unroutable(DesignError):
    """More room between the parts may cure this."""


def route(grid: Grid, nets: list[Net], tolls: Tolls, patience: int = _PATIENCE) -> None:
    """Fill in each net's paths. Heavier nets go first, and then small ones, as they have the fewest ways to go."""
    groups = [group for net in nets if (group := _group(net))[0] is net]
    groups.sort(key=lambda group: (-group[0].weight, len(group) == 1, len(group[0].terminals)))
    router, toll, waiting = _Router(grid), 2 * maze.STEP, groups
    quarrels: list[int] = []
    grid.reset_history()
    while waiting:
        for group in waiting:
            router.reroute(group, toll)
        shared = np.flatnonzero(grid.users > 1)
        quarrels.append(len(shared))
        if len(quarrels) - np.argmin(quarrels) > patience and not _drop_trunks(grid, nets, quarrels):
            first, other, *_ = (net.name for net in nets if shared[0] in net.wire)
            raise Unroutable(f"net '{first}' cannot be routed: it meets '{other}' at {grid.place(shared[0])}")
        grid.history[shared] += maze.STEP + toll // 8
        toll = min(toll * 3 // 2, _HIGHEST_TOLL)
        waiting = [group for group in groups if any((grid.users[net.wire] > 1).any() for net in group)]

    # Detours round quarrels that have since been settled are no longer needed. Only now do wires keep away from
    # each other, so that this never stops a block from being routed.
    grid.reset_history()
    router.tolls = tolls
    for is_last in (False, True):
        for group in groups:
            if not (is_last and any(net.is_secluded for net in group)):
                router.straighten(group)
        tolls.forget()
        if not is_last and (secluded := [net.nodes for net in nets if net.is_secluded]):
            grid.secluded = np.concatenate([grid.secluded, *secluded])
            grid.reset_history()


def _drop_trunks(grid: Grid, nets: list[Net], quarrels: list[int]) -> bool:
    """Whether any pair that still quarrels had one to give up. Negotiation then gets more time."""
    trunks = [net.trunk for net in nets if net.trunk and (grid.users[net.wire] > 1).any()]
    for net in (net for trunk in trunks for net in trunk.nets):
        net.trunk = None
    if trunks:
        quarrels.clear()
    return bool(trunks)


def _group(net: Net) -> list[Net]:
    """The nets that are routed with it."""
    if net.trunk:
        return list(net.trunk.nets)
    return sorted({net, net.twin or net}, key=lambda net: net.number)


class _Router:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.axis = grid.axis[grid.owner[grid.axis] != maze.EDGE]
        self.tolls: Tolls | None = None

    def reroute(self, group: list[Net], toll: int) -> None:
        self._claim(group, -1)
        for net in group:
            net.paths = []
        has_trunk = bool(group[0].trunk and self._trunk(group[0].trunk, toll))
        for net in group:
            if net.twin:
                self._left_half(net, net.twin, toll)
        for net in group:
            others = [other for other in group if other is not net]
            self._claim(others, 1)
            (self._branch if has_trunk else self._finish)(net, toll)
            self._claim(others, -1)
        self._claim(group, 1)

    def straighten(self, group: list[Net]) -> None:
        before = [net.paths for net in group]
        self.reroute(group, maze.FORBIDDEN)
        if any((self.grid.users[net.wire] > 1).any() for net in group):
            self._claim(group, -1)
            for net, paths in zip(group, before, strict=True):
                net.paths = paths
            self._claim(group, 1)

    def _claim(self, nets: list[Net], change: int) -> None:
        for net in nets:
            self.grid.users[net.wire] += change
            if net.keeps_room:
                self.grid.halo[self.grid.beside(net.wire)] += change

    def _left_half(self, net: Net, twin: Net, toll: int) -> None:
        """Join the terminals on the left that have an image, and give the twin the image of the wires."""
        grid, last = self.grid, 0 if twin is net else -1
        halves = [
            nodes[(grid.column(nodes) <= last) & (grid.owner[grid.mirrored(nodes)] == twin.number)]
            for nodes in net.terminals
        ]
        halves = [nodes for nodes in halves if len(nodes)]
        if not halves:
            return
        bare = []
        if twin is net and not any(among(grid.mirrored(nodes), np.sort(nodes)).any() for nodes in net.terminals):
            bare = [self._crossing(net)]
        elif twin is not net and twin.exits is not None and (exits := self._exits(net)):
            shared = exits[0][np.isin(grid.mirrored(exits[0]), twin.exits)]
            bare = [shared] * bool((grid.column(shared) < 0).any())
        paths = self._tree(net, twin.number, halves, bare, toll)
        net.paths += paths
        twin.paths += [grid.mirrored(path) for path in paths]

    def _crossing(self, net: Net) -> Ints:
        """Where a net's halves may meet. If it has a terminal with no image, such as a clock's driver, near that."""
        grid = self.grid
        lone = [nodes for nodes in net.terminals if not (grid.owner[grid.mirrored(nodes)] == net.number).all()]
        if not lone:
            return np.asarray(self.axis)
        rows, open_axis = grid.nodes(np.concatenate(lone))[:, 1], self.axis[grid.owner[self.axis] == maze.FREE]
        at = grid.nodes(open_axis)[:, 1]
        distances = np.maximum(0, np.maximum(rows.min() - at, at - rows.max()))
        return np.asarray(open_axis[distances <= distances.min(initial=FAR) + _NEAR])

    def _finish(self, net: Net, toll: int) -> None:
        """Join whatever is still apart."""
        net.paths += self._tree(net, -1, islands_of([*net.terminals, *net.paths]), self._exits(net), toll)

    def _trunk(self, trunk: Trunk, toll: int) -> bool:
        """Whether there is a way for two wires side by side. It becomes the first path of each net."""
        (first, second), users = trunk.nets, self.grid.users
        starts = trunk.starts[users[trunk.starts] + users[trunk.starts + trunk.shift] == 0]
        path = self._search(first, starts, trunk.ends, second.number, toll, True, trunk.shift) if len(starts) else _NONE
        if len(path):
            first.paths, second.paths = [path], [path + trunk.shift]
        return len(path) > 0

    def _branch(self, net: Net, toll: int) -> None:
        """Join a net to the very ends of its trunk, so that the pair's lengths are equal."""
        trunk, split = net.paths[0], int(net.exits is None)
        self.grid.history[trunk] += maze.VIA
        net.paths += self._tree(net, -1, [*islands_of(net.terminals[split:]), trunk[-1:]], [], toll)
        net.paths += self._tree(net, -1, [trunk[:1], *net.terminals[:split]], self._exits(net), toll)
        self.grid.history[trunk] -= maze.VIA

    def _search(
        self, net: Net, sources: Ints, goals: Ints, image: int, toll: int, is_bare: bool, shift: int = 0
    ) -> Ints:
        tolls = self.tolls.of(net, is_mirrored=image >= 0 and not shift) if self.tolls else NO_TOLLS
        toll = round(toll / min(net.weight, _STUBBORN))
        manner = {"keeps_room": net.keeps_room, "spares_top": net.spares_top, "rises": net.weight > 1}
        return self.grid.search(
            sources, goals, net.number, image, toll, **manner, bare_goals=is_bare, tolls=tolls, shift=shift
        )

    def _exits(self, net: Net) -> list[Ints]:
        """None, once it has reached the edge."""
        return [] if net.exits is None or (self.grid.owner[net.wire] == maze.EDGE).any() else [net.exits]

    def _tree(self, net: Net, image: int, terminals: list[Ints], bare: list[Ints], toll: int) -> list[Ints]:
        """Join the terminals one by one, then reach one node of each bare set."""
        grid, paths = self.grid, []
        tree, *rest = _nearest_first(grid, terminals)
        for goals, is_bare in [*((nodes, False) for nodes in rest), *((nodes, True) for nodes in bare)]:
            path = self._search(net, tree, goals, image, toll, is_bare)
            if not len(path) and not is_bare:  # a search that came down on the one node over a pin cannot go on down
                path = self._search(net, goals, tree, image, toll, is_bare)[::-1]
            if not len(path):
                way = "mirrored way" if image >= 0 else "way"
                ends = f"from {grid.place(tree[0])}" + ("" if is_bare else f" to {grid.place(goals[0])}")
                raise Unroutable(f"net '{net.name}' cannot be routed: there is no {way} {ends}")
            if len(path) > 1:
                paths.append(path)
            tree = np.concatenate([tree, path, _NONE if is_bare else goals])
        return paths


def _nearest_first(grid: Grid, terminals: list[Ints]) -> list[Ints]:
    """Each terminal is the one whose box is nearest to those before it."""
    points = [grid.nodes(nodes)[:, 1:] for nodes in terminals]
    lows, highs = np.array([p.min(axis=0) for p in points]), np.array([p.max(axis=0) for p in points])
    distances, order = np.full(len(terminals), FAR), [0]
    while len(order) < len(terminals):
        gaps = np.maximum(0, np.maximum(lows - highs[order[-1]], lows[order[-1]] - highs)).sum(axis=1)
        distances = np.minimum(distances, gaps)
        distances[order] = FAR
        order.append(int(distances.argmin()))
    return [terminals[n] for n in order]


def islands_of(pieces: list[Ints]) -> list[Ints]:
    """Pieces that share a node, merged."""
    joined, nodes = Groups[int](), np.concatenate(pieces)
    order = np.argsort(nodes, kind="stable")
    nodes, owners = nodes[order], np.repeat(np.arange(len(pieces)), list(map(len, pieces)))[order]
    shared = np.flatnonzero(nodes[1:] == nodes[:-1])
    for one, other in set(zip(owners[shared].tolist(), owners[shared + 1].tolist(), strict=True)):
        joined.join(one, other)
    islands = defaultdict(list)
    for number, piece in enumerate(pieces):
        islands[joined.find(number)].append(piece)
    return sorted(map(distinct, islands.values()), key=lambda nodes: (-len(nodes), nodes[0]))
