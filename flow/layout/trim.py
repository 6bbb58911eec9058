"""Twins that could not be mirror images are balanced all the same, by stubs of wire whose lengths extraction finds.

A clock that couples more to one twin grows a stub towards the other. The twin with less capacitance in all grows one
of its own. A weight on the twins asks for that in any circuit, and for a closer balance.
"""

import math
from collections import Counter
from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.layout.export import exported
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.net import Net
from ranvier.flow.layout.stub import Metal, Stub, Tracks
from ranvier.flow.layout.tile import Tile
from ranvier.flow.layout.tolls import nearness
from ranvier.flow.pex import PairBalance, coupling_table, extract_parasitics
from ranvier.flow.pex.probe import Extended, couplings_among

Twins = tuple[Net, Net]

_CLOSE = 0.005  # of a pair's capacitance
_CLOSEST = 8  # times as close, for a heavy pair
_ROUNDS = 8
_LEAST, _USUAL, _MOST = 0.03e-18, 0.09e-18, 0.3e-18  # F for each nm of stub

# F by which a clock's couplings to two twins may differ. What a sampling node takes as its switch opens is offset.
_SAMPLED, _HELD, _DRIVEN, _PORT = 0.6e-18, 4e-18, 20e-18, 100e-18
_READINGS, _STEPS, _ATTEMPTS = 10, 3, 2  # in all; for one stub; and stubs for one clock and pair
_BESIDE = 25e-18  # F between two wires on neighbouring tracks, for each track of their length
_LONGEST = 12  # tracks of a clock's stub


def stubs(tile: Tile, grid: Grid, nets: list[Net], images: Mapping[str, str], quiet: Set[str], in_all: bool) -> Metal:
    """The metal to add to a routed block. `in_all` asks for equal totals too, beside `quiet` nets if it can."""
    named = {net.name: net for net in nets}  # a block with no axis has twins too, inside its parts
    twins = [(net, named[images[net.name]]) for net in nets if net.name < images.get(net.name, "")]
    clocks = [net for net in nets if net.is_clock and net.twin is net]
    analogue = [pair for pair in twins if not pair[0].is_clock]
    totalled = [pair for pair in twins if in_all or pair[0].weight > 1]
    if not (totalled or (clocks and analogue)):
        return []
    meter, tracks = _Meter(tile, grid, [*clocks, *(net for pair in twins for net in pair)]), Tracks(grid, nets)
    metal = _against_clocks(meter, tracks, analogue, clocks) if clocks and analogue else []
    shields = {net.number for net in nets if net.name in quiet}
    return _in_all(meter, tracks, totalled, shields, metal) if totalled else metal


def _closeness(net: Net) -> float:
    """By which its weight narrows what a pair may differ."""
    return min(max(net.weight, 1), _CLOSEST)


def _against_clocks(meter: "_Meter", tracks: Tracks, twins: list[Twins], clocks: list[Net]) -> Metal:
    """One stub at a time, the worst first, since each also shields its neighbours. It stays if the whole is better."""
    near = cache(lambda net: nearness(tracks.grid, net.nodes))
    allowed = {pair: _allowed(pair[0]) / _closeness(pair[0]) ** 0.5 for pair in twins}

    def excess(differences: dict[tuple[Twins, Net], float]) -> dict[tuple[Twins, Net], float]:
        return {key: max(abs(value) / allowed[key[0]] - 1, 0) for key, value in differences.items()}

    def badness(differences: dict[tuple[Twins, Net], float]) -> float:
        """To halve a small difference counts as much as to halve a large one."""
        return sum(math.log1p((value / allowed[pair]) ** 2) for (pair, _), value in differences.items())

    def aimed(clock: Net, target: Net, strength: float) -> Stub:
        """At a distance where two tracks of it would do, and as far from the other twins as may be."""
        others = np.max([near(net) for pair in twins for net in pair if net is not target], axis=0)
        wanted = min(max(strength / (2 * _BESIDE), 0.05), 1)

        def cost(_: int, end: int) -> float | None:
            own = float(near(target)[end])
            return max(own / wanted, wanted / own) + 4 * float(others[end]) / own if own else None

        return Stub(tracks, clock, cost)

    metal: Metal = []
    differences, attempts = meter.by_clock(metal, twins, clocks), Counter[tuple[Twins, Net]]()
    while meter.readings < _READINGS:
        errors = {key: error for key, error in excess(differences).items() if error and attempts[key] < _ATTEMPTS}
        if not errors:
            break
        pair, clock = key = max(errors, key=lambda key: (-attempts[key], errors[key]))
        before, track = differences[key], tracks.grid.kit.track
        stub, best = aimed(clock, pair[before > 0], abs(before) * 4 ** attempts[key]), (0, differences)
        length, last = track * round(min(max(abs(before) / _BESIDE, 2), _LONGEST)), 0
        for _ in range(_STEPS):
            if (length := min(length, stub.grown(length))) in (0, last):
                break
            found = meter.by_clock(metal + stub.metal(length), twins, clocks)
            if badness(found) < badness(best[1]):
                best = length, found
            cured = 1 - found[key] / before
            if not excess(found)[key] or cured < 0.1:
                break
            length, last = min(round(length / cured), _LONGEST * track), length
        metal, differences = metal + stub.metal(best[0]), best[1]
        stub.cut(best[0])
        attempts[key] += not best[0]
    return metal


def _allowed(net: Net) -> float:
    if net.is_victim:
        return _SAMPLED if net.is_sampled and net.keeps_room else _HELD
    return _DRIVEN if net.exits is None else _PORT


def _in_all(meter: "_Meter", tracks: Tracks, twins: list[Twins], shields: set[int], fixed: Metal) -> Metal:
    def cost(start: int, end: int) -> float:
        """It seeks the supplies, and shuns other signals. The upper levels make worse antennas."""
        beside = sum(-1 if holder in shields else 4 for holder in tracks.holders_round(end, start))
        return beside + end // tracks.grid.plane

    pairs, tried = [_Pair(Stub(tracks, a, cost), Stub(tracks, b, cost), _CLOSE / _closeness(a)) for a, b in twins], []
    for _ in range(_ROUNDS):
        metal = fixed + [piece for pair in pairs for piece in pair.metal()]
        balances = meter.in_all(metal, twins)
        tried.append((sum(map(_Pair.excess, pairs, balances)), metal))
        if not tried[-1][0]:
            break
        for pair, balance in zip(pairs, balances, strict=True):
            pair.correct(balance)
    return min(tried, key=lambda trial: trial[0])[1]


@dataclass
class _Pair:
    """`length` is in nm: of the first net's stub, or if it is negative, of the second's. `close` will do."""

    first: Stub
    second: Stub
    close: float
    length: int = 0
    last: tuple[int, float] | None = None

    def metal(self) -> Metal:
        return (self.first if self.length > 0 else self.second).metal(abs(self.length))

    def excess(self, balance: PairBalance) -> float:
        return max(abs(balance.imbalance) - self.close, 0) * (_CLOSE / self.close)

    def correct(self, balance: PairBalance) -> None:
        """One step of the secant method."""
        slope = _USUAL
        if self.last and self.last[0] != self.length:
            slope = min(max((balance.difference - self.last[1]) / (self.length - self.last[0]), _LEAST), _MOST)
        if abs(balance.imbalance) > self.close / 2:
            self.last = self.length, balance.difference
            self.length -= round(balance.difference / slope)


class _Meter:
    """The block is extracted once, with these nets labelled."""

    def __init__(self, tile: Tile, grid: Grid, nets: list[Net]) -> None:
        self._tech, self._labels, self.readings = grid.kit.tech, {net: f"net{net.number}" for net in nets}, 0
        places = {label: grid.nodes(net.terminals[0]) for net, label in self._labels.items()}
        layout, top = exported(replace(tile, inner=places), "block", self._tech)
        self._extraction = extract(LayoutFile(Path(), layout, top), self._tech, stress=False)

    def in_all(self, metal: Metal, twins: list[Twins]) -> tuple[PairBalance, ...]:
        netlist = extract_parasitics(self._with(metal), self._tech)
        return coupling_table(netlist, [(self._labels[a], self._labels[b]) for a, b in twins]).pairs[: len(twins)]

    def by_clock(self, metal: Metal, twins: list[Twins], clocks: list[Net]) -> dict[tuple[Twins, Net], float]:
        """Each clock's farads to the first twin, less those to the second."""
        names = {net: self._labels[net] for net in (*clocks, *(net for pair in twins for net in pair))}
        farads = couplings_among(self._with(metal), self._tech, names.values())
        return {
            ((a, b), clock): farads[names[a], names[clock]] - farads[names[b], names[clock]]
            for a, b in twins
            for clock in clocks
        }

    def _with(self, metal: Metal) -> Extended:
        self.readings += 1
        return Extended(self._extraction, ((self._labels[net], layer, box) for net, layer, box in metal))
