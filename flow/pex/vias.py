"""Contacts and vias as resistors between polygons. Neighbours in an array count together."""

from collections.abc import Iterator
from dataclasses import dataclass

import klayout.db as db
import numpy as np

from ranvier.flow.extract import Extraction
from ranvier.flow.pex.compiled import Floats, Ints
from ranvier.flow.pex.outlines import PER_MICRON, trace
from ranvier.flow.pex.sight import meet
from ranvier.flow.tech import Technology

_TOGETHER = 3 * PER_MICRON  # the side of a square whose cuts between two polygons make one resistor


@dataclass(frozen=True)
class Vias:
    """Rows of (plane, x0, x1, y0, y1, polygon) for where each group of cuts stands and ends."""

    below: Ints
    above: Ints
    siemens: Floats
    on_tap: Ints
    kinds: Ints  # the place of its cut in the stack's list
    counts: Floats
    cuts: Ints  # each single one, where it stands


def find_vias(extraction: Extraction, tech: Technology, strips: Ints, corner: str) -> Vias:
    rows, reals, whole = np.empty((0, 6), np.int64), np.empty(0), np.empty(0, np.int64)
    none = rows, rows, reals, whole, whole, reals, rows
    return Vias(*map(np.concatenate, zip(none, *_by_kind(extraction, tech, strips, corner), strict=True)))


def _by_kind(
    extraction: Extraction, tech: Technology, strips: Ints, corner: str
) -> Iterator[tuple[Ints, Ints, Floats, Ints, Ints, Floats, Ints]]:
    for name, (lower_layers, upper_layer) in tech.recognition.joins.items():
        cut, boxes = tech.stack.cuts[name], boxes_of(extraction, name)
        for layer in lower_layers:
            cuts = boxes if len(lower_layers) == 1 else boxes[np.unique(meet(boxes, boxes_of(extraction, layer))[0])]
            below, above = (_landed(cuts, tech.stack.level_of[end], strips) for end in (layer, upper_layer))
            joins = (below[:, 5] >= 0) & (above[:, 5] >= 0)
            below, above = below[joins], above[joins]
            if not len(below):
                continue
            area = (below[:, 2] - below[:, 1]) * (below[:, 4] - below[:, 3]) / (cut.side * PER_MICRON) ** 2
            each = below.copy()
            order, starts = _groups(below, above[:, 5])
            for rows in (below, above):
                rows[:] = rows[order]
                rows[starts, 1:5:2] = np.minimum.reduceat(rows[:, 1:5:2], starts)
                rows[starts, 2:5:2] = np.maximum.reduceat(rows[:, 2:5:2], starts)
            counts = np.add.reduceat(area[order], starts)
            siemens = counts / cut.onto.get(layer, cut.ohms)[corner]
            on_tap = np.full(len(starts), layer in tech.recognition.taps)
            kinds = np.full(len(starts), list(tech.stack.cuts).index(name))
            yield below[starts], above[starts], siemens, on_tap, kinds, counts, each


def boxes_of(extraction: Extraction, layer: str) -> Ints:
    whole = db.Region()
    for region in extraction.shapes(layer).values():
        whole.insert(region)
    strips = trace([(0, whole.merge(True, 0))]).strips
    return strips.compress(strips[:, 0] == 0, axis=0)


def _landed(cuts: Ints, level: int, strips: Ints) -> Ints:
    rows = cuts.copy()
    rows[:, 0], rows[:, 5] = 2 * level, -1
    own = strips[strips[:, 0] == 2 * level]
    cut, strip = meet(rows, own)
    rows[cut, 5] = own[strip, 5]
    return rows


def _groups(below: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """An order of the cuts, and where in it each group starts. Squares are laid about the middle of each array."""
    array = np.unique(below[:, 5] << 32 | upper, return_inverse=True)[1]
    keys = [array]
    for middle in ((below[:, 1] + below[:, 2]) // 2, (below[:, 3] + below[:, 4]) // 2):
        mean = np.bincount(array, middle) / np.bincount(array)
        keys.append(np.rint((middle - mean[array]) / _TOGETHER).astype(np.int64))
    order = np.lexsort(keys)
    return order, np.flatnonzero(np.diff(np.array(keys)[:, order], prepend=-1).any(axis=0))
