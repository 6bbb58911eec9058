"""Twins that could not be mirror images get equal capacitance all the same: the lighter one grows a stub."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import klayout.db as db
import numpy as np

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.layout.export import exported
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.net import Net
from ranvier.flow.layout.tile import Tile
from ranvier.flow.pex import PairBalance, coupling_table, extract_parasitics

Metal = list[tuple[str, db.Box]]

_CLOSE = 0.005  # of a pair's capacitance
_ROUNDS = 8
_LEAST, _USUAL, _MOST = 0.03e-18, 0.09e-18, 0.3e-18  # F for each nm of stub
_NOBODY = -1


def stubs(tile: Tile, grid: Grid, nets: list[Net], twins: list[tuple[Net, Net]], quiet: set[str]) -> Metal:
    """The metal to add to a routed block. Its lengths are found by extracting the block again and again."""
    holders = np.full(len(grid.owner), _NOBODY)
    for net in nets:
        holders[net.nodes] = net.number
    shields = {net.number for net in nets if net.name in quiet}
    pairs = [_Pair(_Stub(grid, a, holders, shields), _Stub(grid, b, holders, shields)) for a, b in twins]
    meter, tried = _Meter(tile, grid, twins), []
    for _ in range(_ROUNDS):
        metal = [piece for pair in pairs for piece in pair.metal()]
        balances = meter.read(metal)
        tried.append((sum(max(abs(balance.imbalance) - _CLOSE, 0) for balance in balances), metal))
        if not tried[-1][0]:
            break
        for pair, balance in zip(pairs, balances, strict=True):
            pair.correct(balance)
    return min(tried, key=lambda trial: trial[0])[1]


class _Stub:
    """Grows over free tracks, with no via and no loop. It seeks the supplies, and shuns other signals."""

    def __init__(self, grid: Grid, net: Net, holders: Ints, shields: set[int]) -> None:
        self._grid, self._net, self._holders, self._shields = grid, net, holders, shields
        self._steps: list[tuple[int, int]] = []
        self._choices: list[tuple[int, int, int, int]] | None = None

    def metal(self, length: int) -> Metal:
        """Shorter than `length`, in nm, if there is no more room."""
        kit, metal = self._grid.kit, []
        while len(self._steps) * kit.track < length and self._grow():
            pass
        for done, step in zip(range(0, length, kit.track), self._steps, strict=False):
            (level, *start), (_, *end) = self._grid.nodes(np.array(step)).tolist()
            reach = min(kit.snap(length - done), kit.track)
            (y, x), (dy, dx) = np.multiply(start, kit.track).tolist(), (np.subtract(end, start) * reach).tolist()
            metal.append((kit.metals[level].layer, db.Box(x, y, x + dx, y + dy).enlarged(kit.metals[level].width // 2)))
        return metal

    def _grow(self) -> bool:
        if self._choices is None:
            self._choices = sorted(choice for node in self._net.nodes.tolist() for choice in self._from(node))
        while self._choices:
            *_, start, end = heapq.heappop(self._choices)
            if self._is_open(start, end):
                self._steps.append((start, end))
                self._holders[end], self._grid.users[end] = self._net.number, 1
                for choice in self._from(end):
                    heapq.heappush(self._choices, choice)
                return True
        return False

    def _from(self, start: int) -> Iterator[tuple[int, int, int, int]]:
        """Each next step, after its cost. Among equals the newest wins, so that the stub is one line if it can be."""
        grid = self._grid
        for end in (end for end in self._around(start) if self._is_open(start, end)):
            stacked = [node for node in (end - grid.plane, end + grid.plane) if 0 <= node < len(grid.owner)]
            near = [self._holders[node] for node in (*self._around(end), *stacked) if node != start]
            cost = sum(-1 if holder in self._shields else 4 for holder in near if holder != _NOBODY)
            yield cost + end // grid.plane, -len(self._steps), start, end  # the upper levels make worse antennas

    def _around(self, node: int) -> list[int]:
        """None at the block's edge, where the ports are."""
        rows, columns = self._grid.shape[1:]
        row, column = divmod(node % self._grid.plane, columns)
        return [node - 1, node + 1, node - columns, node + columns] * (0 < row < rows - 1 and 0 < column < columns - 1)

    def _is_open(self, start: int, end: int) -> bool:
        own = [node for node in self._around(end) if self._holders[node] == self._net.number]
        return own == [start] and bool(self._grid.is_free(np.array([end]))[0])


@dataclass
class _Pair:
    """`length` is in nm: of the first net's stub, or if it is negative, of the second's."""

    first: _Stub
    second: _Stub
    length: int = 0
    last: tuple[int, float] | None = None

    def metal(self) -> Metal:
        return (self.first if self.length > 0 else self.second).metal(abs(self.length))

    def correct(self, balance: PairBalance) -> None:
        """One step of the secant method."""
        slope = _USUAL
        if self.last and self.last[0] != self.length:
            slope = min(max((balance.difference - self.last[1]) / (self.length - self.last[0]), _LEAST), _MOST)
        if abs(balance.imbalance) > _CLOSE / 2:
            self.last = self.length, balance.difference
            self.length -= round(balance.difference / slope)


class _Meter:
    """A copy of the block, with its twins labelled and a cell for the stubs."""

    def __init__(self, tile: Tile, grid: Grid, twins: list[tuple[Net, Net]]) -> None:
        self._kit, self._names = grid.kit, [(f"twin{a.number}", f"twin{b.number}") for a, b in twins]
        labels = {f"twin{net.number}": grid.nodes(net.terminals[0]) for pair in twins for net in pair}
        layout, top = exported(replace(tile, inner=labels), "block", self._kit.tech)
        self._stubs = layout.create_cell("stubs")
        top.insert(db.CellInstArray(self._stubs.cell_index(), db.Trans()))
        self._file = LayoutFile(Path(), layout, top)

    def read(self, metal: Metal) -> tuple[PairBalance, ...]:
        self._stubs.clear_shapes()
        for layer, box in metal:
            self._stubs.shapes(self._file.layout.layer(*self._kit.layer(layer))).insert(box)
        netlist = extract_parasitics(extract(self._file, self._kit.tech), self._kit.tech)
        return coupling_table(netlist, self._names).pairs[: len(self._names)]
