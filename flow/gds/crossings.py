"""A few thousand bars can cross millions of times, and merging them then takes minutes. So crossings are estimated."""

import random

import klayout.db as db

_LONG = 10.0  # µm. Shorter edges cannot cross much more often than there are shapes
_SAMPLE = 1500  # edges of each direction
_SURE = 100  # crossings in a sample, from which an estimate is good to a tenth

Bars = tuple[db.Edges, db.Edges]


def long_edges(top: db.Cell, layer: int) -> Bars:
    """The level ones and the upright ones, as they land in `top`."""
    least, shapes = round(_LONG / top.layout().dbu), db.Region(top.begin_shapes_rec(layer))
    shapes.merged_semantics = False
    large = shapes.with_bbox_max(least, None, False)
    large.merged_semantics = False
    edges = large.edges()
    edges.merged_semantics = False
    edges = edges.with_length(least, None, False)
    edges.merged_semantics = False
    return edges.with_abs_angle(0, False), edges.with_abs_angle(90, False)


def cross_more_than(most: int, level: db.Edges, upright: db.Edges) -> bool:
    """Two bars cross once, where four pairs of their edges do."""
    pairs = level.count() * upright.count()
    if pairs <= 4 * most:
        return False
    import numpy as np  # most layouts never need it here

    (left, y, right, _), (x, bottom, _, top) = (np.array(_sample(edges)).T for edges in (level, upright))
    met = (left[:, None] < x) & (x < right[:, None]) & (bottom < y[:, None]) & (y[:, None] < top)
    return bool(met.sum() >= _SURE and met.mean() * pairs > 4 * most)


def _sample(edges: db.Edges) -> list[tuple[int, int, int, int]]:
    chosen = random.Random(0).sample(range(edges.count()), min(_SAMPLE, edges.count()))
    return [(box.left, box.bottom, box.right, box.top) for box in (edges[index].bbox() for index in chosen)]
