"""How long a resistor is, when its body is no rectangle."""

from collections.abc import Sequence

import klayout.db as db

_CORNER, _TRUE_CORNER = 0.5, 0.559  # squares in a right-angled bend: as designers count it, and by its field


def resistor_length(body: db.Polygon, ends: Sequence[list[db.Edge]], width: float) -> float:
    """The length, in nm, of a straight body of this width that has the same resistance. A bend is half a square."""
    if body.is_box():
        return body.area() / width
    bends = _bends(body, round(width))
    if body.is_rectilinear() and body.num_points() == 4 + 2 * len(bends):  # of one width all along
        return body.area() / width - sum(bends) * (1 - _CORNER) * width
    from ranvier.flow.extract.squares import squares  # SciPy is slow to import

    return (squares(body, ends) - sum(bends) * (_TRUE_CORNER - _CORNER)) * width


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
