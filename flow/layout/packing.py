"""A placement as tables of whole numbers, and the packing of a sequence pair over one half of a symmetric block.

An item is a part, or two that are mirror images. Its `X` is its column nearest the axis, counted on its own side.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.flow.loops import inlined, inner_loop

Ints = NDArray[np.int64]

FREE, TWIN, CENTRED, ONE_SIDED = range(4)  # what an item is
RIGHT, LEFT, AXIS = range(3)  # where it lies. A twin's side is that of its first part
# The lines of a state: two orders of the items, the choices for each, and then what follows from those.
FIRST, SECOND, SIDE, FLIP_X, FLIP_Y, FOLDING, DODGES, CHOICES = range(8)
X, Y, WIDTH, HEIGHT, SPAN, ORIGIN, STEP, RANK, LEAST_X, LEAST_Y, LINES = range(CHOICES, CHOICES + 11)
# The columns of `items`. `FLIPS` is -1 if they are open, and else a bit for x and one for y.
KIND, FOLDINGS, WELL, FLIPS, IS_FIXED, FIXED_SIDE, FIXED_X, FIXED_Y = range(8)
# The pairs of columns in `sizes`, each across and up. A `RIM` is what a shared well gives back on a side. A `HALO` is
# what only other wells keep out of, and a `MARGIN` what holds no well, and so may lie in a halo.
SIZE, RIM, HALO, MARGIN = 0, 2, 4, 6
# A rule keeps its first end at most `SLACK` past its second. An end is an item, its image, an edge, and a range in nm.
# A range that ends at `WHOLE` is all of the item, in any folding.
IS_UPWARDS, SLACK, RESTS, ONE, OTHER = 0, 1, 2, 3, 8
WHOLE = -1 << 40
LOW, MIDDLE, HIGH = range(3)
FAR = 1 << 30
_LEAST_JOINT = 4  # tracks. Wells that overlap by less would meet in a neck


class Terms(NamedTuple):
    """What a placement is judged by, and how it is searched for."""

    track: int  # nm
    wanted_width: int  # in any measure
    wanted_height: int
    shape: int  # the weight of that ratio
    lean: int  # that of more area on one side than on the other
    border: int  # tracks that will lie round the parts
    most_width: int
    most_height: int
    kinds_of_move: int
    passes: int  # of packing, each of which pushes parts on to where the rules want them
    is_alone: int = 0  # whether no well will lie round the block, so that halos may reach past its edge


class Problem(NamedTuple):
    items: Ints
    sizes: Ints  # by item and folding: its size, rim, halo and margin
    pins: Ints  # net, item and image, net by net
    boxes: Ints  # by pin and folding: left, bottom, right and top in its item
    nets: Ints  # what a net costs: for a track, for a crossing of the axis, for a track to the edge; and which edge
    rules: Ints
    obstacles: Ints  # left, bottom, right and top, then whether each item must keep out
    anchors: Ints  # none, or for each item: a weight, twice the x and y of its old centre, its flips and its folding
    terms: Terms


@inner_loop()
def pack(state: Ints, p: Problem) -> None:
    """Give each item its distance from the axis, then let it fall. No two can overlap, whatever the state."""
    count = len(p.items)
    for place in range(count):
        state[RANK, state[FIRST, place]], state[LEAST_X, place], state[LEAST_Y, place] = place, 1, 0
        shape(state, p, place)
    for left in range(p.terms.passes - 1, -1, -1):
        for i in range(count):
            state[Y, i] = state[Y, i] if p.items[i, IS_FIXED] else -FAR
        for place in range(count):
            if not p.items[state[SECOND, place], IS_FIXED]:
                _drop(state, p, place)
        if not (left and _pushed(state, p)):
            break


@inner_loop(forceinline=True)
def shape(state: Ints, p: Problem, i: int) -> None:
    """Follow an item's choices, as far as it has any."""
    if p.items[i, IS_FIXED]:
        state[SIDE, i], state[X, i], state[Y, i] = p.items[i, FIXED_SIDE], p.items[i, FIXED_X], p.items[i, FIXED_Y]
    if p.items[i, FLIPS] >= 0:
        state[FLIP_X, i], state[FLIP_Y, i] = (p.items[i, FLIPS] & 1) ^ (state[SIDE, i] == LEFT), p.items[i, FLIPS] >> 1
    width = state[WIDTH, i] = p.sizes[i, state[FOLDING, i], SIZE]
    state[HEIGHT, i] = p.sizes[i, state[FOLDING, i], SIZE + 1]
    state[SPAN, i] = width // 2 + 1 if state[SIDE, i] == AXIS else width
    locate(state, i)


@inlined
def locate(state: Ints, i: int) -> None:
    """Column n of an item, from its own left edge, lies at `ORIGIN` + n × `STEP`. Its image's is minus that."""
    width, sign = state[WIDTH, i], -1 if state[SIDE, i] == LEFT else 1
    start = -(width // 2) if state[SIDE, i] == AXIS else state[X, i]
    state[ORIGIN, i] = sign * (start + (width - 1) * state[FLIP_X, i])
    state[STEP, i] = -sign if state[FLIP_X, i] else sign


@inlined
def _drop(state: Ints, p: Problem, place: int) -> None:
    i = state[SECOND, place]
    start, floor = 0 if state[SIDE, i] == AXIS else state[LEAST_X, i], state[LEAST_Y, i]
    for earlier in range(place if start else 0):
        j = state[SECOND, earlier]
        if state[RANK, j] < state[RANK, i] and _may_meet(state, p, i, j):
            start = max(start, state[X, j] + state[SPAN, j] - _shared(state, p, i, j, 0))
    for n in range(len(p.rules)):  # an item that must be above another stops there, even with nothing under it
        if p.rules[n, RESTS] and p.rules[n, OTHER] == i:
            floor = max(floor, state[Y, p.rules[n, ONE]] + state[HEIGHT, p.rules[n, ONE]])
    while True:
        y, end = floor, start + state[SPAN, i]
        for earlier in range(place):
            j = state[SECOND, earlier]
            across = min(end, state[X, j] + state[SPAN, j]) - max(start, state[X, j])
            if across > 0 and _may_meet(state, p, i, j) and across > _shared(state, p, i, j, 0):
                y = max(y, state[Y, j] + state[HEIGHT, j] - _shared(state, p, i, j, 1))
        state[X, i], state[Y, i] = start, y
        locate(state, i)
        for earlier in range(place if p.items[i, WELL] else 0):
            j = state[SECOND, earlier]
            if p.items[j, WELL] == p.items[i, WELL] and _clash(state, p, i, j):
                floor = max(floor, state[Y, j] + state[HEIGHT, j])
        if floor > y:
            continue
        hit = _obstacle(state, p, i)
        if hit < 0:
            return
        if start and state[DODGES, i]:
            start += 1
        else:
            floor = p.obstacles[hit, 3] + 1


@inlined
def _may_meet(state: Ints, p: Problem, i: int, j: int) -> bool:
    """A fixed item is among the obstacles instead."""
    are_opposite = state[SIDE, i] + state[SIDE, j] == LEFT + RIGHT
    is_near = not are_opposite or p.items[i, KIND] == TWIN or p.items[j, KIND] == TWIN
    return bool(is_near and not p.items[j, IS_FIXED])


@inlined
def _shared(state: Ints, p: Problem, i: int, j: int, upwards: int) -> int:
    """The tracks by which two items may overlap, since their wells are one, or lie far enough apart."""
    if not upwards and state[SIDE, i] == AXIS and state[SIDE, j] == AXIS:  # their middles would meet
        return 0
    if p.items[i, WELL] and p.items[i, WELL] == p.items[j, WELL]:
        return int(p.sizes[i, state[FOLDING, i], RIM + upwards] + p.sizes[j, state[FOLDING, j], RIM + upwards])
    return max(_in_halo(state, p, i, j, upwards), _in_halo(state, p, j, i, upwards))


@inlined
def _in_halo(state: Ints, p: Problem, i: int, j: int, upwards: int) -> int:
    """How far the first may lie in the second's. An overlap of all of an item would not show how deep it lies."""
    margin = min(p.sizes[i, state[FOLDING, i], MARGIN + upwards], state[HEIGHT if upwards else SPAN, i] - 1)
    return int(min(margin, p.sizes[j, state[FOLDING, j], HALO + upwards]))


@inlined
def _clash(state: Ints, p: Problem, i: int, j: int) -> bool:
    across = min(state[X, i] + state[SPAN, i], state[X, j] + state[SPAN, j]) - max(state[X, i], state[X, j])
    up = min(state[Y, i] + state[HEIGHT, i], state[Y, j] + state[HEIGHT, j]) - max(state[Y, i], state[Y, j])
    if across <= 0 or up <= 0 or not _may_meet(state, p, i, j):
        return False
    joint = _LEAST_JOINT if p.items[i, WELL] and p.items[i, WELL] == p.items[j, WELL] else 0
    is_beside = across <= _shared(state, p, i, j, 0) and up >= joint
    return not (is_beside or (up <= _shared(state, p, i, j, 1) and across >= joint))


@inlined
def _obstacle(state: Ints, p: Problem, i: int) -> int:
    """One that the item lies on, or -1."""
    for n in range(len(p.obstacles)):
        is_level = p.obstacles[n, 1] < state[Y, i] + state[HEIGHT, i] and state[Y, i] <= p.obstacles[n, 3]
        for image in range(1 + (p.items[i, KIND] == TWIN) if is_level and p.obstacles[n, 4 + i] else 0):
            left, right = columns_of(state, i, image, 0, state[WIDTH, i] - 1, 1)
            if p.obstacles[n, 0] <= right and left <= p.obstacles[n, 2]:
                return n
    return -1


@inner_loop()
def fits(state: Ints, p: Problem, i: int) -> bool:
    """Whether an item may lie where it is."""
    if not p.items[i, IS_FIXED]:
        if state[Y, i] < 0 or (state[X, i] < 1 and state[SIDE, i] != AXIS):
            return False
        for j in range(len(p.items)):
            if j != i and _clash(state, p, i, j):
                return False
    return _obstacle(state, p, i) < 0


@inlined
def columns_of(state: Ints, i: int, image: int, low: int, high: int, unit: int) -> tuple[int, int]:
    """Where a range of an item comes to lie. A track has `unit` of its measure."""
    sign = -1 if image else 1
    a, b = state[ORIGIN, i] * unit + state[STEP, i] * low, state[ORIGIN, i] * unit + state[STEP, i] * high
    return min(sign * a, sign * b), max(sign * a, sign * b)


@inlined
def rows_of(state: Ints, i: int, low: int, high: int, unit: int) -> tuple[int, int]:
    if state[FLIP_Y, i]:
        top = (state[Y, i] + state[HEIGHT, i] - 1) * unit
        return top - high, top - low
    return state[Y, i] * unit + low, state[Y, i] * unit + high


@inner_loop()
def excess(state: Ints, p: Problem, n: int) -> int:
    """By how many tracks a rule is broken."""
    past, track = -p.rules[n, SLACK], p.terms.track
    for end in (ONE, OTHER):
        i, edge, low, high = p.rules[n, end], p.rules[n, end + 2], p.rules[n, end + 3], p.rules[n, end + 4]
        if high == WHOLE:
            low, high = 0, (state[HEIGHT if p.rules[n, IS_UPWARDS] else WIDTH, i] - 1) * track
        if p.rules[n, IS_UPWARDS]:
            low, high = rows_of(state, i, low, high, track)
        else:
            low, high = columns_of(state, i, p.rules[n, end + 1], low, high, track)
        past += (1 if end == ONE else -1) * (low if edge == LOW else high if edge == HIGH else (low + high) // 2)
    return int(max(0, past + track - 1) // track)


@inlined
def _pushed(state: Ints, p: Problem) -> bool:
    """For each broken rule, ask for the item that can mend it to lie further up or further out."""
    is_pushed = False
    for n in range(len(p.rules)):
        tracks = excess(state, p, n)
        if tracks:
            i, j = p.rules[n, ONE], p.rules[n, OTHER]
            if p.rules[n, IS_UPWARDS]:
                state[LEAST_Y, j] = max(state[LEAST_Y, j], state[Y, j] + tracks)
            elif state[SIDE, j] == (LEFT if p.rules[n, OTHER + 1] else RIGHT):
                state[LEAST_X, j] = max(state[LEAST_X, j], state[X, j] + tracks)
            elif state[SIDE, i] == (RIGHT if p.rules[n, ONE + 1] else LEFT):
                state[LEAST_X, i] = max(state[LEAST_X, i], state[X, i] + tracks)
            is_pushed = True
    return is_pushed
