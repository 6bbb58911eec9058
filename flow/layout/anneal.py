"""The placer's search: simulated annealing of a sequence pair, and then compaction of what it found.

Everything is in whole tracks, and the random numbers are its own, so that every machine finds the same placement.
"""

import zlib
from pathlib import Path

import numpy as np
from numba import njit

from ranvier.flow.layout import packing as k
from ranvier.flow.layout.packing import FLIP_X, FLIP_Y, FOLDING, HEIGHT, SIDE, SPAN, WIDTH, Ints, Problem, X, Y
from ranvier.flow.loops import inner_loop

LEFT_EDGE, RIGHT_EDGE, BOTTOM_EDGE, TOP_EDGE, NEAREST_EDGE, BUS = range(6)  # where a port leaves
FEW_MOVES, ALL_MOVES = 10, 14
AREA = 32  # the cost of one square track
_STAGES = 120
# Numba watches only this file for changes. A default argument is part of its key, and so brings in the other.
# The steps have no such argument, and are kept only within what calls them.
_PACKING = zlib.crc32(Path(k.__file__).read_bytes())
_step = inner_loop(cache=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@_step
def _cost(state: Ints, p: Problem) -> int:
    """Area, balance, shape, broken rules, wire length, and the distance from an earlier placement."""
    terms, right, top, left, bottom, lean = p.terms, 0, 0, k.FAR, k.FAR, 0
    for i in range(len(p.items)):
        right = max(right, state[X, i] + state[SPAN, i] - terms.is_alone * p.sizes[i, state[FOLDING, i], k.HALO])
        top = max(top, state[Y, i] + state[HEIGHT, i] - terms.is_alone * p.sizes[i, state[FOLDING, i], k.HALO + 1])
        left, bottom = min(left, state[X, i] - 1), min(bottom, state[Y, i])
        if p.items[i, k.KIND] == k.FREE and state[SIDE, i] != k.AXIS:
            lean += state[WIDTH, i] * state[HEIGHT, i] * (1 if state[SIDE, i] == k.LEFT else -1)
    left = left if p.items[0, k.KIND] == k.ONE_SIDED else -right
    width, height = right - left, top - bottom
    cost = AREA * (width + terms.border) * (height + terms.border) + terms.lean * abs(lean)
    skew = width * terms.wanted_height - height * terms.wanted_width
    cost += terms.shape * skew**2 // (terms.wanted_width * terms.wanted_height)
    over = max(0, right - min(left, 0) - terms.most_width) + max(0, top - terms.most_height)
    for n in range(-1, len(p.rules)):
        tracks = over if n < 0 else k.excess(state, p, n)
        if tracks:
            cost += 4 * AREA * (width + height) * (tracks + 8) + AREA * width * height * (terms.passes > 1)
    west = south = k.FAR
    east = north = -k.FAR
    for pin in range(len(p.pins)):
        net, i = p.pins[pin, 0], p.pins[pin, 1]
        fold = state[FOLDING, i]
        low, high = k.columns_of(state, i, p.pins[pin, 2], p.boxes[pin, fold, 0], p.boxes[pin, fold, 2], 1)
        west, east = min(west, high), max(east, low)
        low, high = k.rows_of(state, i, p.boxes[pin, fold, 1], p.boxes[pin, fold, 3], 1)
        south, north = min(south, high), max(north, low)
        if pin + 1 == len(p.pins) or p.pins[pin + 1, 0] != net:
            cost += p.nets[net, 0] * (max(0, east - west) + max(0, north - south)) + p.nets[net, 1] * (west < 0 < east)
            if p.nets[net, 2]:
                ways = west - left, right - east, south - bottom, top - north
                way = min(ways) if p.nets[net, 3] == NEAREST_EDGE else ways[p.nets[net, 3] % 4]
                cost += p.nets[net, 2] * (width - east if p.nets[net, 3] == BUS else way)
            west = south = k.FAR
            east = north = -k.FAR
    return int(cost + _upheaval(state, p))


@_step
def _upheaval(state: Ints, p: Problem) -> int:
    """What the items have moved. A shift of them all together is no move."""
    total = across = up = cost = 0
    for i in range(len(p.anchors)):
        weight = p.anchors[i, 0]
        total += weight
        across += weight * (2 * state[k.ORIGIN, i] + state[k.STEP, i] * (state[WIDTH, i] - 1) - p.anchors[i, 1])
        up += weight * (2 * state[Y, i] + state[HEIGHT, i] - 1 - p.anchors[i, 2])
    across, up = across // max(total, 1) * (p.items[0, k.KIND] == k.ONE_SIDED), up // max(total, 1)
    for i in range(len(p.anchors)):
        width, height, flips = state[WIDTH, i], state[HEIGHT, i], p.anchors[i, 3]
        way = abs(2 * state[k.ORIGIN, i] + state[k.STEP, i] * (width - 1) - p.anchors[i, 1] - across)
        way += abs(2 * state[Y, i] + height - 1 - p.anchors[i, 2] - up)
        way += width * ((state[k.STEP, i] < 0) != flips & 1) + height * (state[FLIP_Y, i] != flips >> 1)
        cost += p.anchors[i, 0] * (way + (width + height) * (state[FOLDING, i] != p.anchors[i, 4]))
    return int(cost)


@_step
def _random(seed: Ints, below: int) -> int:
    seed[0] = (seed[0] * 48271) % 2147483647
    return int(seed[0] % below)


@_step
def _disturb(state: Ints, p: Problem, seed: Ints) -> None:
    count = len(p.items)
    move, a, b = _random(seed, p.terms.kinds_of_move), _random(seed, count), _random(seed, count)
    kind = p.items[a, k.KIND]
    if move < 4:  # take an item out of one order, and put it back elsewhere
        _shift(state, move % 2, a, b)
    elif move < 6 or move == 10:  # exchange two items
        for line in (k.FIRST, k.SECOND):
            for place in range(count):
                if state[line, place] == a or state[line, place] == b:
                    state[line, place] = a + b - state[line, place]
        if move == 10 and kind == k.FREE == p.items[b, k.KIND]:
            state[SIDE, a], state[SIDE, b] = state[SIDE, b], state[SIDE, a]
    elif move < 8 and kind in (k.FREE, k.TWIN):
        state[SIDE, a] = _random(seed, 3 if kind == k.FREE else 2)
    elif move < 10:
        state[FLIP_X + b % 2 if count > 1 else FLIP_Y, a] ^= 1
    elif move == 11 and p.items[a, k.FOLDINGS] > 1:
        state[FOLDING, a] = _random(seed, p.items[a, k.FOLDINGS])
    elif move == 12 and len(p.obstacles):
        state[k.DODGES, a] ^= 1
    else:  # put an item right beside another, or right over it
        for line in (k.FIRST, k.SECOND):
            here = there = 0
            for place in range(count):
                here, there = place if state[line, place] == a else here, place if state[line, place] == b else there
            _shift(state, line, here, there + (_random(seed, 2) - (here < there) if a != b else 0))
        if kind == k.FREE and state[SIDE, b] != k.AXIS:
            state[SIDE, a] = _random(seed, 2) if p.items[b, k.KIND] == k.TWIN else state[SIDE, b]
        state[FOLDING, a] = _random(seed, p.items[a, k.FOLDINGS]) if _random(seed, 2) else state[FOLDING, a]


@_step
def _shift(state: Ints, line: int, start: int, end: int) -> None:
    step = 1 if end > start else -1
    for place in range(start, end, step):
        state[line, place], state[line, place + step] = state[line, place + step], state[line, place]


@njit(cache=True, nogil=True)
def anneal(p: Problem, first: Ints, moves: int, heat: int, start: int, version: int = _PACKING) -> tuple[int, Ints]:
    """The best cost and state of one run from the seed `start`. At first, a move may cost up to `heat`."""
    state, seed = first.copy(), np.full(1, 1 + 7919 * start, np.int64)
    k.pack(state, p)
    cost = best_cost = _cost(state, p)
    best, trial = state.copy(), state.copy()
    for _ in range(_STAGES):
        for _ in range(moves // _STAGES):
            _copy(state, trial, k.CHOICES)
            _disturb(trial, p, seed)
            k.pack(trial, p)
            new = _cost(trial, p)
            if new - cost <= _random(seed, heat + 1) * _random(seed, 256) // 256:
                state, trial, cost = trial, state, new
                if cost < best_cost:
                    best_cost = cost
                    _copy(state, best, k.LINES)
        heat = heat * 19 // 20
    return best_cost, best


@njit(cache=True, nogil=True)
def compact(p: Problem, first: Ints, moves: int, version: int = _PACKING) -> tuple[int, Ints]:
    """Slide the items in and down as far as they go. Then move single ones into holes, and towards their wires."""
    state, trial, seed = first.copy(), first.copy(), np.ones(1, np.int64)
    cost, count = _cost(state, p), len(p.items)
    for step in range(4 * count):
        i, line = trial[k.SECOND, step % count], X + step // count % 2
        while _may_slide(trial, p, i, line) and _moved(trial, p, i, line, -1):
            pass
    new = _cost(trial, p)
    if new < cost:
        cost = new
        _copy(trial, state, k.LINES)
    for _ in range(moves):
        _copy(state, trial, k.LINES)
        i = _random(seed, count)
        _nudge(trial, p, seed, i)
        k.shape(trial, p, i)
        new = _cost(trial, p) if k.fits(trial, p, i) else cost
        if new < cost:
            state, trial, cost = trial, state, new
    return cost, state


@_step
def _may_slide(state: Ints, p: Problem, i: int, line: int) -> bool:
    return bool(not p.items[i, k.IS_FIXED] and (line == Y or state[SIDE, i] != k.AXIS))


@_step
def _moved(state: Ints, p: Problem, i: int, line: int, tracks: int) -> bool:
    state[line, i] += tracks
    k.locate(state, i)
    if k.fits(state, p, i):
        return True
    state[line, i] -= tracks
    k.locate(state, i)
    return False


@_step
def _nudge(state: Ints, p: Problem, seed: Ints, i: int) -> None:
    move, j = _random(seed, 8), _random(seed, len(p.items))
    if move < 2:
        state[X + move, i] += (2 * _random(seed, 2) - 1) << _random(seed, 4)
    elif move < 4:
        state[FLIP_X + move % 2, i] ^= 1
    else:  # to a corner of another item, in any folding and on either side
        if move < 6:
            state[FOLDING, i] = _random(seed, p.items[i, k.FOLDINGS])
        if p.items[i, k.KIND] in (k.FREE, k.TWIN) and move % 2:
            state[SIDE, i] = _random(seed, 2)
        for line in range(2):
            own, other = p.sizes[i, state[FOLDING, i], line], state[HEIGHT if line else SPAN, j]
            state[X + line, i] = state[X + line, j] + (0, other, -own, other - own)[_random(seed, 4)]
    state[X, i] = 0 if state[SIDE, i] == k.AXIS else max(state[X, i], 1)


@_step
def _copy(source: Ints, target: Ints, lines: int) -> None:
    """Slice assignment takes Numba seconds to compile."""
    for line in range(lines):
        for i in range(source.shape[1]):
            target[line, i] = source[line, i]
