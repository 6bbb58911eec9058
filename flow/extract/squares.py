"""The squares between two ends of any polygon, by finite elements. KLayout's triangulation fails on some."""

from collections.abc import Sequence

import klayout.db as db
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import Delaunay

_ACROSS = 8  # points across the body
_MOST_POINTS = 50_000

Points = NDArray[np.float64]


def squares(body: db.Polygon, ends: Sequence[list[db.Edge]]) -> float:
    pitch = max(2 * body.area() / body.perimeter() / _ACROSS, (body.area() / _MOST_POINTS) ** 0.5)
    coarse, fine = _solved(body, ends, 2 * pitch), _solved(body, ends, pitch)
    return fine + (fine - coarse) / (2 ** (4 / 3) - 1)  # the error is the inner corners', and goes as pitch^(4/3)


def _solved(body: db.Polygon, ends: Sequence[list[db.Edge]], pitch: float) -> float:
    first, second = (_along(edges, pitch) for edges in ends)
    sides = [edge.dup() for edge in (db.Edges(body) - db.Edges([*ends[0], *ends[1]])).each()]
    every = np.vstack([first, second, _along(sides, pitch), _within(body, pitch)])
    points, source = np.unique(every.round(3), axis=0, return_index=True)
    triangles = Delaunay(points).simplices
    corners = points[triangles]
    opposite = np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1)  # the side that faces each corner
    area = np.abs(opposite[:, 0, 0] * opposite[:, 1, 1] - opposite[:, 0, 1] * opposite[:, 1, 0]) / 2
    kept = (area > 1e-4 * pitch**2) & [body.inside(db.Point(x, y)) for x, y in corners.mean(axis=1).round().tolist()]
    triangles, opposite = triangles[kept], opposite[kept]
    siemens = opposite @ opposite.transpose(0, 2, 1) / (4 * area[kept, None, None])
    places = triangles.repeat(3, axis=1).ravel(), np.tile(triangles, 3).ravel()
    matrix = sparse.csr_array((siemens.ravel(), places), shape=(len(points),) * 2)
    volts = (source < len(first)).astype(float)
    free = np.flatnonzero((source >= len(first) + len(second)) & (matrix.diagonal() > 0))
    volts[free] = sparse.linalg.spsolve(matrix[free][:, free].tocsc(), -(matrix[free] @ volts))
    return float(1 / (volts @ (matrix @ volts)))


def _along(edges: list[db.Edge], pitch: float) -> Points:
    return np.vstack([np.linspace((e.x1, e.y1), (e.x2, e.y2), 2 + int(e.length() / pitch)) for e in edges])


def _within(body: db.Polygon, pitch: float) -> Points:
    """The points of a lattice that lie well inside."""
    points = []
    for part in db.Region(body).sized(-round(pitch / 2)).decompose_trapezoids_to_region().each():
        box = part.bbox()
        xs, ys = (
            np.arange(np.ceil(a / pitch), b / pitch) * pitch for a, b in ((box.left, box.right), (box.bottom, box.top))
        )
        points += [(x, y) for x in xs for y in ys if part.inside(db.Point(round(x), round(y)))]
    return np.array(points).reshape(-1, 2)
