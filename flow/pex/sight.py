"""What each conductor faces: straight up and down from its surface, and sideways from points along its edges.

Every search is local, so time and memory follow the size of the layout. Coordinates are those of `outlines`.
The compiled functions that call each other share this file, because Numba's cache only watches a function's own.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from ranvier.flow.pex.compiled import Floats, Ints, inner_loop

_U, _V = 13, 10  # log2 of a cell's sides: long in the direction of search
_NOTHING = 2**30

# The columns of a sample: a short piece of an edge. BEFORE and AFTER are the distances to the ends of the edge,
# and STEADY_BEFORE and STEADY_AFTER to where the neighbour that it faces changes.
PLANE, U, V, SIGN, POLYGON, MODELLED, LENGTH, BEFORE, AFTER, STEADY_BEFORE, STEADY_AFTER = range(11)
# From each sample four rays run along every level, and each notes the first two shapes that it meets.
OUTWARD, INWARD, BACK, FORWARD = range(4)
SLOTS = 8


class Grid(NamedTuple):
    """Strips by cell. Cells wrap round, so empty space between shapes costs nothing."""

    planes: Ints  # rows of (first cell or -1, mask for u, mask for v)
    starts: Ints  # by cell
    boxes: Ints  # rows of (u0, u1, v0, v1, polygon)


def index(strips: Ints, levels: int) -> Grid:
    planes, cells = np.full((2 * levels, 3), -1), 0
    for plane in np.unique(strips[:, 0]):
        own = strips[strips[:, 0] == plane]
        spans = (own[:, 2].max() - own[:, 1].min()) >> _U, (own[:, 4].max() - own[:, 3].min()) >> _V
        u, v = (int(span + 1).bit_length() for span in spans)
        while 2 ** (u + v) > 16 * len(own):
            u, v = (u - 1, v) if u > max(v - 3, 0) else (u, v - 1)
        planes[plane] = cells, 2**u - 1, 2**v - 1
        cells += 2 ** (u + v)
    return Grid(planes, *_fill(strips, planes, cells))


@njit(cache=True)
def _fill(strips: Ints, planes: Ints, cells: int) -> tuple[Ints, Ints]:
    starts, boxes = np.zeros(cells + 2, np.int64), np.empty((0, 5), np.int32)
    for placing in range(2):
        for strip in range(len(strips)):
            plane, u0, u1, v0, v1, _ = strips[strip]
            first, mask_u, mask_v = planes[plane]
            for j in range(v0 >> _V, min(v1 >> _V, (v0 >> _V) + mask_v) + 1):
                for i in range(u0 >> _U, min(u1 >> _U, (u0 >> _U) + mask_u) + 1):
                    cell = first + (j & mask_v) * (mask_u + 1) + (i & mask_u)
                    for column in range(5 * placing):
                        boxes[starts[cell + 1], column] = strips[strip, column + 1]
                    starts[cell + 2 - placing] += 1
        if not placing:
            for cell in range(cells + 1):
                starts[cell + 1] += starts[cell]
            boxes = np.empty((starts[-1], 5), np.int32)
    return starts, boxes


@inner_loop()
def _overlapping(grid: Grid, plane: int, u0: int, u1: int, v0: int, v1: int, found: Ints) -> int:
    """Fill `found` with the rows of `grid.boxes` that overlap a box, until it is full. Returns how many."""
    first, mask_u, mask_v = grid.planes[plane, 0], grid.planes[plane, 1], grid.planes[plane, 2]
    boxes, count = grid.boxes, 0
    if first < 0:
        return 0
    for j in range(v0 >> _V, min(v1 >> _V, (v0 >> _V) + mask_v) + 1):
        for i in range(u0 >> _U, min(u1 >> _U, (u0 >> _U) + mask_u) + 1):
            cell = first + (j & mask_v) * (mask_u + 1) + (i & mask_u)
            for k in range(grid.starts[cell], grid.starts[cell + 1]):
                u, v = max(boxes[k, 0], u0), max(boxes[k, 2], v0)
                overlaps = u < min(boxes[k, 1], u1) and v < min(boxes[k, 3], v1)
                if overlaps and not ((u >> _U) - i & mask_u or (v >> _V) - j & mask_v):  # once: in its corner's cell
                    found[count] = k
                    count += 1
                    if count == len(found):
                        return count
    return count


@njit(inline="always")
def _ray(grid: Grid, plane: int, u: int, v: int, sign: int, after: int, reach: int) -> tuple[int, int, int]:
    """The first strip that reaches beyond a distance along a ray: where it begins and ends, and its polygon or -1."""
    first, mask_u, mask_v = grid.planes[plane, 0], grid.planes[plane, 1], grid.planes[plane, 2]
    boxes, row = grid.boxes, first + ((v >> _V) & mask_v) * (mask_u + 1)
    near, far, polygon, start = reach, 0, -1, max(after, 0)
    i = (u + sign * start) >> _U
    for _ in range(mask_u + 1):
        for k in range(grid.starts[row + (i & mask_u)], grid.starts[row + (i & mask_u) + 1]):
            a, b = sign * (boxes[k, 0] - u), sign * (boxes[k, 1] - u)
            a, b = max(min(a, b), start), max(a, b)
            closer = (boxes[k, 2] <= v) & (v <= boxes[k, 3]) & (b > after) & (a <= near) & (a < reach)
            if closer and (a < near or b > far or (b == far and boxes[k, 4] < polygon)):
                near, far, polygon = a, b, boxes[k, 4]
        i += sign
        if sign * (((i + (sign < 0)) << _U) - u) > near:
            break
    return near, far, polygon


@njit(cache=True)
def sample(grid: Grid, edges: Ints, steps: Ints, gates: Ints) -> Ints:
    """Cut edges wherever the neighbour that they face changes, and then into equal samples.

    `steps` is the longest sample by level, or 0 for none. `gates` has, by level, the level that marks where a
    device's model holds its capacitance, or -1.
    """
    samples, count = np.empty((2 * len(edges) + 1, 11), np.int32), 0
    found = np.empty(len(grid.boxes) + 1, np.int64)
    for edge in range(len(edges)):
        plane, u, v0, v1, sign, polygon = edges[edge]
        step, marks = steps[plane >> 1], gates[plane >> 1]
        if step == 0:
            continue
        facing = total = _overlapping(
            grid, plane, min(u, u + 3 * sign * step), max(u, u + 3 * sign * step), v0, v1, found
        )
        if marks >= 0:
            total += _overlapping(grid, 2 * marks + (plane & 1), u - 1, u + 1, v0, v1, found[facing:])
        cuts = np.empty(2 * total + 2, np.int64)
        for i in range(total):
            cuts[2 * i], cuts[2 * i + 1] = max(grid.boxes[found[i], 2], v0), min(grid.boxes[found[i], 3], v1)
        cuts[-2], cuts[-1] = v0, v1
        cuts.sort()
        gap, modelled = np.full(len(cuts), _NOTHING), np.zeros(len(cuts), np.int64)
        for i in range(total):
            u0, u1, low, high, _ = grid.boxes[found[i]]
            for k in range(np.searchsorted(cuts, low), np.searchsorted(cuts, min(high, v1))):
                if i < facing:
                    gap[k] = min(gap[k], u0 - u if sign > 0 else u - u1)
                else:
                    modelled[k] = 1
        k = 0
        while k < len(cuts) - 1:
            first = k
            while k < len(cuts) - 1 and gap[k] == gap[first] and modelled[k] == modelled[first]:
                k += 1
            low, high = cuts[first], cuts[k]
            pieces = -((low - high) // step) if gap[first] > 0 else 0  # where two shapes abut there is no edge
            while count + pieces > len(samples):
                samples = np.concatenate((samples, samples))
            for piece in range(pieces):
                v = (low + high) // 2 + int((2 * piece + 1 - pieces) * (high - low) / (2 * pieces))
                row = plane, u, v, sign, polygon, modelled[first], (high - low) * 1024 // pieces
                for column, value in enumerate((*row, v - v0, v1 - v, v - low, high - v)):
                    samples[count, column] = value
                count += 1
    return samples[:count]


@inner_loop()
def look(grid: Grid, samples: Ints, reaches: Ints, steps: Ints, seen: Ints) -> None:
    """Fill seen[sample, level · SLOTS + 2 · ray + order] with (near, far, polygon or -1).

    The last slot of a sample has the polygon of the floor beneath it. The floor is the level after the conductors.
    """
    levels = len(reaches)
    for s in range(len(samples)):
        source, axis, sign = samples[s, PLANE] >> 1, samples[s, PLANE] & 1, samples[s, SIGN]
        u, v, reach = samples[s, U] + sign, samples[s, V], reaches[source]
        for slot in range(levels * SLOTS + 1):
            seen[s, slot, 2] = -1
        for level in range(levels + 1):
            if grid.planes[2 * level, 0] < 0:
                continue
            for ray in range(4 if level < levels else 1):
                along = ray >= BACK
                plane, a, b = 2 * level + (axis ^ along), v if along else u, u if along else v
                direction = (2 * (ray - BACK) - 1) if along else sign * (1 - 2 * ray)
                far = polygon = -1
                for order in range(2 if level < levels else 1):
                    if order and along and level == source:  # further out, for neighbours beyond a corner
                        ahead = seen[s, level * SLOTS + 2 * OUTWARD, 0]
                        b, far = u + 2 * sign * (min(ahead // 2, steps[source]) // 2), -1
                    elif order and (polygon < 0 or far >= reach):
                        break
                    near, far, polygon = _ray(grid, plane, a, b, direction, far, reach)
                    slot = level * SLOTS + 2 * ray + order
                    seen[s, slot, 0], seen[s, slot, 1], seen[s, slot, 2] = near, far, polygon


@njit(cache=True)
def overlaps(grid: Grid, strips: Ints, nets: Ints, facing: Floats, shadows: Ints) -> Ints:
    """Where polygons of two nets face each other: rows of (upper polygon, lower, x0, x1, y0, y1, open area in nm²).

    Levels a and b count where facing[a, b] > 0. A shape on level m blocks the view, and so does a margin of
    shadows[a, b, m] around it, unless that is -1.
    """
    rows, count = np.empty((1024, 7), np.int64), 0
    found, blocker = np.empty(len(grid.boxes) + 1, np.int64), np.empty(1, np.int64)
    pending = np.empty((3 * len(grid.boxes) + 4, 5), np.int32)
    for strip in range(len(strips)):
        plane, left, right, bottom, top, upper = strips[strip]
        for level in range(0 if plane & 1 else len(facing)):
            if facing[plane >> 1, level] == 0:
                continue
            for i in range(_overlapping(grid, 2 * level, left, right, bottom, top, found)):
                x0, x1, y0, y1, lower = grid.boxes[found[i]]
                if nets[lower] == nets[upper]:
                    continue
                x0, x1, y0, y1 = max(x0, left), min(x1, right), max(y0, bottom), min(y1, top)
                _push(pending, 0, x0, x1, y0, y1, 0)
                area = _open_area(grid, shadows[plane >> 1, level], pending, blocker)
                if area:
                    if count == len(rows):
                        rows = np.concatenate((rows, rows))
                    for column, value in enumerate((upper, np.int64(lower), x0, x1, y0, y1, area // 4)):
                        rows[count, column] = value
                    count += 1
    return rows[:count]


@inner_loop()
def _open_area(grid: Grid, shadows: Ints, pending: Ints, blocker: Ints) -> int:
    """The area of the first pending box that nothing blocks. Each blocker that is found leaves up to four boxes."""
    area, size = 0, 1
    while size:
        size -= 1
        x0, x1, y0, y1 = pending[size, 0], pending[size, 1], pending[size, 2], pending[size, 3]
        for level in range(pending[size, 4], len(shadows)):
            margin = shadows[level]
            if margin >= 0 and _overlapping(
                grid, 2 * level, x0 - margin, x1 + margin, y0 - margin, y1 + margin, blocker
            ):
                k = blocker[0]
                low, high = max(grid.boxes[k, 2] - margin, y0), min(grid.boxes[k, 3] + margin, y1)
                size = _push(pending, size, x0, x1, high, y1, level)
                size = _push(pending, size, x0, x1, y0, low, level)
                size = _push(pending, size, grid.boxes[k, 1] + margin, x1, low, high, level)
                size = _push(pending, size, x0, grid.boxes[k, 0] - margin, low, high, level)
                break
        else:
            area += (x1 - x0) * (y1 - y0)
    return area


@inner_loop()
def _push(pending: Ints, size: int, x0: int, x1: int, y0: int, y1: int, level: int) -> int:
    if x0 >= x1 or y0 >= y1:
        return size
    pending[size, 0], pending[size, 1], pending[size, 2], pending[size, 3], pending[size, 4] = x0, x1, y0, y1, level
    return size + 1


def meet(these: Ints, those: Ints, most: int = 2**62) -> tuple[Ints, Ints]:
    """The indexes of all pairs of boxes that overlap. Rows begin with (plane, u0, u1, v0, v1).

    The search stops once it has found more than `most`.
    """
    these, those = (np.column_stack([rows[:, :5], np.arange(len(rows))]).astype(np.int64) for rows in (these, those))
    planes = max(these[:, 0].max(initial=0), those[:, 0].max(initial=0))
    pairs = _meet(index(those, planes // 2 + 1), these, most)
    return pairs[:, 0], pairs[:, 1]


@njit(cache=True)
def _meet(grid: Grid, these: Ints, most: int) -> Ints:
    pairs, count = np.empty((len(these) + 1, 2), np.int64), 0
    found = np.empty(len(grid.boxes) + 1, np.int64)
    for i in range(len(these)):
        size = _overlapping(grid, these[i, 0], these[i, 1], these[i, 2], these[i, 3], these[i, 4], found)
        while count + size > len(pairs):
            pairs = np.concatenate((pairs, pairs))
        for k in range(size):
            pairs[count + k, 0], pairs[count + k, 1] = i, grid.boxes[found[k], 4]
        count += size
        if count > most:
            break
    return pairs[:count]
