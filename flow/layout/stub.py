"""A piece of wire that leads nowhere, to add capacitance. It grows over free tracks, with no via and no loop."""

import heapq
from collections.abc import Callable, Iterator

import klayout.db as db
import numpy as np

from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.net import Net

Metal = list[tuple[Net, str, db.Box]]

_NOBODY = -1


class Tracks:
    """Which net holds each node of a routed block."""

    def __init__(self, grid: Grid, nets: list[Net]) -> None:
        self.grid, self.holders = grid, np.full(len(grid.owner), _NOBODY)
        for net in nets:
            self.holders[net.nodes] = net.number

    def around(self, node: int) -> list[int]:
        """None at the block's edge, where the ports are."""
        rows, columns = self.grid.shape[1:]
        row, column = divmod(node % self.grid.plane, columns)
        return [node - 1, node + 1, node - columns, node + columns] * (0 < row < rows - 1 and 0 < column < columns - 1)

    def holders_round(self, node: int, but: int) -> list[int]:
        """On its own level, and right above and below it."""
        stacked = [
            other for other in (node - self.grid.plane, node + self.grid.plane) if 0 <= other < len(self.holders)
        ]
        found = (int(self.holders[other]) for other in (*self.around(node), *stacked) if other != but)
        return [holder for holder in found if holder != _NOBODY]


class Stub:
    """It takes the step of least `cost` from one node to the next, and none that has no cost. Lengths are in nm."""

    def __init__(self, tracks: Tracks, net: Net, cost: Callable[[int, int], float | None]) -> None:
        self._tracks, self._grid, self._net, self._cost = tracks, tracks.grid, net, cost
        self._steps: list[tuple[int, int]] = []
        self._choices: list[tuple[float, int, int, int]] | None = None

    def grown(self, length: int) -> int:
        """Its whole length, which is less than this if there is no more room."""
        while len(self._steps) * self._grid.kit.track < length and self._grow():
            pass
        return len(self._steps) * self._grid.kit.track

    def metal(self, length: int) -> Metal:
        kit, metal = self._grid.kit, []
        self.grown(length)
        for done, step in zip(range(0, length, kit.track), self._steps, strict=False):
            (level, *start), (_, *end) = self._grid.nodes(np.array(step)).tolist()
            reach, wire = min(kit.snap(length - done), kit.track), kit.metals[level]
            (y, x), (dy, dx) = np.multiply(start, kit.track).tolist(), (np.subtract(end, start) * reach).tolist()
            metal.append((self._net, wire.layer, db.Box(x, y, x + dx, y + dy).enlarged(wire.width // 2)))
        return metal

    def cut(self, length: int) -> None:
        """For good. The tracks beyond are free again."""
        for _, end in self._steps[self._grid.kit.tracks(length) :]:
            self._tracks.holders[end], self._grid.users[end] = _NOBODY, 0

    def _grow(self) -> bool:
        if self._choices is None:
            self._choices = sorted(choice for node in self._net.nodes.tolist() for choice in self._from(node))
        while self._choices:
            *_, start, end = heapq.heappop(self._choices)
            if self._is_open(start, end):
                self._steps.append((start, end))
                self._tracks.holders[end], self._grid.users[end] = self._net.number, 1
                for choice in self._from(end):
                    heapq.heappush(self._choices, choice)
                return True
        return False

    def _from(self, start: int) -> Iterator[tuple[float, int, int, int]]:
        """Each next step, after its cost. Among equals the newest wins, so that the stub is one line if it can be."""
        for end in (end for end in self._tracks.around(start) if self._is_open(start, end)):
            if (cost := self._cost(start, end)) is not None:
                yield cost, -len(self._steps), start, end

    def _is_open(self, start: int, end: int) -> bool:
        own = [node for node in self._tracks.around(end) if self._tracks.holders[node] == self._net.number]
        return own == [start] and bool(self._grid.is_free(np.array([end]))[0])
