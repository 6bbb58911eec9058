"""How long a resistor is, when its body is no rectangle."""

from collections.abc import Sequence

import klayout.db as db
from klayout.pex import RExtractor  # type: ignore[attr-defined]

_CORNER, _TRUE_CORNER = 0.5, 0.559  # squares in a right-angled bend: as designers count it, and by its field
_TRIANGLES = 40  # at least, in a square as wide as the body
_MOST_TRIANGLES = 20_000
_ANGLES = 0.8  # the least ratio of a triangle's shortest side to its circumradius


def resistor_length(body: db.Polygon, ends: Sequence[list[db.Edge]], width: float) -> float:
    """The length, in nm, of a straight body of this width that has the same resistance. A bend is half a square."""
    if body.is_box():
        return body.area() / width
    bends = _bends(body, round(width))
    if body.is_rectilinear() and body.num_points() == 4 + 2 * len(bends):  # of one width all along
        return body.area() / width - sum(bends) * (1 - _CORNER) * width
    return (_squares(body, ends) - sum(bends) * (_TRUE_CORNER - _CORNER)) * width


def _bends(body: db.Polygon, width: int) -> list[float]:
    """For each inner corner with an outer one a width away, how much of a bend it is. A short jog is less."""
    points = list(body.each_point_hull())
    corners, bends = set(points), []
    for before, point, after in zip(points[-1:] + points[:-1], points, points[1:] + points[:1], strict=True):
        a, b = point - before, after - point
        if a.vprod_sign(b) > 0 and not a.sprod(b) and not a.x * a.y:  # the outline runs clockwise
            inward = a * (width / a.length()) - b * (width / b.length())
            if point + inward in corners:
                # Between two inner corners lies the gap of a hairpin, which takes nothing from either bend.
                jogs = (side.length() for side, far in ((a, before), (b, after)) if far + inward in corners)
                bends.append(min(1.0, min(jogs, default=width) / width))
    return bends


def _squares(body: db.Polygon, ends: Sequence[list[db.Edge]]) -> float:
    """By finite elements."""
    side = 2 * body.area() / body.perimeter()
    largest = max(side**2 / _TRIANGLES, body.area() / _MOST_TRIANGLES) / 1e6
    ports = [[next(db.Edges(edge).extended(0, 0, 2, 2, False).each()).dup() for edge in edges] for edges in ends]
    first = len(ports[0])

    def solved(largest: float) -> float:
        network = RExtractor.tesselation_extractor(0.001, _ANGLES, largest).extract(body, [], [*ports[0], *ports[1]])
        across = (e for e in network.each_element() if (e.a().port_index() < first) != (e.b().port_index() < first))
        return 1 / sum(1 / element.resistance() for element in across)

    # The error comes from inner corners, and goes as the triangles' area to the power of 2/3.
    coarse, fine = solved(8 * largest), solved(largest)
    return fine + (fine - coarse) / 3
