"""A row in which each finger has a diffusion of its own. All then have one stress, and no dummy touches a signal."""

from collections.abc import Sequence
from dataclasses import replace

from ranvier.flow.primitives.centroid import palindrome
from ranvier.flow.primitives.fingers import Row
from ranvier.flow.primitives.weave import Loom, trimmed

_GAP = 300  # nm between two pieces of diffusion


def parted(loom: Loom, counts: Sequence[int], is_cancelled: bool) -> Row:
    """With so many fingers of each transistor. If it `is_cancelled`, another row will be its reverse."""
    order = palindrome(counts)
    if odd := [n for n, count in enumerate(counts) if count % 2]:  # twins go round the others
        left = [a for a, _ in loom.twins if a in odd]
        middle = [*left, *(n for n in odd if loom.image(n) == n), *map(loom.image, reversed(left))]
        order[(len(order) - len(odd)) // 2 : (len(order) + len(odd)) // 2] = middle
    fingers = [*[None] * loom.has_dummies, *order, *[None] * loom.has_dummies]
    row = _row(loom, fingers, [_GAP] * (len(fingers) - 1))
    if is_cancelled or not loom.has_dummies:
        return row
    return _filled(loom, trimmed(replace(loom, twins=()), row))


def _row(loom: Loom, fingers: Sequence[int | None], gaps: Sequence[int]) -> Row:
    gates = [gate for finger in fingers for gate in (finger, None)][:-1]
    ends = ((loom.bulk,) * 2 if n is None else (loom.fets[n].s, loom.fets[n].d) for n in fingers)
    sizes = list(loom.sizes(gates))
    sizes[1::2] = gaps
    return Row(
        tuple(gates), tuple(net for nets in ends for net in nets), tuple(sizes), frozenset(range(1, len(gates), 2))
    )


def _filled(loom: Loom, row: Row) -> Row:
    """With dummies in each gap that was widened enough for them."""
    fingers, gaps, dummy = [row.gates[0]], list[int](), round(1000 * (loom.dummy + 2 * loom.between))
    for gap, finger in zip(row.sizes[1::2], row.gates[2::2], strict=True):
        count = (gap - _GAP) // (dummy + _GAP)
        each = (gap - count * dummy) // (count + 1) // 10 * 10
        fingers += [*[None] * count, finger]
        gaps += [*[each] * count, gap - count * (dummy + each)]
    return _row(loom, fingers, gaps)
