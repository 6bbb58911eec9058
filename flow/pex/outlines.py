"""Polygons as arrays of edges and rectangles.

Coordinates are in half nanometres, so that the middle of an edge is exact and a point beside an edge lies on none.
Each level of the stack has two planes: plane 2·level has (u, v) = (x, y), and the next has (u, v) = (y, x).
A plane holds the edges at constant u, and the polygons cut into strips that are as long as possible in u.
Neither depends on how a polygon was drawn or which way it is turned, which is what makes results symmetric.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import klayout.db as db
import numpy as np
from numba import njit

from ranvier.flow.pex.compiled import Ints

PER_MICRON = 2000
_STAIR = 100  # nm: the steps that stand for a slanted edge
_NEXT_LOOP, _NEXT_POLYGON = 2**40, 2**41
_TO_NUMBERS = {"(": f"{_NEXT_POLYGON} 0 ", "/": f" {_NEXT_LOOP} 0 ", ")": " ", ";": " ", ",": " "}


@dataclass(frozen=True)
class Outlines:
    levels: Ints  # by polygon
    parts: Ints  # by polygon: the index of the region that it came from
    edges: Ints  # rows of (plane, u, v0, v1, outward sign, polygon)
    strips: Ints  # rows of (plane, u0, u1, v0, v1, polygon)


def trace(parts: Sequence[tuple[int, db.Region]]) -> Outlines:
    """The outlines of merged regions in nm, each given with its level."""
    counts = [region.count() for _, region in parts]
    text = "".join(_squared(region).to_s(count) for (_, region), count in zip(parts, counts, strict=True))
    for mark, numbers in _TO_NUMBERS.items():
        text = text.replace(mark, numbers)
    points = np.fromstring(text, np.int64, sep=" ").reshape(-1, 2)
    is_mark = points[:, 0] >= _NEXT_LOOP
    polygon, loop = np.cumsum(points[:, 0] == _NEXT_POLYGON)[~is_mark] - 1, np.cumsum(is_mark)[~is_mark]
    start = 2 * points[~is_mark]
    following = np.arange(1, len(start) + 1)
    following[np.flatnonzero(np.diff(loop, append=-1))] = np.flatnonzero(np.diff(loop, prepend=-1))
    end = start[following]
    levels = np.array([level for level, _ in parts], np.int64).repeat(counts)
    rows, axis = np.arange(len(start)), (start[:, 1] == end[:, 1]).astype(np.int64)
    a, b = start[rows, 1 - axis], end[rows, 1 - axis]
    outward = np.sign(b - a) * (2 * axis - 1)  # KLayout keeps the inside on the right
    edges = np.stack([2 * levels[polygon] + axis, start[rows, axis], np.minimum(a, b), np.maximum(a, b), outward], 1)
    edges = np.column_stack([edges, polygon])[np.lexsort((edges[:, 2], axis, polygon))]
    edges = edges[edges[:, 4] != 0]
    return Outlines(levels, np.arange(len(parts)).repeat(counts), edges, _strips(edges))


def _squared(region: db.Region) -> db.Region:
    """The region with stairs for its slanted edges, and as many polygons as before."""
    if region.non_rectilinear().is_empty():
        return region
    squared = db.Region()
    for polygon in region.each():
        hull, *holes = (
            [point for a, b in zip(loop, loop[1:] + loop[:1], strict=True) for point in stairs(a, b)]
            for loop in loops(polygon)
        )
        stepped = db.Polygon(hull)
        for hole in holes:
            stepped.insert_hole(hole)
        squared.insert(stepped if stepped.num_points() else db.Polygon(polygon.bbox()))
    return squared


def loops(polygon: db.Polygon) -> list[list[db.Point]]:
    """The hull, and then the holes."""
    return [list(polygon.each_point_hull()), *(list(polygon.each_point_hole(n)) for n in range(polygon.holes()))]


def stairs(a: db.Point, b: db.Point) -> list[db.Point]:
    """The corners from a until b. A flight starts and ends with half a tread, so it is the same from either end."""
    points = [a]
    steps = 2 * -(-min(abs(b.x - a.x), abs(b.y - a.y)) // (2 * _STAIR))
    for step in range(steps):
        x = _part_way(a.x, b.x, 2 * step + 1, 2 * steps)
        for k in (step, step + 1):
            y = _part_way(a.y, b.y, k, steps) if 2 * k != steps else (a.y + b.y) // 2
            points.append(db.Point(x, y))
    return points


def _part_way(a: int, b: int, part: int, whole: int) -> int:
    return a + round((b - a) * part / whole) if 2 * part < whole else b - round((b - a) * (whole - part) / whole)


@njit(cache=True)
def _strips(edges: Ints) -> Ints:
    """Sweep each polygon in v. The edges come grouped by polygon and plane, in order of v0."""
    strips = np.empty((2 * len(edges), 6), np.int64)
    active = np.empty(len(edges), np.int64)  # the edges that cross the sweep line, in order of u
    growing = np.full(len(edges), -1)  # by edge: the last strip that began at it
    count = following = 0
    while following < len(edges):
        plane, polygon, v, size = edges[following, 0], edges[following, 5], edges[following, 2], 0
        while True:
            while following < len(edges) and edges[following, 2] == v:
                if edges[following, 5] != polygon or edges[following, 0] != plane:
                    break
                place = size
                while place and edges[active[place - 1], 1] > edges[following, 1]:
                    active[place] = active[place - 1]
                    place -= 1
                active[place] = following
                size, following = size + 1, following + 1
            if size == 0:
                break
            top = edges[active[0], 3]
            for i in range(size):
                top = min(top, edges[active[i], 3])
            if following < len(edges) and edges[following, 5] == polygon and edges[following, 0] == plane:
                top = min(top, edges[following, 2])
            for i in range(0, size - 1, 2):
                low, high, strip = edges[active[i], 1], edges[active[i + 1], 1], growing[active[i]]
                if strip < 0 or strips[strip, 2] != high or strips[strip, 4] != v:
                    if count == len(strips):
                        strips = np.concatenate((strips, strips))
                    strip = growing[active[i]] = count
                    strips[strip, 0], strips[strip, 1], strips[strip, 2] = plane, low, high
                    strips[strip, 3], strips[strip, 5] = v, polygon
                    count += 1
                strips[strip, 4] = top
            kept = 0
            for i in range(size):
                active[kept] = active[i]
                kept += edges[active[i], 3] > top
            size, v = kept, top
    return strips[:count]
