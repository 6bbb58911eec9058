"""The kinds of check. Each takes a rule's value and its layers, and yields the places that break it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import klayout.db as db

from ranvier.flow.drc.distance import ROUND, STRAIGHT, gaps, margins, spaces, through_space
from ranvier.flow.drc.layers import NM, Layer, edges, nm


@dataclass(frozen=True, eq=False)
class Fault:
    shape: db.Polygon
    detail: str  # completes the rule's text
    measured: float = -1.0  # µm or µm²; negative where shapes overlap or are missing
    pair: db.EdgePair | None = None


Faults = Iterator[Fault]


def _too_close(pairs: Iterable[db.EdgePair], limit: float) -> Faults:
    for pair in pairs:
        found = min(pair.distance(), nm(limit) - 1) / NM  # a diagonal may round up to the limit
        yield Fault(pair.normalized().polygon(1), f" is {found:g} µm; the minimum is {limit:g} µm", found, pair.dup())


def _each(region: db.Region, detail: str = "") -> Faults:
    for polygon in region.each_merged():
        yield Fault(polygon.dup(), detail)


def width(limit: float, *layers: Layer) -> Faults:
    for layer in layers:
        # Loose edges are measured straight across, or those of neighbouring shapes would pair up.
        metrics = STRAIGHT if isinstance(layer, db.Edges) else ROUND
        yield from _too_close(layer.width_check(nm(limit), metrics=metrics).each(), limit)


def space(limit: float, *layers: Layer) -> Faults:
    for layer in layers:
        yield from _too_close(spaces(layer, nm(limit)), limit)


def isolated(limit: float, layer: db.Region) -> Faults:
    """Between separate shapes. A notch in one does not count."""
    return _too_close(layer.isolated_check(nm(limit)).each(), limit)


def wide_space(limit: float, layer: db.Region, wide: db.Region) -> Faults:
    """From the wide parts of a layer to the rest."""
    if not wide.is_empty():
        outline = edges(layer)
        pairs = (edges(wide) & outline).separation_check(outline, nm(limit))
        yield from _too_close(through_space(pairs, layer, layer), limit)


def attached_space(limit: float, layer: db.Region, wide: db.Region) -> Faults:
    """Among the parts of a layer that are within the limit of its wide parts."""
    if not wide.is_empty():
        near = (layer & wide.sized(nm(limit))).interacting(wide)
        faults = list(_too_close(through_space((edges(layer) & near).space_check(nm(limit)), layer, layer), limit))
        yield from faults
        # Magic also measures between such parts across the wide one, even where they meet in a point.
        across = (near - wide).space_check(nm(limit))
        told = db.Region([fault.shape for fault in faults])
        yield from _too_close(
            (pair for pair in across.each() if told.interacting(db.Region(pair.polygon(1))).is_empty()), limit
        )


def gap(limit: float, a: Layer, b: Layer) -> Faults:
    """Between edges that face each other. The layers may overlap."""
    return _too_close(gaps(a, b, nm(limit)), limit)


def facing(limit: float, a: Layer, b: Layer) -> Faults:
    """A gap that is measured straight across, not round corners."""
    return _too_close(gaps(a, b, nm(limit), STRAIGHT), limit)


def separation(limit: float, a: db.Region, b: db.Region) -> Faults:
    yield from gap(limit, a, b)
    yield from _each(a & b, f": they overlap, and must be {limit:g} µm apart")


def across(limit: float, layer: db.Region, between: db.Region) -> Faults:
    """A space that counts only where another layer lies in it."""
    return _too_close(db.EdgePairs(list(spaces(layer, nm(limit)))).interacting(between).each(), limit)


def enclosure(limit: float, outer: db.Region, inner: Layer) -> Faults:
    yield from _too_close(margins(outer, inner, nm(limit)).each(), limit)
    bare = inner - outer
    yield from _each(
        bare.extents(1) if isinstance(bare, db.Edges) else bare, f" is missing; the minimum is {limit:g} µm"
    )


def extension(limit: float, outer: db.Region, inner: db.Edges) -> Faults:
    """How far a layer goes on, straight past some edges."""
    return _too_close(margins(outer, inner, nm(limit), STRAIGHT).each(), limit)


def depth(limit: float, layer: db.Region, start: db.Edges) -> Faults:
    """How far a layer goes inward from some of its own edges."""
    return _each(start.extended_in(nm(limit)) - layer, f" is under the minimum of {limit:g} µm")


def ends(limit: float, outer: db.Region, cuts: db.Region, margin: float = 0) -> Faults:
    """At each corner of a cut, the outer layer must pass one of the two sides by the limit.

    It must do so over the width of the cut and a margin on each side.
    """
    cuts = cuts.sized(nm(margin)) if margin else cuts
    short = margins(outer, cuts, nm(limit - margin), STRAIGHT).second_edges()
    short.merged_semantics = False
    level, upright = short.with_angle(0, False), short.with_angle(90, False)
    corners = level.interacting(upright)
    return _each(cuts.interacting(corners), f" is under {limit:g} µm on two adjacent sides")


def area(limit: float, layer: db.Region) -> Faults:
    for polygon in layer.with_area(0, round(limit * NM**2), False).each():
        found = polygon.area() / NM**2
        yield Fault(polygon.dup(), f" is {found:g} µm²; the minimum is {limit:g} µm²", found)


def length(limit: float, layer: db.Region) -> Faults:
    return _each(layer.with_bbox_max(0, nm(limit), False), f" is under the minimum of {limit:g} µm")


def aspect(limit: float, layer: db.Region) -> Faults:
    for polygon in layer.each_merged():
        short, long = sorted((polygon.bbox().width(), polygon.bbox().height()))
        if long > limit * short:
            yield Fault(polygon.dup(), f" is {long / short:g}; the maximum is {limit:g}", long / short)


def square(side: float, cuts: db.Region) -> Faults:
    wrong = cuts.with_area(nm(side) ** 2, True) + cuts.with_bbox_max(nm(side), True)
    return _each(wrong, f" must be a square of {side:g} µm")


def short_side(side: float, cuts: db.Region) -> Faults:
    return _each(cuts.with_bbox_min(nm(side), True) + cuts.non_rectangles(), f" must be {side:g} µm")


def long_side(side: float, cuts: db.Region) -> Faults:
    return _each(cuts.with_bbox_max(nm(side), True), f" must be {side:g} µm")


def rectangle(_: float, layer: db.Region) -> Faults:
    return _each(layer.non_rectangles())


def forbidden(_: float, layer: db.Region) -> Faults:
    return _each(layer)


def straddle(_: float, layer: db.Region, other: db.Region) -> Faults:
    return _each(layer.overlapping(other) - other)


def grid(pitch: float, *layers: db.Region) -> Faults:
    for layer in layers:
        for pair in layer.grid_check(nm(pitch), nm(pitch)).each():
            yield Fault(db.Polygon(pair.bbox().enlarged(1)), f" of {pitch:g} µm")


def angles(step: float, *layers: db.Region) -> Faults:
    for layer in layers:
        for edge in layer.non_rectilinear().edges().each():
            if edge.dx() and edge.dy() and (step == 90 or abs(edge.dx()) != abs(edge.dy())):
                yield Fault(db.EdgePair(edge, edge.swapped_points()).polygon(1), "")


def reach(limit: float, targets: db.Region, seeds: db.Region, medium: db.Region, step: float, start: float) -> Faults:
    """All of the targets must be within the limit of a seed, along a path that stays in the medium."""
    left, reached = nm(limit - start), seeds
    while left and not targets.is_empty() and not reached.is_empty():
        stride = min(left, nm(step))
        reached = reached.sized(stride) & medium
        targets = targets - reached
        left -= stride
    return _each(targets, f"; the maximum is {limit:g} µm")


CHECKS: dict[str, Callable[..., Faults]] = {
    check.__name__: check
    for check in (
        *(
            width,
            space,
            isolated,
            wide_space,
            attached_space,
            gap,
            facing,
            separation,
            across,
            enclosure,
            extension,
            depth,
            ends,
            area,
            length,
        ),
        *(aspect, square, short_side, long_side, rectangle, forbidden, straddle, grid, angles, reach),
    )
}
