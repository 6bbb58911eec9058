"""Dummies that a designer has drawn in the schematic, put at the ends of an array's rows."""

from collections import Counter
from dataclasses import replace

from ranvier.flow.primitives.fets import FetArray
from ranvier.flow.primitives.fingers import Row
from ranvier.flow.primitives.matched import OVERHANG, loom_of
from ranvier.flow.primitives.weave import BALANCED
from ranvier.flow.tech import Technology

Dummy = tuple[str, str, int]  # one finger: the nets at its ends, and its length in nm


def flanked(array: FetArray, dummies: Counter[Dummy], tech: Technology) -> FetArray | None:
    """With all these fingers, and as few of its own outer dummies as stress allows. None, if some find no place."""
    loom, plan = loom_of(array, tech)[0], array.plan
    allowed, outer = max(BALANCED, loom.errors(plan)[1]), min(_outer_dummies(row) for row in plan)
    for dropped in range(outer, -1, -2 if plan[0].gaps else -1):
        ends = [_End(row, side, array) for row in (_inner(row, dropped) for row in plan) for side in (0, -1)]
        if _deal(dummies.copy(), ends):
            rows = [_with_ends(left, right) for left, right in zip(ends[::2], ends[1::2], strict=True)]
            if loom.errors(rows)[1] <= allowed:
                return replace(array, pattern=tuple(rows))
    return None


class _End:
    """One end of a row. `sizes` and `nets` are those of the places and diffusions that it gains, going outwards."""

    def __init__(self, row: Row, side: int, array: FetArray) -> None:
        self.row, self.bulk, self._may_fill = row, array.bulk, bool(array.dummies)
        self.sizes: list[int] = []
        self.nets, self._is_bare = [row.diffusions[side]], row.gates[side] is not None

    def takes(self, dummy: Dummy) -> bool:
        return bool(self.row.gaps) or self.nets[-1] in dummy[:2]

    def filler(self, length: int) -> Dummy | None:
        """An added dummy. It lies on a signal only where it is the first beside the transistors."""
        near = self.bulk if self.row.gaps else self.nets[-1]
        is_harmless = near == self.bulk or (self._is_bare and not self.sizes)
        return (near, self.bulk, length) if self._may_fill and is_harmless else None

    def add(self, dummy: Dummy) -> None:
        a, b, length = dummy
        if self.row.gaps:
            self.sizes += [min(self.row.sizes[1::2]), length]
            self.nets += [a, b]
        else:
            self.sizes.append(length)
            self.nets.append(b if a == self.nets[-1] else a)


def _deal(waiting: Counter[Dummy], ends: list[_End]) -> bool:
    """All ends grow by one length at a time, so no centroid moves. A dummy on the body alone goes first."""
    while waiting := +waiting:
        fitting = [dummy for dummy in waiting if any(end.takes(dummy) for end in ends)]
        if not fitting or sum(ends[0].sizes) > 1000 * OVERHANG:
            return False
        on_signal = [dummy for dummy in fitting if any(end.nets[-1] in {*dummy[:2]} - {end.bulk} for end in ends)]
        length = min(on_signal or fitting, key=lambda dummy: dummy[0] != dummy[1])[2]
        for end in ends:
            choices = [dummy for dummy in +waiting if dummy[2] == length and end.takes(dummy)]
            if choices:
                end.add(best := max(choices, key=lambda dummy: (dummy[0] == dummy[1], waiting[dummy])))
                waiting[best] -= 1
            elif filler := end.filler(length):
                end.add(filler)
            else:
                return False
    return True


def _outer_dummies(row: Row) -> int:
    """The places that both its ends have beyond the last transistor."""
    used = [n for n, fet in enumerate(row.gates) if fet is not None]
    return min(used[0], len(row.gates) - 1 - used[-1])


def _inner(row: Row, dropped: int) -> Row:
    places = slice(dropped, len(row.gates) - dropped)
    gaps = frozenset(n - dropped for n in row.gaps if places.start <= n < places.stop)
    return Row(row.gates[places], row.diffusions[dropped : places.stop + 1], row.sizes[places], gaps)


def _with_ends(left: _End, right: _End) -> Row:
    row, added = left.row, (None,) * len(left.sizes)
    gates, nets = (*added, *row.gates, *added), (*left.nets[:0:-1], *row.diffusions, *right.nets[1:])
    gaps = frozenset(range(1, len(gates), 2) if row.gaps else ())
    return Row(gates, nets, (*left.sizes[::-1], *row.sizes, *right.sizes), gaps)
