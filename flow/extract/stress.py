"""How far the active area reaches beyond a gate. The trench oxide at its edge presses on the channel."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import klayout.db as db

from ranvier.flow.extract.layers import inner_point, separate_polygons

Reach = tuple[float, float]  # the width of a stretch of a gate's edge, and the distance from there to the trench


class ActiveArea:
    """Its polygons are indexed by place, and so are the sides of each that is no rectangle."""

    def __init__(self, region: db.Region) -> None:
        self._polygons = db.Shapes()
        self._polygons.insert(separate_polygons(region))
        self._sides: dict[db.Shape, db.Shapes] = {}

    def reaches(self, body: db.Polygon, edges: Sequence[db.Edge]) -> list[Reach]:
        """In µm, at right angles to these edges of a channel. Other gates on the way do not count."""
        point = inner_point(body)
        near = [shape.dup() for shape in self._polygons.each_touching(db.Box(point, point))]
        shape = near[0] if len(near) == 1 else next(shape for shape in near if shape.polygon.inside(point))
        found = (reach for edge in edges for reach in _reaches(edge, self._sides_beyond(edge, shape)))
        return [(width / 1e3, distance / 1e3) for width, distance in found]

    def _sides_beyond(self, edge: db.Edge, shape: db.Shape) -> list[db.Edge]:
        """At least those that a line from the edge can meet. The channel lies to the right of its own edges."""
        if shape not in self._sides:
            self._sides[shape] = db.Shapes()
            self._sides[shape].insert(db.Edges(shape.polygon))
        box = shape.bbox()
        swept = (edge.bbox() + edge.shifted(box.width() + box.height()).bbox()) & box
        return [side.edge for side in self._sides[shape].each_touching(swept)]


def _reaches(edge: db.Edge, sides: list[db.Edge]) -> Iterator[Reach]:
    """One for each stretch of the edge that faces a single side."""
    x, y, length = edge.x1, edge.y1, edge.sq_length() ** 0.5
    cos, sin = edge.dx() / length, edge.dy() / length

    def turned(px: int, py: int) -> tuple[float, float]:
        """How far along the edge, and how far out from it."""
        return (px - x) * cos + (py - y) * sin, (py - y) * cos - (px - x) * sin

    ends = ((*turned(side.x1, side.y1), *turned(side.x2, side.y2)) for side in sides)
    facing = [(a, a_out, b, b_out) for a, a_out, b, b_out in ends if b > a]  # a line leaves the area through these
    steps = sorted({0, length, *(at for a, _, b, _ in facing for at in (a, b) if 0 < at < length)})
    for start, stop in pairwise(steps):
        at = (start + stop) / 2
        met = (a_out + (b_out - a_out) * (at - a) / (b - a) for a, a_out, b, b_out in facing if a <= at <= b)
        if beyond := [distance for distance in met if distance > 0]:
            yield stop - start, min(beyond)
