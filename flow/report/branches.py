"""Devices set out as on a schematic: each way of the current is a column, with the supply above and the ground below.

A net is a level bar, and a device stands upright between two bars. Gates are joined by their names.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ranvier.flow.groups import Groups

_BUSY = 6  # ends on a net, from which on a port is joined by its name. A bar would cross everything
_CROWDED = 12  # the same for any other net
_FEW = 4  # ends. A net with more is a hub: it comes first, and each of its arms is drawn whole
_COLUMNS, _ROWS = 7, 8  # of one piece. A larger circuit is cut into pieces, whose bars have the same names
_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Branch:
    """A device between two nets. Of `ends`, the first is usually the higher. One that `blocks` passes no DC."""

    ends: tuple[str, str]
    blocks: bool = False


@dataclass(frozen=True)
class Placed:
    """It reaches from the level `top` down to `bottom`. An end that is `loose` has a name, and no bar."""

    branch: Branch
    column: int
    top: int
    bottom: int
    nets: tuple[str, str]  # the upper and the lower
    loose: tuple[bool, bool]


def pieces(branches: Sequence[Branch], rails: Mapping[str, float], ports: Collection[str]) -> Iterator[list[Placed]]:
    """`rails` are the supplies, each with its height: 0 for a ground, and else 1."""
    counts = Counter(net for branch in branches for net in branch.ends)
    loose = {*rails, *(net for net, count in counts.items() if count >= (_BUSY if net in ports else _CROWDED))}
    for group in _joined(branches, loose, rails):
        if group[0].blocks and len(group) == 1:
            upper, lower = sorted(group[0].ends, key=lambda net: -rails.get(net, 0.5))
            yield [Placed(group[0], 0, 0, 1, (upper, lower), (True, True))]
            continue
        nets = _upright(group, loose, rails)
        columns = list(_columns(group, nets, loose))
        count = -(-len(columns) // _COLUMNS)
        for n in range(count):
            yield _levelled(columns[len(columns) * n // count : len(columns) * (n + 1) // count], nets, loose, rails)


def _joined(branches: Sequence[Branch], loose: set[str], rails: Collection[str]) -> list[list[Branch]]:
    """A capacitor joins switches. Between two stages that draw a current, it stands by itself."""
    groups = Groups[object]()
    for branch in (branch for branch in branches if not branch.blocks):
        for net in (net for net in branch.ends if net not in loose):
            groups.join(branch, net)
    reached = defaultdict[object, set[str]](set)
    for branch in (branch for branch in branches if not branch.blocks):
        reached[groups.find(branch)].update(net for net in branch.ends if net in rails)
    powered = {net for branch in branches for net in branch.ends if len(reached.get(groups.find(net), ())) > 1}
    for branch in (branch for branch in branches if branch.blocks):
        own = [net for net in branch.ends if net not in loose]
        for net in own if len(own) == 1 or not powered.intersection(own) else ():
            groups.join(branch, net)
    found = defaultdict(list)
    for branch in branches:
        found[groups.find(branch)].append(branch)
    return list(found.values())


def _upright(group: Sequence[Branch], loose: set[str], rails: Mapping[str, float]) -> dict[Branch, tuple[str, str]]:
    """The upper and the lower net of each. Nets are ranked by the voltage that they would have between resistors."""
    neighbours = defaultdict(list)
    for first, second in (branch.ends for branch in group):
        neighbours[first].append(second)
        neighbours[second].append(first)
    fixed = {net: rails[net] for net in neighbours if net in rails}
    inner = [net for net in neighbours if net not in loose]
    if inner and len(set(fixed.values())) < 2:  # the other end of the ranking is the net that lies furthest off
        order = _spreading([net for net in inner if fixed.keys() & neighbours[net]] or inner[:1], neighbours, loose)
        hub = max(inner, key=lambda net: len(neighbours[net]))
        order = order if fixed else _spreading([hub if len(neighbours[hub]) > _FEW else order[-1]], neighbours, loose)
        sign = 1 if 0 in fixed.values() else -1
        heights = {net: 0.5 + sign * n / (2 * len(order) + 1) for n, net in enumerate(order)} | fixed
    else:
        heights = dict.fromkeys(inner, 0.5) | fixed
        for net in inner * _ROUNDS:
            around = [heights[other] for other in neighbours[net] if other in heights]
            heights[net] = sum(around) / len(around) if around else 0.5
    rank = {net: (-round(height, 6), n) for n, (net, height) in enumerate(heights.items())}

    def upright(first: str, second: str) -> tuple[str, str]:
        if first in rank and second in rank:
            return (second, first) if rank[second] < rank[first] else (first, second)
        named, other = (first, second) if second in rank else (second, first)
        return (named, other) if rails.get(other) == 0 else (other, named)

    return {branch: upright(*branch.ends) for branch in group}


def _spreading(start: Sequence[str], neighbours: Mapping[str, list[str]], loose: set[str]) -> list[str]:
    order, seen = list(start), {*start, *loose}
    for net in order:
        order += (fresh := [other for other in dict.fromkeys(neighbours[net]) if other not in seen])
        seen.update(fresh)
    return order


def _columns(
    group: Sequence[Branch], nets: Mapping[Branch, tuple[str, str]], loose: set[str]
) -> Iterator[list[Branch]]:
    """Each is a chain from top to bottom, and starts beside the last one if it can."""
    left, counts = dict.fromkeys(group), Counter(net for branch in group for net in branch.ends)
    on: list[dict[str, list[Branch]]] = [defaultdict(list), defaultdict(list)]  # those below a net, and those above
    for branch in group:
        for end in (0, 1):
            if nets[branch][end] not in loose and len(set(branch.ends)) == 2:
                on[end][nets[branch][end]].append(branch)

    def chain(net: str, end: int, room: int) -> list[Branch]:
        """The longest that leads down from a net, or up."""
        known: dict[tuple[str, int], list[Branch]] = {}

        def longest(net: str, room: int) -> list[Branch]:
            if (net, room) not in known:
                free = [each for each in on[end][net] if each in left] if room else []
                ways = ([each, *longest(nets[each][1 - end], room - 1)] for each in free)
                known[net, room] = max(ways, key=len, default=[])
            return known[net, room]

        return longest(net, room)

    waiting = list(reversed(group))
    first = max(group[: _CROWDED * 2], key=lambda branch: len(chain(nets[branch][1], 0, _ROWS)))
    waiting.append(first)
    while waiting:
        if (seed := waiting.pop()) in left:
            is_shorted = len(set(seed.ends)) == 1
            above = [] if is_shorted else chain(nets[seed][0], 1, _ROWS // 2)
            below = [] if is_shorted else chain(nets[seed][1], 0, _ROWS - 1 - len(above))
            yield (column := [*reversed(above), seed, *below])
            for branch in column:
                del left[branch]
            touched = sorted((net for branch in column for net in nets[branch]), key=lambda net: counts[net] > _FEW)
            waiting += reversed([each for net in touched for end in (0, 1) for each in on[end][net] if each in left])


def _levelled(
    columns: Sequence[list[Branch]], nets: Mapping[Branch, tuple[str, str]], loose: set[str], rails: Mapping[str, float]
) -> list[Placed]:
    """Each net lies one level below all that lead down to it."""
    branches, levels = [branch for column in columns for branch in column], defaultdict[str, int](int)
    is_moving = True
    while is_moving:
        is_moving = False
        for upper, lower in map(nets.__getitem__, branches):
            if lower not in loose and lower != upper and levels[lower] <= levels[upper]:
                levels[lower], is_moving = levels[upper] + 1, True
    depth = max(max(levels[upper] + 1, levels[lower]) for upper, lower in map(nets.__getitem__, branches))
    placed = []
    for n, column in enumerate(columns):
        for branch in column:
            upper, lower = nets[branch]
            is_loose = upper in loose, lower in loose or lower == upper
            top = levels[lower] - 1 if is_loose == (True, False) and upper not in rails else levels[upper]
            bottom = depth if rails.get(lower) == 0 else top + 1 if is_loose[1] else levels[lower]
            placed.append(Placed(branch, n, top, bottom, (upper, lower), is_loose))
    return placed
