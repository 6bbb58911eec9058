"""The order of fingers in the rows of a transistor array."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate

from ranvier.flow.circuit import Load
from ranvier.flow.tech.kit import Kit

LONGEST_DUMMY = 1000  # nm: an edge to etch against needs no more


@dataclass(frozen=True)
class Fet:
    """One transistor of an array, by its nets."""

    d: str
    g: str
    s: str
    fingers: int


@dataclass(frozen=True)
class Row:
    """Gates from left to right, None for a dummy, and the nets of the diffusions around them."""

    gates: tuple[int | None, ...]
    diffusions: tuple[str, ...]
    sizes: tuple[int, ...] = ()  # nm: the length of each place, unless that follows from the gates'
    gaps: frozenset[int] = frozenset()  # places with no dummy, where the diffusion is cut instead

    def lengths(self, l: int) -> list[int]:
        return list(self.sizes) or [min(l, LONGEST_DUMMY) if index is None else l for index in self.gates]

    def centres(self, l: int, between: int, kit: Kit) -> list[int]:
        """Of the diffusions, in nm from the axis, where the gates are so far apart."""
        pitches = [length + between for length in self.lengths(l)]
        return list(accumulate(pitches, initial=-kit.snap(sum(pitches) / 2)))


@dataclass(frozen=True)
class Fingers:
    """An array, ready to draw. `w` and `l` are those of one finger, in nm."""

    device: str
    w: int
    l: int
    fets: tuple[Fet, ...]
    rows: list[Row]
    bulk: str
    guard_ring: bool
    loads: Mapping[str, Load] = field(default_factory=dict)
    tight: bool = False
    twins: tuple[tuple[int, int], ...] = ()  # of `fets`: those whose wires are mirror images, the left one first

    @property
    def is_pair(self) -> bool:
        return len(self.fets) == 2 and self.fets[0].fingers == self.fets[1].fingers

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        return self.twins or ((0, 1),) * self.is_pair


def plan_rows(fets: tuple[Fet, ...], rows: int, dummies: int, bulk: str) -> list[Row]:
    """Every row has its share of each transistor. The two of a pair change places from row to row."""
    counts = [fet.fingers // rows for fet in fets]
    is_pair = len(fets) == 2 and counts[0] == counts[1]
    next_row_cancels = is_pair and rows % 2 == 0 and counts[0] % 4 == 2  # so no drain need be split
    order = [0, 0, 1, 1] * (counts[0] // 2) if next_row_cancels else _palindrome(counts)
    swapped = [1 - index for index in order]
    return [_chain(swapped if is_pair and row % 2 else order, fets, dummies, bulk) for row in range(rows)]


def _palindrome(counts: list[int]) -> list[int]:
    """A common centroid in one row. Fingers go in twos round a shared drain, spread evenly through each half."""
    twos = sorted(((k + 0.5) / (n // 4), index) for index, n in enumerate(counts) for k in range(n // 4))
    half = [index for _, index in twos for _ in range(2)]
    half += [index for index, n in enumerate(counts) if n % 4 >= 2]
    return half + [index for index, n in enumerate(counts) if n % 2] + half[::-1]


def _chain(order: list[int], fets: tuple[Fet, ...], dummies: int, bulk: str) -> Row:
    """Share each diffusion that two neighbours have in common, and part the others with a dummy."""
    gates: list[int | None] = []
    diffusions = [fets[order[0]].s]
    for place, index in enumerate(order):
        fet = fets[index]
        if diffusions[-1] not in (fet.s, fet.d):
            after_source = diffusions[-1] == fets[order[place - 1]].s
            gates.append(None)
            diffusions.append(fet.s if after_source else fet.d)
        gates.append(index)
        diffusions.append(fet.d if diffusions[-1] == fet.s else fet.s)
    return Row((*[None] * dummies, *gates, *[None] * dummies), (*[bulk] * dummies, *diffusions, *[bulk] * dummies))
