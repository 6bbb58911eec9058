"""Which parts belong together, by the nets that they share."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import combinations

_BUSY = 12  # parts on a net, beyond which it says nothing of who belongs together


def clusters(
    nets: Sequence[Iterable[str]], sizes: Sequence[float], most: float, supplies: Collection[str]
) -> list[list[int]]:
    """Joins the two groups that are most tightly bound for their number, again and again, up to a size of `most`."""
    on = defaultdict(list)
    for n, own in enumerate(nets):
        for net in dict.fromkeys(own):
            on[net].append(n)
    bonds: dict[int, Counter[int]] = {n: Counter() for n in range(len(nets))}
    for net, members in on.items():
        for a, b in combinations(members if len(members) <= _BUSY and net not in supplies else (), 2):
            bonds[a][b] = bonds[b][a] = bonds[a][b] + 60 // (len(members) - 1)
    groups = {n: [n] for n in range(len(nets))}

    def entry(a: int, b: int) -> tuple[float, int, int]:
        return -bonds[a][b] / (len(groups[a]) + len(groups[b])), a, b

    def size(*joined: list[int]) -> float:
        return sum(sizes[n] for group in joined for n in group)

    heap = sorted(entry(a, b) for a in bonds for b in bonds[a] if a < b)
    while heap:
        _, a, b = heapq.heappop(heap)
        if a in groups and b in groups and size(groups[a], groups[b]) <= most:
            new = len(bonds)
            groups[new], bonds[new] = groups.pop(a) + groups.pop(b), bonds[a] + bonds[b]
            for other in (other for other in list(bonds[new]) if other in groups):
                bonds[other][new] = bonds[new][other]
                heapq.heappush(heap, entry(other, new))
    packed: list[list[int]] = []  # what has no bonds left goes together all the same
    for group in sorted(groups.values(), key=size):
        if packed and size(packed[-1], group) <= most:
            packed[-1] += group
        else:
            packed.append(group)
    return packed
