"""Merging devices that a layout may draw in another number of pieces than the schematic lists."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

from ranvier.flow.groups import Groups
from ranvier.flow.lvs.graph import Graph, Part
from ranvier.flow.lvs.sizes import can_chain, in_parallel, in_series

# Parts in a row, and the nets from one end of the row to the other.
_Chain = tuple[list[Part], list[str]]


def merge_parallel(parts: list[Part]) -> list[Part]:
    groups: dict[Hashable, list[Part]] = defaultdict(list)
    for part in parts:
        groups[part.kind, part.ordered(part.nets)].append(part)
    return [
        replace(
            group[0],
            size=in_parallel(part.size for part in group),
            devices=[device for part in group for device in part.devices],
            in_series=any(part.in_series for part in group),
        )
        if len(group) > 1
        else group[0]
        for group in groups.values()
    ]


def merge_series(graph: Graph) -> Graph:
    """Resistors of one type and width in a row become one, unless a pin or anything else taps the row."""

    def continues(a: Part, b: Part) -> bool:
        return a.type.adds_in_series and _beside_ends(a) == _beside_ends(b) and can_chain(a.size, b.size)

    while chains := list(_chains(graph, continues)):
        merged = {part for parts, _ in chains for part in parts}
        rows = [
            Part(
                parts[0].type,
                parts[0].type.with_ends(parts[0].nets, (nets[0], nets[-1])),
                in_series([part.size for part in parts]),
                [device for part in parts for device in part.devices],
                in_series=True,
            )
            for parts, nets in chains
        ]
        graph = Graph(merge_parallel([part for part in graph.parts if part not in merged] + rows), graph.pins)
    return graph


def merge_stacks(graph: Graph) -> Graph:
    """Identical stacks of transistors side by side become one stack, as if their inner nets were joined."""

    def identity(parts: list[Part], nets: list[str]) -> Hashable:
        return nets[0], nets[-1], tuple((_beside_ends(part), part.size) for part in parts)

    groups: Groups[str] = Groups()
    first: dict[Hashable, list[str]] = {}
    for parts, nets in _chains(graph, lambda a, b: a.type.stacks):
        if identity(parts, nets) not in first and identity(parts[::-1], nets[::-1]) in first:
            parts, nets = parts[::-1], nets[::-1]
        for kept, net in zip(first.setdefault(identity(parts, nets), nets), nets, strict=True):
            groups.join(kept, net)
    stacks = Counter(kept for net in graph.terminals if (kept := groups.find(net)) != net)
    if not stacks:
        return graph
    parts = [replace(part, nets=tuple(map(groups.find, part.nets))) for part in graph.parts]
    return Graph(merge_parallel(parts), graph.pins, stacks)


def _chains(graph: Graph, continues: Callable[[Part, Part], bool]) -> Iterator[_Chain]:
    """The rows of two or more parts whose inner nets reach nothing else. Closed rings are left alone."""
    pins = set(graph.pins.values())
    links = {}
    for net, terminals in graph.terminals.items():
        if len(terminals) == 2 and net not in pins:
            (a, i), (b, j) = terminals
            ends_meet = i in a.type.swappable and j in b.type.swappable
            if ends_meet and a is not b and a.kind == b.kind and continues(a, b):
                links[net] = {a: b, b: a}
    seen = set()
    for part in graph.parts:
        outer = [net for net in _ends(part) if net not in links]
        if part in seen or len(outer) != 1:
            continue
        parts, nets = [part], outer
        while True:
            one, other = _ends(parts[-1])
            nets.append(other if one == nets[-1] else one)
            if nets[-1] not in links:
                break
            parts.append(links[nets[-1]][parts[-1]])
        seen.add(parts[-1])
        yield parts, nets


def _ends(part: Part) -> tuple[str, ...]:
    return part.type.ends(part.nets)


def _beside_ends(part: Part) -> tuple[str, ...]:
    return part.type.beside_ends(part.nets)
