"""Short straps on the tracks of a row, shared out by the left-edge rule."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ranvier.flow.tech.kit import Kit

_NEAR = 6  # tracks. A longer strap would lie over other transistors, where the router can go round


@dataclass(frozen=True, order=True)
class Strap:
    """From its first via to its last, in nm. It holds at least one node of the routing grid.

    Stubs may reach it from both sides, or only from the `side` below (-1) or above (1).
    """

    net: str
    side: int
    left: int
    right: int


def straps_for(vias: Sequence[tuple[int, str]], kit: Kit, side: int = 0) -> list[Strap]:
    """One for each net."""
    straps = []
    for net in dict.fromkeys(net for _, net in vias):
        left, right = (end(x for x, on in vias if on == net) for end in (min, max))
        node = (left + right + kit.track) // (2 * kit.track) * kit.track
        straps.append(Strap(net, side, min(left, node), max(right, node)))
    return straps


def lanes_for(straps: Iterable[Strap], free: int, kit: Kit) -> list[list[Strap]]:
    """On the fewest tracks. Neighbouring straps of a net become one, if `free` tracks or those are enough for that."""
    joined = _touching_joined(straps, kit)
    most = max(free, len(_packed(joined, kit)))
    neighbours = [(a, b) for a, b in pairwise(joined) if a.net == b.net and not a.side and not b.side]
    for a, b in sorted(neighbours, key=lambda pair: pair[1].left - pair[0].right):
        if b.left - a.right <= _NEAR * kit.track:
            trial = _touching_joined([*joined, replace(a, right=b.right)], kit)
            joined = trial if len(_packed(trial, kit)) <= most else joined
    return _packed(joined, kit)


def _touching_joined(straps: Iterable[Strap], kit: Kit) -> list[Strap]:
    joined: list[Strap] = []
    for strap in sorted(straps):
        if joined and (joined[-1].net, joined[-1].side) == (strap.net, strap.side) and _meet(joined[-1], strap, kit):
            joined[-1] = replace(joined[-1], right=max(joined[-1].right, strap.right))
        else:
            joined.append(strap)
    return joined


def _packed(straps: list[Strap], kit: Kit) -> list[list[Strap]]:
    """A strap whose stubs come from above waits until those with stubs from below have their tracks beneath it."""
    lanes, waiting = list[list[Strap]](), sorted(straps, key=lambda strap: strap.left)
    while waiting:
        lanes.append(lane := list[Strap]())
        for strap in waiting:
            is_early = strap.side > 0 and any(other.side < 0 and _meet(other, strap, kit) for other in waiting)
            if not is_early and not (lane and _meet(lane[-1], strap, kit)):
                lane.append(strap)
        waiting = [strap for strap in waiting if strap not in lane]
    return lanes


def _meet(one: Strap, other: Strap, kit: Kit) -> bool:
    """Whether they are too near to share a track."""
    return max(other.left - one.right, one.left - other.right) < 2 * kit.metals[0].end + kit.metals[0].space
