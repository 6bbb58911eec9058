"""The resistance between a device and the contacts of its diffusion, beyond what the device's model holds."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ranvier.flow.pex.compiled import Floats, Ints
from ranvier.flow.pex.outlines import PER_MICRON

_FEW = 0.1  # squares along a gate that are left out, as those between the contacts of a full row are


@dataclass(frozen=True)
class Ends:
    """`compact` are the polygons that count as one node. `squares` lie in series with each end."""

    compact: Ints
    squares: Floats


def at_ends(ends: Ints, strips: Ints, cuts: Ints, held: float) -> Ends:
    """`ends` are where devices abut diffusion. All three are rows of (plane, x0, x1, y0, y1, polygon).

    A polygon is compact if it reaches no further than `held` µm from its ends.
    """
    lying, landed = _by_polygon(strips[strips[:, 0] % 2 == 0], ends[:, 5]), _by_polygon(cuts, ends[:, 5])
    reach, squares, compact = held * PER_MICRON, np.zeros(len(ends)), []
    numbers = defaultdict(list)
    for number, polygon in enumerate(ends[:, 5].tolist()):
        numbers[polygon].append(number)
    boxes = ends[:, 1:5].tolist()
    for polygon, own in numbers.items():
        near = [(x0 - reach, x1 + reach, y0 - reach, y1 + reach) for x0, x1, y0, y1 in map(boxes.__getitem__, own)]
        if all(_is_covered(strip, near) for strip in lying[polygon]):
            compact.append(polygon)
        for number in own if landed[polygon] else ():
            # Gates on both sides of a strip share its depth.
            squares[number] = _along_gate(boxes[number], lying[polygon], landed[polygon]) * min(len(own), 2)
    return Ends(np.array(compact, np.int64), squares * (squares >= _FEW))


def _by_polygon(rows: Ints, wanted: Ints) -> dict[int, list[list[int]]]:
    boxes = defaultdict(list)
    for _, *box, polygon in rows[np.isin(rows[:, 5], wanted)].tolist():
        boxes[polygon].append(box)
    return boxes


def _is_covered(box: list[int], covers: list[tuple[float, float, float, float]]) -> bool:
    """Judged by the corners and the middle."""
    points = [*((x, y) for x in box[:2] for y in box[2:]), (sum(box[:2]) / 2, sum(box[2:]) / 2)]
    return all(any(x0 <= x <= x1 and y0 <= y <= y1 for x0, x1, y0, y1 in covers) for x, y in points)


def _along_gate(end: list[int], strips: list[list[int]], cuts: list[list[int]]) -> float:
    """The squares that stand for a wide gate's current running sideways to contacts that line only a part of it.

    The current enters evenly. So a stretch that is fed from one side counts by a third, and from both by a twelfth.
    """
    along, across = (slice(2, 4), slice(0, 2)) if end[3] - end[2] > end[1] - end[0] else (slice(0, 2), slice(2, 4))
    low, high = end[along]
    spans = sorted([min(max(v, low), high) for v in cut[along]] for cut in cuts)
    gaps, reached = [(spans[0][0] - low, 3)], spans[0][1]
    for start, stop in spans[1:]:
        gaps.append((max(start - reached, 0), 12))
        reached = max(reached, stop)
    gaps.append((high - reached, 3))
    beside = (max(min(s[along][1], high) - max(s[along][0], low), 0) * (s[across][1] - s[across][0]) for s in strips)
    depth = sum(beside) / (high - low)
    return sum(gap / depth * (gap / (high - low)) ** 2 / share for gap, share in gaps)
