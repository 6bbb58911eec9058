"""The placer's inner loop: simulated annealing of a sequence pair over one half of a symmetric block.

Everything is in whole tracks, and the random numbers are its own, so that every machine finds the same placement.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ranvier.flow.loops import inlined, inner_loop

Ints = NDArray[np.int64]

# What an item is, and where it lies. A twin stands for two parts, and its side says where the first one is.
FREE, TWIN, CENTRED, ONE_SIDED = range(4)
RIGHT, LEFT, AXIS = range(3)
FIRST, SECOND, SIDE, FLIP_X, FLIP_Y = range(5)  # the lines of a state: two orders of the items, and their choices
_STAGES = 120
_FAR = 1 << 30


@inner_loop(forceinline=True)
def pack(state: Ints, items: Ints, orders: Ints, x: Ints, y: Ints, rank: Ints) -> None:
    """Give each item its distance from the axis, then let it fall. No two can overlap, whatever the state.

    A line of `items` is kind, width and height. `x` is an item's column nearest the axis, on its own side.
    """
    count = len(items)
    for place in range(count):
        rank[state[FIRST, place]], y[place] = place, -_FAR
    for place in range(count):
        i = state[SECOND, place]
        on_axis = state[SIDE, i] == AXIS
        start = 0 if on_axis else 1
        for earlier in range(0 if on_axis else place):
            j = state[SECOND, earlier]
            if rank[j] < rank[i] and _share_a_side(state, items, i, j):
                start = max(start, x[j] + _span(state, items, j))
        floor, end = 0, start + _span(state, items, i)
        for earlier in range(place):
            j = state[SECOND, earlier]
            if x[j] < end and start < x[j] + _span(state, items, j) and _share_a_side(state, items, i, j):
                floor = max(floor, y[j] + items[j, 2])
        for n in range(len(orders)):  # an item that must be above another stops there, even with nothing under it
            if orders[n, 0] and orders[n, 3] == i:
                floor = max(floor, y[orders[n, 1]] + items[orders[n, 1], 2])
        x[i], y[i] = start, floor


@inlined
def _span(state: Ints, items: Ints, i: int) -> int:
    return int(items[i, 1] // 2 + 1 if state[SIDE, i] == AXIS else items[i, 1])


@inlined
def _share_a_side(state: Ints, items: Ints, i: int, j: int) -> bool:
    are_opposite = state[SIDE, i] + state[SIDE, j] == LEFT + RIGHT
    return bool(not are_opposite or items[i, 0] == TWIN or items[j, 0] == TWIN)


@inner_loop(forceinline=True)
def columns_of(state: Ints, items: Ints, x: Ints, i: int, image: int, low: int, high: int) -> tuple[int, int]:
    """Where the columns `low` to `high` of an item, counted from its left edge, come to lie."""
    width = items[i, 1]
    if state[FLIP_X, i]:
        low, high = width - 1 - high, width - 1 - low
    start = -(width // 2) if state[SIDE, i] == AXIS else x[i]
    if (state[SIDE, i] == LEFT) != (image == 1):
        return -start - high, -start - low
    return start + low, start + high


@inner_loop(forceinline=True)
def disorder(state: Ints, items: Ints, x: Ints, y: Ints, order: Ints) -> int:
    """By how many tracks two parts are out of order. `order` is: upwards, first item, image, second item, image."""
    upwards, i, j = order[0], order[1], order[3]
    if upwards:
        return int(max(0, y[i] + items[i, 2] - y[j]))
    right = columns_of(state, items, x, i, order[2], 0, items[i, 1] - 1)[1]
    return int(max(0, right + 1 - columns_of(state, items, x, j, order[4], 0, items[j, 1] - 1)[0]))


@inlined
def _cost(state: Ints, items: Ints, x: Ints, y: Ints, pins: Ints, weights: Ints, orders: Ints, shape: Ints) -> int:
    """Area, balance, shape, wire length and broken orders. A line of `pins` is net, item, image and the pin's box.

    `shape` is the wanted width and height in any measure, and how much more than usual it matters.
    """
    width = height = lean = 0
    for i in range(len(items)):
        width = max(width, x[i] + _span(state, items, i))
        height = max(height, y[i] + items[i, 2])
        if items[i, 0] == FREE and state[SIDE, i] != AXIS:
            lean += items[i, 1] * items[i, 2] * (1 if state[SIDE, i] == LEFT else -1)
    if items[0, 0] != ONE_SIDED:
        width *= 2
    cost = 32 * (width * height + abs(lean)) + 4 * shape[2] * (width * shape[1] - height * shape[0]) ** 2 // (
        shape[0] * shape[1]
    )
    for n in range(len(orders)):
        tracks = disorder(state, items, x, y, orders[n])
        cost += 128 * (width + height) * (tracks + 8) * min(tracks, 1)
    west = south = _FAR
    east = north = -_FAR
    for pin in range(len(pins)):
        net, i, bottom, top = pins[pin, 0], pins[pin, 1], pins[pin, 4], pins[pin, 6]
        left, right = columns_of(state, items, x, i, pins[pin, 2], pins[pin, 3], pins[pin, 5])
        if state[FLIP_Y, i]:
            bottom, top = items[i, 2] - 1 - top, items[i, 2] - 1 - bottom
        west, east = min(west, right), max(east, left)
        south, north = min(south, y[i] + top), max(north, y[i] + bottom)
        if pin + 1 == len(pins) or pins[pin + 1, 0] != net:
            cost += weights[net, 0] * (max(0, east - west) + max(0, north - south)) + weights[net, 1] * (width - east)
            cost += weights[net, 2] * (west < 0 < east)
            west = south = _FAR
            east = north = -_FAR
    return int(cost)


@inlined
def _random(seed: Ints, below: int) -> int:
    seed[0] = (seed[0] * 48271) % 2147483647
    return int(seed[0] % below)


@inlined
def _disturb(state: Ints, items: Ints, seed: Ints) -> None:
    count = len(items)
    move, a, b = _random(seed, 10), _random(seed, count), _random(seed, count)
    if move < 4:  # take an item out of one order, and put it back elsewhere
        line, step = state[move % 2], 1 if b > a else -1
        for place in range(a, b, step):
            line[place], line[place + step] = line[place + step], line[place]
    elif move < 6:  # exchange two items
        for line in (state[FIRST], state[SECOND]):
            for place in range(count):
                if line[place] == a or line[place] == b:
                    line[place] = a + b - line[place]
    elif move < 8 and items[a, 0] in (FREE, TWIN):
        state[SIDE, a] = _random(seed, 3 if items[a, 0] == FREE else 2)
    else:
        state[FLIP_X + b % 2 if count > 1 else FLIP_Y, a] ^= 1


@njit(cache=True, nogil=True)
def anneal(
    items: Ints, pins: Ints, weights: Ints, orders: Ints, shape: Ints, moves: int, start: int
) -> tuple[int, Ints]:
    """The best cost and state of one run from the seed `start`."""
    count = len(items)
    state = np.zeros((5, count), np.int64)
    x, y, rank = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for i in range(count):
        state[FIRST, i] = state[SECOND, i] = i
        state[SIDE, i] = AXIS if items[i, 0] == CENTRED else RIGHT
    seed = np.full(1, 1 + 7919 * start, np.int64)
    pack(state, items, orders, x, y, rank)
    cost = best_cost = _cost(state, items, x, y, pins, weights, orders, shape)
    best, trial = state.copy(), state.copy()
    threshold = 0
    for i in range(count):
        threshold += 16 * items[i, 1] * items[i, 2]
    for _ in range(_STAGES):
        for _ in range(moves // _STAGES):
            _copy(state, trial)
            _disturb(trial, items, seed)
            pack(trial, items, orders, x, y, rank)
            new = _cost(trial, items, x, y, pins, weights, orders, shape)
            if new - cost <= _random(seed, threshold + 1) * _random(seed, 256) // 256:
                state, trial, cost = trial, state, new
                if cost < best_cost:
                    best_cost = cost
                    _copy(state, best)
        threshold = threshold * 19 // 20
    return best_cost, best


@inlined
def _copy(source: Ints, target: Ints) -> None:
    """Slice assignment takes Numba seconds to compile."""
    for line in range(source.shape[0]):
        for i in range(source.shape[1]):
            target[line, i] = source[line, i]
