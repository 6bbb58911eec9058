"""Meshing polygons with slanted edges.

Stairs would narrow a wire. So the cells cover the whole polygon, and each link conducts only through the part of its
side that lies inside it. That is exact for a straight wire at any angle, however coarse the cells are.
"""

from collections.abc import Iterator
from itertools import pairwise

import klayout.db as db
import numpy as np

from ranvier.flow.pex.compiled import Floats, Ints
from ranvier.flow.pex.outlines import trace

_STEPS = (2048, 1024, 512, 256, 128, 64, 32)  # nm, of the cover


def covering_strips(polygons: dict[int, db.Polygon], levels: Ints) -> Ints:
    """The strips of stairs that lie just outside each of these numbered polygons."""
    outlines = trace([(levels[number], _cover(polygon)) for number, polygon in polygons.items()])
    strips = outlines.strips
    strips[:, 5] = np.array(list(polygons))[outlines.parts[strips[:, 5]]]
    return strips


def _cover(polygon: db.Polygon) -> db.Region:
    region = db.Region(polygon)
    for edge, step in _steps(polygon):
        count = -(-min(edge.dx_abs(), edge.dy_abs()) // step)
        for a, b in pairwise(edge.p1 + edge.d() * (n / count) for n in range(count + 1)):
            region.insert(db.Box(a, b))
    return region.merge(True, 0)


def _steps(polygon: db.Polygon) -> Iterator[tuple[db.Edge, int]]:
    """Each slanted edge with its step: a part of the wire's width, and too small to bridge a gap between two turns."""
    left = db.Edges([edge for edge in polygon.each_edge() if edge.dx() and edge.dy()])
    left.merged_semantics = False
    for step in _STEPS[:-1]:
        if step <= polygon.area() / polygon.perimeter() and not left.is_empty():
            gaps = db.Region(polygon).notch_check(2 * step + 4, ignore_angle=40).polygons(2)
            left, free = left.split_interacting(gaps)
            yield from ((edge.dup(), step) for edge in free.each())
    yield from ((edge.dup(), _STEPS[-1]) for edge in left.each())


def inside(polygon: db.Polygon, axis: int, at: Ints, low: Ints, high: Ints) -> Floats:
    """How much of each line lies in the polygon. A line is `at` a place on an axis, and runs along the other."""
    order = np.argsort(at)
    places, lengths = at[order], np.zeros(len(at))
    for edge in polygon.each_edge():
        ends = (2 * edge.x1, 2 * edge.y1, 2 * edge.x2, 2 * edge.y2)
        u0, v0, u1, v1 = (ends[1], ends[0], ends[3], ends[2]) if axis else ends
        lines = order[slice(*np.searchsorted(places, sorted((u0, u1))))]
        if len(lines):
            crossings = v0 + (at[lines] - u0) * (v1 - v0) / (u1 - u0)
            lengths[lines] += np.sign(u1 - u0) * np.clip(crossings, low[lines], high[lines])
    return np.abs(lengths)
