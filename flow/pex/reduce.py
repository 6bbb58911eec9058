"""Making a mesh of resistors small enough to simulate.

A node that settles quickly is replaced by resistors between its neighbours, which is exact at DC. Its capacitance
goes to those neighbours in proportion to their pull on it, which keeps each path's Elmore delay.
"""

import numpy as np
from numba import njit
from scipy import sparse

from ranvier.flow.pex import limits
from ranvier.flow.pex.compiled import Floats, Ints, inner_loop

QUICK = 1e4  # fF·Ω, or 10 ps: a slower node stays
_HUB = 5  # a node with more terminals for neighbours stays, because a star has fewer resistors than its mesh
# A resistor that is so many times a detour by one other node is folded into that detour, if one of its own nodes
# has more than so many neighbours. Small nets stay exact, and large ones sparse.
_FOLDS = ((1000.0, 0), (100.0, 0), (20.0, 5), (10.0, 5))
_DEGREES = (2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128, 256, 512)  # fewest neighbours first
_LEAST = 1e-9  # S. No wire conducts so little, so this is never the only path
_HEIRS = 4  # nodes that share a removed node's capacitance
_START, _SIZE, _ROOM = range(3)


def reduce(siemens: sparse.csr_array, femtofarads: Floats, fixed: Ints) -> tuple[sparse.coo_array, sparse.csr_array]:
    """The conductances that remain, each pair once; and for each node, the shares of it that remaining nodes take."""
    count, sizes = len(femtofarads), np.diff(siemens.indptr)
    lists = np.stack([siemens.indptr[:-1], sizes, sizes], 1).astype(np.int64)
    is_fixed = np.zeros(count, np.int8)
    is_fixed[fixed] = 1
    others, values, order = _eliminate(
        lists, siemens.indices.astype(np.int32), siemens.data.copy(), femtofarads.copy(), is_fixed, limits.MAX_LINKS
    )
    if (order < 0).any():
        raise limits.too_dense()
    remaining = np.flatnonzero(np.bincount(order, minlength=count) == 0)
    for ratio, neighbours in _FOLDS:
        _fold_weak(lists, others, values, np.full(count, -1), remaining[lists[remaining, _SIZE] > neighbours], ratio)
    heirs, shares = np.arange(count).repeat(_HEIRS).reshape(-1, _HEIRS), np.zeros((count, _HEIRS))
    shares[:, 0] = 1
    _inherit(lists, others, values, order, heirs, shares, np.zeros(count), np.empty(_HEIRS * _DEGREES[-1], np.int64))
    lists[order, _SIZE] = 0
    node = np.arange(count).repeat(lists[:, _SIZE])
    entry = np.arange(len(node)) + (lists[:, _START] - np.cumsum(lists[:, _SIZE]) + lists[:, _SIZE])[node]
    real = values[entry] > _LEAST  # what is left of a long way round
    node, entry = node[real], entry[real]
    left = sparse.triu(sparse.coo_array((values[entry], (node, others[entry])), shape=(count, count)), 1)
    inherited = sparse.csr_array((shares.ravel(), heirs.ravel(), np.arange(count + 1) * _HEIRS), shape=(count, count))
    inherited.eliminate_zeros()
    return left, inherited


@njit(cache=True)
def _eliminate(
    lists: Ints, others: Ints, values: Floats, loads: Floats, is_fixed: Ints, most: int
) -> tuple[Ints, Floats, Ints]:
    """A node's neighbours are a run of `others` and `values`. A removed node keeps its last.

    With more than `most` entries it gives up, and the order is -1.
    """
    order, removed, used = np.empty(len(loads), np.int64), 0, len(others)
    place, waiting = np.full(len(loads), -1), np.flatnonzero(is_fixed == 0)
    count, sweep, disturbed = len(waiting), 0, np.zeros(len(loads), np.int64)
    for degree in _DEGREES:
        before = -len(loads)
        while removed - before > count // (8 * degree * degree):
            before, kept, sweep = removed, 0, sweep + 1
            for node in waiting[:count]:
                room = _room_to_remove(lists, others, values, loads, is_fixed, node, degree * (disturbed[node] < sweep))
                if room < 0:  # never two neighbours at once, so wires coarsen evenly
                    waiting[kept] = node
                    kept += 1
                    continue
                if used + room > len(others):
                    if lists[:, _SIZE].sum() > most:
                        return others[:0], values[:0], np.full(1, -1)
                    others, values, used = _packed(lists, others, values, room)
                used = _remove(lists, others, values, loads, place, node, used)
                for k in range(lists[node, _START], lists[node, _START] + lists[node, _SIZE]):
                    disturbed[others[k]] = sweep
                order[removed] = node
                removed += 1
            count = kept
    return others, values, order[:removed]


@njit(cache=True)
def _packed(lists: Ints, others: Ints, values: Floats, room: int) -> tuple[Ints, Floats, int]:
    """The runs without the gaps that they left as they grew, and with room to grow again."""
    size = 2 * lists[:, _SIZE].sum() + 4 * room
    new_others, new_values, used = np.empty(size, others.dtype), np.empty(size), 0
    for node in range(len(lists)):
        start, count = lists[node, _START], lists[node, _SIZE]
        for i in range(count):
            new_others[used + i], new_values[used + i] = others[start + i], values[start + i]
        lists[node, _START], lists[node, _ROOM] = used, count
        used += count
    return new_others, new_values, used


@inner_loop()
def _room_to_remove(
    lists: Ints, others: Ints, values: Floats, loads: Floats, is_fixed: Ints, node: int, degree: int
) -> int:
    """How many new entries removing a node may need, or -1 if it stays for now."""
    start, size = lists[node, _START], lists[node, _SIZE]
    if size > degree:
        return -1
    total, terminals, room = 0.0, 0, 0
    for k in range(start, start + size):
        total += values[k]
        terminals += is_fixed[others[k]]
        room += 2 * (lists[others[k], _SIZE] + size)
    return room if terminals <= _HUB and loads[node] <= QUICK * total else -1


@inner_loop()
def _remove(lists: Ints, others: Ints, values: Floats, loads: Floats, place: Ints, node: int, used: int) -> int:
    first, last = lists[node, _START], lists[node, _START] + lists[node, _SIZE]
    total = values[first:last].sum()
    for k in range(first, last):
        other, share = others[k], values[k] / total
        loads[other] += share * loads[node]
        _unlink(lists, others, values, other, node)
        start, size = lists[other, _START], lists[other, _SIZE]
        if size + last - first - 1 > lists[other, _ROOM]:
            for i in range(size):
                others[used + i], values[used + i] = others[start + i], values[start + i]
            start = lists[other, _START] = used
            lists[other, _ROOM] = 3 * (size + last - first) // 2
            used += lists[other, _ROOM]
        for i in range(start, start + size):
            place[others[i]] = i
        for j in range(first, last):
            i = place[others[j]]
            if start <= i < start + size and others[i] == others[j]:
                values[i] += share * values[j]
            elif j != k:
                others[start + size], values[start + size] = others[j], share * values[j]
                size += 1
        lists[other, _SIZE] = size
    return used


@inner_loop()
def _find(lists: Ints, others: Ints, node: int, other: int) -> int:
    k = int(lists[node, _START])
    while others[k] != other:
        k += 1
    return k


@inner_loop()
def _unlink(lists: Ints, others: Ints, values: Floats, node: int, other: int) -> None:
    k = _find(lists, others, node, other)
    lists[node, _SIZE] -= 1
    last = lists[node, _START] + lists[node, _SIZE]
    others[k], values[k] = others[last], values[last]


@inner_loop()
def _fold_weak(lists: Ints, others: Ints, values: Floats, place: Ints, nodes: Ints, ratio: float) -> None:
    for node in nodes:
        start = lists[node, _START]
        for i in range(start, start + lists[node, _SIZE]):
            place[others[i]] = i
        for k in range(start + lists[node, _SIZE] - 1, start - 1, -1):
            other, best, near, far = others[k], ratio * values[k], -1, -1
            for j in range(lists[other, _START], lists[other, _START] + lists[other, _SIZE]):
                i = place[others[j]]
                if start <= i < start + lists[node, _SIZE] and others[i] == others[j]:
                    detour = values[i] * values[j] / (values[i] + values[j])
                    if detour > best:
                        best, near, far = detour, i, j
            if near >= 0:
                # Twice its conductance where the detour's halves are alike, and once where one is nearly a short.
                middle, added = others[near], values[k] * min(values[near], values[far]) / best
                for i in (near, far, _find(lists, others, middle, node), _find(lists, others, middle, other)):
                    values[i] += added
                _unlink(lists, others, values, other, node)
                _unlink(lists, others, values, node, other)
                place[others[k]] = k


@inner_loop()
def _inherit(
    lists: Ints, others: Ints, values: Floats, order: Ints, heirs: Ints, shares: Floats, sums: Floats, met: Ints
) -> None:
    """From the last node removed to the first, each takes its neighbours' heirs, and keeps the largest."""
    for node in order[::-1]:
        count = 0
        for k in range(lists[node, _START], lists[node, _START] + lists[node, _SIZE]):
            for i in range(_HEIRS):
                heir, share = heirs[others[k], i], values[k] * shares[others[k], i]
                if share > 0:
                    met[count] = heir
                    count += sums[heir] == 0
                    sums[heir] += share
        total = 0.0
        for i in range(min(_HEIRS, count)):
            best = met[0]
            for k in range(count):
                best = met[k] if sums[met[k]] > sums[best] else best
            heirs[node, i], shares[node, i] = best, sums[best]
            total += sums[best]
            sums[best] = 0
        for i in range(min(_HEIRS, count)):
            shares[node, i] /= total
        for k in range(count):
            sums[met[k]] = 0
