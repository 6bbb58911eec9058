"""The flattened layers of a layout, and expressions over them."""

from collections.abc import Callable

import klayout.db as db

from ranvier.flow.gds.layers import drawn
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology

_OPERATORS: dict[str, Callable[[db.Region, db.Region], db.Region]] = {
    "&": lambda a, b: a & b,
    "-": lambda a, b: a - b,
    "|": lambda a, b: a + b,
    "touching": lambda a, b: a.interacting(b),
    "apart": lambda a, b: a.not_interacting(b),
    "holes_over": lambda a, b: b if b.is_empty() else a.holes().inside(b),
}


class Layers:
    """Maps a layer expression to its region. Regions are shared: do not change them."""

    def __init__(self, layout: LayoutFile, tech: Technology) -> None:
        self._file = layout
        self._tech = tech
        self._regions: dict[str, db.Region] = {}

    def __getitem__(self, expression: str) -> db.Region:
        if expression not in self._regions:
            self._regions[expression] = self._evaluate(expression)
        return self._regions[expression]

    def index(self, name: str) -> int | None:
        """The file's index of a drawn layer, if it has that layer."""
        return self._file.layout.find_layer(*self._tech.layers[name]) if name in self._tech.layers else None

    def _evaluate(self, expression: str) -> db.Region:
        if " " in expression:
            left, operator, right = expression.rsplit(" ", 2)
            if operator != "|" and self[left].is_empty():
                return self[left]
            if operator == "grown":
                return self[left].sized(round(1000 * float(right)))
            if operator in ("|", "-", "apart") and self[right].is_empty():
                return self[left]
            return _OPERATORS[operator](self[left], self[right])
        if expression in self._tech.recognition.derived:
            return self[self._tech.recognition.derived[expression]]
        return drawn(self._file, self._tech, expression)


def separate_polygons(region: db.Region) -> db.Region:
    """The region merged, with shapes that only meet at a corner kept apart."""
    return region.merged(True, 0)


def inner_point(polygon: db.Polygon) -> db.Point:
    if polygon.is_box():
        return polygon.bbox().center()
    corners = list(max(polygon.decompose_trapezoids(), key=lambda part: part.area()).each_point())
    return db.Point(sum(p.x for p in corners) // len(corners), sum(p.y for p in corners) // len(corners))
