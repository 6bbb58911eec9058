"""The order of matched fingers within one row. Lengths are in µm.

A row is a left half, a middle, and the mirror image of that half. In the image, twins have changed places. So twins
have equal stress by construction, and any other transistor is centred unless it has fingers in the middle.
A short search then trades the row's length against what remains of both errors.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, pvariance
from typing import NamedTuple

from ranvier.flow.primitives.fingers import Fet, Row

CENTRED = 0.05  # µm between centroids that count as one
BALANCED = 0.018  # the most by which stress may move a ratio of currents, in weak inversion
_ON_A_DRAIN, _LEAKING = 0.7, 20  # µm of row that it is worth to keep a dummy off a drain, and one that leaks
_LONGEST_DUMMY = 3000  # nm, of one that moves an odd finger into place
_WORK, _STARTS = 20_000, 4  # the most fingers that a search looks at, and its most attempts


class _Run(NamedTuple):
    """Fingers of one transistor, named by their diffusions from left to right. A spacer is a dummy between sources."""

    fet: int
    shape: str


_TWO, _OUTWARD, _INWARD, _LONE, _SPACER = "sds", "ds", "sd", "|sd|", "s-s"
_TURNED = {_OUTWARD: _INWARD, _INWARD: _OUTWARD}  # a lone finger's current always flows one way
_Order = tuple[tuple[_Run, ...], tuple[_Run, ...]]  # the left half and the middle


@dataclass(frozen=True)
class Loom:
    """What all rows of an array have in common. `sensitivity` is the relative change of current with stress, in µm."""

    fets: tuple[Fet, ...]
    twins: tuple[tuple[int, int], ...]
    bulk: str
    gate: float
    dummy: float
    between: float
    sensitivity: float
    has_dummies: bool
    is_leaky: bool  # whether a dummy on a drain conducts enough to matter

    @property
    def is_differential(self) -> bool:
        return len(self.fets) == 2 and bool(self.twins) and self.fets[0].g != self.fets[1].g

    def image(self, fet: int) -> int:
        return next((a + b - fet for a, b in self.twins if fet in (a, b)), fet)

    def sizes(self, gates: Iterable[int | None]) -> tuple[int, ...]:
        return tuple(round(1000 * (self.dummy if fet is None else self.gate)) for fet in gates)

    def length(self, row: Row) -> float:
        return sum(row.sizes) / 1000 + len(row.diffusions) * self.between

    def with_ends(self, row: Row, dummies: int) -> Row:
        gates, nets, sizes = (None,) * dummies, (self.bulk,) * dummies, (round(1000 * self.dummy),) * dummies
        return Row((*gates, *row.gates, *gates), (*nets, *row.diffusions, *nets), (*sizes, *row.sizes, *sizes))

    def fingers(self, rows: Iterable[Row]) -> list[list[tuple[float, float]]]:
        """For each transistor, its fingers' places from the axis, and their stress. Gaps part all fingers or none."""
        found = defaultdict(list)
        for row in rows:
            length, x = self.length(row), self.between
            for fet, size in zip(row.gates, row.sizes, strict=True):
                if fet is not None:
                    centre, alone = x + self.gate / 2, 4 / (self.gate + 2 * self.between)
                    stress = alone if row.gaps else 1 / centre + 1 / (length - centre)
                    found[fet].append((centre - length / 2, stress))
                x += self.between + size / 1000
        return list(found.values())

    def on_drains(self, row: Row) -> int:
        """How many sides of dummies lie on a drain, where they add capacitance and leak."""
        drains = {fet.d for fet in self.fets}
        dummies = (n for n, fet in enumerate(row.gates) if fet is None and n not in row.gaps)
        return sum(net in drains for n in dummies for net in row.diffusions[n : n + 2])

    def leaks(self, rows: Sequence[Row]) -> bool:
        """Whether dummies would move a ratio of currents. The two sides of a differential pair may lose the same."""
        if not (self.is_leaky and self.is_differential):
            return self.is_leaky and any(map(self.on_drains, rows))
        sides: list[Counter[object]] = [Counter(), Counter()]
        for row in rows:
            for n in (n for n, fet in enumerate(row.gates) if fet is None):
                ends, from_the_end = {*row.diffusions[n : n + 2]}, min(n, len(row.gates) - 1 - n)  # for its stress
                for fet, dummies in zip(self.fets, sides, strict=True):
                    dummies[from_the_end, row.sizes[n], self.bulk in ends] += fet.d in ends
        return sides[0] != sides[1]

    def backwards(self, row: Row) -> int:
        """How many fingers would have to turn for half of each current to flow either way, and any odd rest alike."""
        flows: Counter[int] = Counter()
        for fet, left in zip(row.gates, row.diffusions, strict=False):
            if fet is not None:
                flows[fet] += 1 if left == self.fets[fet].s else -1
        return min(sum(abs(flow - way * (flow % 2)) for flow in flows.values()) for way in (1, -1)) // 2

    def errors(self, rows: Iterable[Row]) -> tuple[float, float]:
        """How far apart the centroids lie along the rows, and how far stress moves any ratio, whatever its sign."""
        fets = self.fingers(rows)
        centroids = [sum(x for x, _ in fingers) / len(fingers) for fingers in fets]
        imbalance = 0.0
        for slope in (self.sensitivity, -self.sensitivity):
            gains = [sum(math.exp(slope * stress) for _, stress in fingers) / len(fingers) for fingers in fets]
            imbalance = max(imbalance, max(gains) / min(gains) - 1)
        return round(max(centroids) - min(centroids), 6), round(imbalance, 6)


def weave(loom: Loom, counts: Sequence[int], is_cancelled: bool) -> Row:
    """A row with so many fingers of each transistor. If it `is_cancelled`, another row will be its reverse."""
    search = _Search(loom, is_cancelled)
    half, middle = best = search.improved(_first_order(loom, counts, is_cancelled))
    if not loom.twins and search.cost(best) > loom.length(search.row(best)) + 1e-3:  # symmetry may be in the way
        loose = search.improved(((), (*half, *middle, *search.mirrored(half))))
        best = min(best, loose, key=search.cost)
    return search.row(best) if is_cancelled else trimmed(loom, search.row(best))


def trimmed(loom: Loom, row: Row) -> Row:
    """With longer dummies or gaps between its fingers, where that brings the centroids together. Twins stay images."""
    if loom.errors([row])[0] <= CENTRED or sum(row.gates.count(fet) == 1 for fet in range(len(loom.fets))) > 1:
        return row
    places = [{n, len(row.gates) - 1 - n} if loom.twins else {n} for n, fet in enumerate(row.gates) if fet is None]
    places = [each for each in places if all(row.gates[n] is None for n in each)]

    def longer(row: Row, places: set[int], nm: int) -> Row:
        return replace(row, sizes=tuple(size + nm * (n in places) for n, size in enumerate(row.sizes)))

    def spread(row: Row) -> float:
        return round(pvariance([fmean(x for x, _ in fingers) for fingers in loom.fingers([row])]), 8)

    longest = math.inf if row.gaps else _LONGEST_DUMMY
    for step in (640, 160, 40):
        while choices := [longer(row, each, step) for each in places if row.sizes[min(each)] < longest]:
            if spread(best := min(choices, key=spread)) >= spread(row):
                break
            row = best
    return row


def _first_order(loom: Loom, counts: Sequence[int], is_cancelled: bool) -> _Order:
    """Fingers go in twos round a shared drain, so that half of each current flows either way. Twos spread evenly."""
    twos: list[tuple[float, int]] = []
    singles, middle, odd = [], [], []
    lone = _LONE if loom.has_dummies and len(counts) > 1 and not is_cancelled else _OUTWARD
    for fet, count in enumerate(counts):
        if (image := loom.image(fet)) == fet:
            twos += [((k + 0.5) / (count // 4), fet) for k in range(count // 4)]
            middle += [_Run(fet, _TWO)] * (count % 4 // 2)
            odd += [_Run(fet, lone)] * (count % 2)
        elif fet < image:  # ABBA BAAB and so on, which cancels a gradient soonest
            twos += [((k + 0.5) / (count // 2), (fet, image)[k.bit_count() % 2]) for k in range(count // 2)]
            singles += [_Run(fet, lone)] * (count % 2)
    if not is_cancelled:  # one run alone can lie on the axis
        kept = 0 if odd else 1
        middle, singles = middle[:kept], [*singles, *(_Run(run.fet, _OUTWARD) for run in middle[kept:])]
    half = (*singles, *(_Run(fet, _TWO) for _, fet in sorted(twos)))
    if loom.twins or (lone == _LONE and odd) or not (is_cancelled or odd):
        return half, (*middle, *odd)
    # A single finger needs no dummy beside its drain if it ends the row.
    inner = (*half[len(singles) :], *middle, *half[: -len(half) + len(singles) - 1 : -1])
    ends = [*singles, *singles, *odd]
    return (), (*ends[::2], *inner, *(_Run(run.fet, _INWARD) for run in ends[1::2]))


class _Search:
    def __init__(self, loom: Loom, is_cancelled: bool) -> None:
        self.loom, self.is_cancelled = loom, is_cancelled
        self._costs: dict[_Order, float] = {}

    def mirrored(self, half: Sequence[_Run]) -> list[_Run]:
        return [_Run(self.loom.image(run.fet), _TURNED.get(run.shape, run.shape)) for run in reversed(half)]

    def row(self, order: _Order) -> Row:
        """Neighbours share a diffusion if they can, and are otherwise parted by a dummy."""
        gates: list[int | None] = []
        diffusions: list[str] = []
        last = ""
        for index, shape in (*order[0], *order[1], *self.mirrored(order[0])):
            fet = self.loom.fets[index]
            nets = [fet.s if letter == "s" else fet.d for letter in shape if letter.isalpha()]
            is_shared = diffusions[-1:] == nets[:1] and _LONE not in (last, shape)
            gates += [None] * (bool(diffusions) and not is_shared)
            gates += [None if shape == _SPACER else index] * (len(nets) - 1)
            diffusions += nets[is_shared:]
            last = shape
        return Row(tuple(gates), tuple(diffusions), self.loom.sizes(gates))

    def cost(self, order: _Order) -> float:
        """In µm of row. That of stress is about what the dummies at the ends would take to mend it."""
        if order not in self._costs:
            loom, row = self.loom, self.row(order)
            distance, imbalance = loom.errors([loom.with_ends(row, loom.has_dummies)])
            cost = loom.length(row) + 2.5 * math.log(max(imbalance / BALANCED, 1))
            if imbalance > BALANCED and loom.has_dummies:
                cost += 5 * math.log(max(loom.errors([loom.with_ends(row, 4)])[1] / BALANCED, 1))
            on_drains = loom.on_drains(loom.with_ends(row, loom.has_dummies))
            cost += (_LEAKING if loom.is_leaky and not loom.is_differential else _ON_A_DRAIN) * on_drains
            if not self.is_cancelled:
                cost += (10 + 4 * loom.gate + 30 * distance) * (distance > CENTRED) + 8 * loom.backwards(row)
            self._costs[order] = round(cost + 1e6 * row.gates.count(None) * (not loom.has_dummies), 4)
        return self._costs[order]

    def improved(self, order: _Order) -> _Order:
        """Takes each small change that helps. When none has for a while, it starts again, as long as there is work."""
        rng, row = random.Random(0), self.row(order)
        if None not in row.gates and self.cost(order) < self.loom.length(row) + 1e-3:
            return order
        best = now = order
        idle, starts, patience = 0, 1, 40 * (len(order[0]) + len(order[1]))
        for _ in range(max(_WORK // len(row.gates), 50)):
            tried = now
            for _ in range(rng.choice((1, 1, 2, 3))):
                tried = self._changed(tried, rng)
            now, idle = (tried, 0) if self.cost(tried) < self.cost(now) else (now, idle + 1)
            best = min(best, now, key=self.cost)
            if idle > patience:
                now, idle, starts = order, 0, starts + 1
            if starts > _STARTS:
                break
        return best

    def _changed(self, order: _Order, rng: random.Random) -> _Order:
        """One run is moved, turned, split or given a spacer. A half's finger may join its image in the middle."""
        half, middle = list(order[0]), list(order[1])
        runs = half if rng.randrange(len(half) + len(middle)) < len(half) else middle
        fet, shape = run = runs.pop(place := rng.randrange(len(runs)))
        image, move = self.loom.image(fet), rng.choice(("move", "move", "move", "turn", "swap", "split", "space"))

        def anywhere(runs: list[_Run], run: _Run) -> None:
            runs.insert(rng.randint(0, len(runs)), run)

        if shape == _SPACER and move != "move":
            pass
        elif move == "turn" and shape in _TURNED:
            runs.insert(place, _Run(fet, _TURNED[shape]))
        elif move == "swap" and runs is half and image != fet:
            half.insert(place, _Run(image, shape))
        elif move == "swap" and runs is half and shape in _TURNED:
            anywhere(middle, _Run(fet, _TWO))
        elif move == "swap" and runs is middle and shape == _TWO:
            anywhere(half, _Run(fet, _OUTWARD))
        elif move == "split" and shape == _TWO:
            anywhere(runs, _Run(fet, _OUTWARD))
            anywhere(runs, _Run(fet, _INWARD))
        elif move == "space" and self.loom.has_dummies:
            runs.insert(place, run)
            anywhere(rng.choice((runs, middle)), _Run(fet, _SPACER))
        else:
            anywhere(runs, run)
        return tuple(half), tuple(middle)
