"""Which row each gate goes in, and where: simulated annealing on the length of the wires, in sites.

Every move keeps the rows legal. It exchanges two runs of gates and gaps that are equally long, or turns one round.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ranvier.flow.loops import inlined

Ints = NDArray[np.int64]

SITE, ROW, MIRRORED, WIDTH = range(4)  # the columns of the gates' table
GATE, NET, OFFSET = range(3)  # those of the pins' table; an offset is in half sites from the gate's left
_GAP, _LONGEST_RUN, _STEPS, _MOVES = -1, 48, 70, 120


def arrange(widths: list[int], pins: list[tuple[int, int, int]], ports: list[int], rows: int, row_sites: int) -> Ints:
    """The gates' table. `ports` are the nets that must also reach an edge, and `row_sites` is a row's height."""
    gates, used = np.zeros((len(widths), 4), np.int64), np.zeros(rows, np.int64)
    for gate in sorted(range(len(widths)), key=lambda gate: -widths[gate]):
        row = int(used.argmin())
        gates[gate] = used[row], row, 0, widths[gate]
        used[row] += widths[gate]
    sites = np.full((rows, used.max() + 1), _GAP, np.int64)
    for gate, (site, row, _, width) in enumerate(gates):
        sites[row, site : site + width] = gate
    if pins:
        table = np.array(sorted(pins, key=lambda pin: pin[NET]), np.int64)
        nets = int(table[:, NET].max()) + 1
        by_gate = table[np.argsort(table[:, GATE], kind="stable")]
        net_starts = np.searchsorted(table[:, NET], np.arange(nets + 1))
        gate_starts = np.searchsorted(by_gate[:, GATE], np.arange(len(widths) + 1))
        is_port = np.isin(np.arange(nets), ports).astype(np.int64)
        _anneal(sites, gates, table, net_starts, by_gate[:, NET].copy(), gate_starts, is_port, 2 * row_sites)
    return gates


@njit(cache=True)
def _anneal(
    sites: Ints, gates: Ints, pins: Ints, net_starts: Ints, nets: Ints, gate_starts: Ints, is_port: Ints, pitch: int
) -> None:
    rows, columns = sites.shape
    lengths, touched = np.zeros(len(is_port), np.int64), np.zeros((len(pins), 2), np.int64)
    seen = np.zeros(len(is_port), np.int64)
    for net in range(len(lengths)):
        lengths[net] = _length(gates, pins, net_starts[net], net_starts[net + 1], is_port[net], pitch, rows, columns)
    chance, move, heat = 1, 0, 2.0 * columns
    cooling = (0.3 / heat) ** (1 / _STEPS)
    for _ in range(_STEPS):
        heat *= cooling
        reach = int(heat) + 24
        for _ in range(_MOVES * len(gates)):
            chance = _next(chance)
            row, start = gates[chance % len(gates), ROW], gates[chance % len(gates), SITE]
            chance = _next(chance)
            other_row, other = row, start
            if chance % 5:
                rise = 2 * reach // pitch // 2 + 1
                other_row = min(max(row + (chance >> 3) % (2 * rise + 1) - rise, 0), rows - 1)
                other = min(max(start + (chance >> 14) % (2 * reach + 1) - reach, 0), columns - 1)
                if sites[other_row, other] != _GAP:
                    other = gates[sites[other_row, other], SITE]
            chance = _next(chance)
            run = _run(sites, row, start, other_row, other, 1 + chance % 2 * (chance >> 1) % 24)
            if not run:
                continue
            _exchange(sites, gates, row, start, other_row, other, run)
            move, count, change = move + 1, 0, 0
            for n in range(2 * run):
                site = start + n if n < run else other + n - run
                gate = sites[row if n < run else other_row, site]
                if gate == _GAP or gates[gate, SITE] != site:
                    continue
                for pin in range(gate_starts[gate], gate_starts[gate + 1]):
                    net = nets[pin]
                    if seen[net] != move:
                        first, last = net_starts[net], net_starts[net + 1]
                        length = _length(gates, pins, first, last, is_port[net], pitch, rows, columns)
                        seen[net], touched[count, 0], touched[count, 1] = move, net, length
                        count, change = count + 1, change + length - lengths[net]
            chance = _next(chance)
            if change <= 0 or chance / 2147483647 < np.exp(-change / heat):
                for n in range(count):
                    lengths[touched[n, 0]] = touched[n, 1]
            else:
                _exchange(sites, gates, row, start, other_row, other, run)


@inlined
def _next(chance: int) -> int:
    """A generator of our own, so that no version of a library changes a layout."""
    return chance * 48271 % 2147483647


@inlined
def _run(sites: Ints, row: int, start: int, other_row: int, other: int, least: int) -> int:
    """The shortest length that cuts no gate at either place, or 0 if there is none."""
    room = sites.shape[1] - max(start, other)
    if row == other_row and start != other:
        room = min(room, abs(start - other))
    for run in range(least, min(room, _LONGEST_RUN) + 1):
        if _is_joint(sites, row, start + run) and _is_joint(sites, other_row, other + run):
            return run
    return 0


@inlined
def _is_joint(sites: Ints, row: int, site: int) -> bool:
    return bool(site == sites.shape[1] or sites[row, site] == _GAP or sites[row, site] != sites[row, site - 1])


@inlined
def _exchange(sites: Ints, gates: Ints, row: int, start: int, other_row: int, other: int, run: int) -> None:
    """A run that is exchanged with itself turns round. Doing the same again undoes it."""
    turns = row == other_row and start == other
    for n in range(run // 2 if turns else run):
        there = start + run - 1 - n if turns else other + n
        sites[row, start + n], sites[other_row, there] = sites[other_row, there], sites[row, start + n]
    for n in range(run if turns else 2 * run):
        at_row, site = (row, start + n) if n < run else (other_row, other + n - run)
        gate = sites[at_row, site]
        if gate != _GAP and (n % run == 0 or sites[at_row, site - 1] != gate):
            gates[gate, SITE], gates[gate, ROW] = site, at_row
            gates[gate, MIRRORED] ^= turns


@inlined
def _length(gates: Ints, pins: Ints, first: int, last: int, is_port: int, pitch: int, rows: int, columns: int) -> int:
    """Half the perimeter of a net's pins, and a port's way to the nearest edge."""
    left, right, bottom, top = 1 << 30, 0, 1 << 30, 0
    for pin in range(first, last):
        gate, offset = pins[pin, GATE], pins[pin, OFFSET]
        x = 2 * gates[gate, SITE] + (2 * gates[gate, WIDTH] - offset if gates[gate, MIRRORED] else offset)
        y = gates[gate, ROW] * pitch
        left, right, bottom, top = min(left, x), max(right, x), min(bottom, y), max(top, y)
    way_out = min(min(left, 2 * columns - right), min(bottom, (rows - 1) * pitch - top))
    return int(right - left + top - bottom + is_port * way_out)
