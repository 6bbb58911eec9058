"""Slanted edges. The searches run along x and y, so the layout is turned until such an edge lies along one."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import klayout.db as db
import numpy as np

from ranvier.flow.pex.levels import Levels
from ranvier.flow.pex.limits import MAX_DIRECTIONS, MAX_TURNED
from ranvier.flow.pex.outlines import PER_MICRON, Outlines, loops, stairs, trace

_SHORTEST = 100  # nm: a shorter edge has too rough a direction, and stays a stair
_CROOKED = 8  # nm: an edge has a direction if it strays from it by no more than rounding to a grid explains


@dataclass(frozen=True)
class Slant:
    polygon: int
    level: int
    edge: db.Edge


@dataclass(frozen=True)
class Turned:
    """The surroundings of some slanted edges, turned back by their angle. Only those edges are in `outlines.edges`.

    `outlines.parts` gives each polygon's number in the layout as it was.
    """

    angle: float  # radians
    outlines: Outlines


class Slants:
    """The slanted edges of some merged regions, by direction. Polygons are numbered as `trace` numbers them.

    `polygons` are those with any slanted edge, and `left` the edges that are beyond the limits, and so stay stairs.
    """

    def __init__(self, parts: Sequence[tuple[int, db.Region]], levels: Levels) -> None:
        self._parts, self._reaches = parts, levels.reaches * 1000 // PER_MICRON
        self.polygons: dict[int, db.Polygon] = {}
        slants: list[Slant] = []
        first = 0
        for level, region in parts:
            if not region.non_rectilinear().is_empty():
                for number, polygon in enumerate(region.each(), first):
                    if not polygon.is_rectilinear():
                        self.polygons[number] = polygon.dup()
                        edges = (e.dup() for e in polygon.each_edge() if e.dx() and e.dy() and e.length() >= _SHORTEST)
                        slants += (Slant(number, level, edge) for edge in edges if levels.steps[level])
            first += region.count()
        slants.sort(key=lambda slant: -slant.edge.length())
        self.left: list[Slant] = []
        self._groups: dict[float, list[Slant]] = {}
        budget = MAX_TURNED * 1e6
        while slants and len(self._groups) < MAX_DIRECTIONS:
            angle = math.atan2(slants[0].edge.dy(), slants[0].edge.dx()) % (math.pi / 2)
            group = self._groups[angle] = [slant for slant in slants if _lies_along(slant.edge, angle)]
            slants = [slant for slant in slants if not _lies_along(slant.edge, angle)]
            while group and (cost := self._outline_in(self._window(group))) > budget:
                self.left += group[len(group) // 2 :]
                del group[len(group) // 2 :]
            budget -= cost if group else 0
        self.left += slants

    def without_stairs(self, outlines: Outlines) -> Outlines:
        """Without the edges that stand for those of `turned`. The strips keep their stairs."""
        steps = _by_line(
            (slant.polygon, a, b)
            for group in self._groups.values()
            for slant in group
            for a, b in pairwise([*stairs(slant.edge.p1, slant.edge.p2), slant.edge.p2])
        )
        if not steps:
            return outlines
        edges = outlines.edges.copy()
        for row in np.flatnonzero(np.isin(edges[:, 5], list(self.polygons))).tolist():
            plane, u, v0, v1, _, polygon = edges[row].tolist()
            for low, high in steps.get((polygon, plane % 2, u), ()):  # a flight's first tread runs on into an edge
                v0, v1 = high if low <= v0 < high else v0, low if low < v1 <= high else v1
            edges[row, 2:4] = v0, v1
        return replace(outlines, edges=edges[edges[:, 2] < edges[:, 3]])

    def turned(self) -> Iterator[Turned]:
        if not self._groups:
            return
        every = [(level, polygon.dup()) for level, region in self._parts for polygon in region.each()]
        index = db.Shapes()
        for number, (_, polygon) in enumerate(every):
            index.insert(db.BoxWithProperties(polygon.bbox(), {0: number}))
        for angle, group in self._groups.items():
            window = self._window(group)
            if near := {shape.property(0) for part in window.each() for shape in index.each_touching(part.bbox())}:
                yield _turn({number: every[number] for number in sorted(near)}, window, group, angle)

    def _window(self, slants: list[Slant]) -> db.Region:
        """All that these edges can see."""
        window = db.Region()
        for slant in slants:
            reach = int(self._reaches[slant.level])
            window.insert(db.Polygon(db.Box(2 * reach)).minkowski_sum(slant.edge, False))
        return window.merge()

    def _outline_in(self, window: db.Region) -> int:
        return (self._outline & window).length()

    @cached_property
    def _outline(self) -> db.Edges:
        edges = db.Edges()
        for _, region in self._parts:
            edges += region.edges()
        edges.merged_semantics = False
        return edges


def _lies_along(edge: db.Edge, angle: float) -> bool:
    cos, sin = math.cos(angle), math.sin(angle)
    return min(abs(edge.dx() * cos + edge.dy() * sin), abs(edge.dy() * cos - edge.dx() * sin)) <= _CROOKED


def _turn(polygons: dict[int, tuple[int, db.Polygon]], window: db.Region, slants: list[Slant], angle: float) -> Turned:
    own = defaultdict(set)
    for slant in slants:
        own[slant.polygon].add(slant.edge)
    parts, wanted = [], set()
    for part, (number, (level, polygon)) in enumerate(polygons.items()):
        region = db.Region()
        for piece in (db.Region(polygon) & window).merge(True, 0).each():
            turned = [_turned_loop(loop, angle) for loop in loops(piece)]
            for before, after in zip(loops(piece), turned, strict=True):
                for n in range(len(before)):
                    if db.Edge(before[n - 1], before[n]) in own[number]:
                        wanted.add((part, after[n - 1], after[n]))
            whole = db.Polygon(turned[0])
            for hole in turned[1:]:
                whole.insert_hole(hole)
            if whole.num_points():
                region.insert(whole)
        parts.append((level, region))
    outlines, lines = trace(parts), _by_line(wanted)
    # An edge may run on into the first tread of some stairs beside it, so it is known by its middle.
    chosen = [
        any(2 * v0 < low + high < 2 * v1 for low, high in lines.get((outlines.parts[polygon], plane % 2, u), ()))
        for plane, u, v0, v1, _, polygon in outlines.edges.tolist()
    ]
    numbers = np.array(list(polygons))[outlines.parts]
    return Turned(angle, replace(outlines, parts=numbers, edges=outlines.edges[chosen]))


def _turned_loop(loop: list[db.Point], angle: float) -> list[db.Point]:
    """Turned back, with the edges that had this direction exactly along the axes."""
    back = db.ICplxTrans(1, -math.degrees(angle), False, 0, 0)
    points = [back * point for point in loop]
    along = [n for n in range(len(loop)) if _lies_along(db.Edge(loop[n - 1], loop[n]), angle)]
    is_level = {n: abs(points[n].x - points[n - 1].x) > abs(points[n].y - points[n - 1].y) for n in along}
    for n in along * 2:  # twice, since the last edge moves the start of the first
        start, end = points[n - 1], points[n]
        points[n] = db.Point(end.x, start.y) if is_level[n] else db.Point(start.x, end.y)
    return points


def _by_line(edges: Iterable[tuple[int, db.Point, db.Point]]) -> dict[tuple[int, int, int], list[list[int]]]:
    """Edges along the axes, in the terms of `Outlines.edges`: v0 and v1, by polygon, axis and u."""
    lines = defaultdict(list)
    for polygon, a, b in edges:
        if a.y == b.y:
            lines[polygon, 1, 2 * a.y].append(sorted((2 * a.x, 2 * b.x)))
        else:
            lines[polygon, 0, 2 * a.x].append(sorted((2 * a.y, 2 * b.y)))
    return lines
