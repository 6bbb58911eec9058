"""From recognised structure to blocks that are small enough to place well and quickly."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.groups import Groups
from ranvier.flow.intake.gates_and_macros import gates_of, macro_of
from ranvier.flow.intake.parts import array_of, parts_of
from ranvier.flow.intake.recognise import Structure
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.symmetry import Pair
from ranvier.flow.netlist import Device
from ranvier.flow.tech.kinds import Capacitor, Mos

_MOST_AT_TOP, _MOST_IN_BLOCK = 20, 10  # parts. The placer's time grows with their cube
_BUSY = 12  # parts on a net, beyond which it says nothing of who belongs together


@dataclass(frozen=True)
class _Item:
    """`how` is the circuit's method that adds it."""

    part: Part | Circuit
    nets: dict[str, str]
    how: str = "add"


def assemble(top: Circuit, source: Source, structure: Structure) -> None:
    twins = structure.twins
    symmetric = [item for pair in structure.pairs for item in _paired(pair, source, twins)]
    placed = {device.name for group in (*structure.pairs, *structure.arrays) for device in group}
    free = [_together(group, source) for group in structure.arrays]
    for device in (device for device in source.loose if device.name not in placed):
        how = "add_centred" if _is_on_the_axis(device, symmetric, twins, source) else "add"
        (free, symmetric)[how != "add"].extend(_plain(part, how) for part in parts_of(device, source))
    free += [_Item(*found) for found in (*gates_of(source), *(macro_of(*macro, source) for macro in source.macros))]
    if len(symmetric) + len(free) > _MOST_AT_TOP:
        symmetric, free = _islands(symmetric, free, source, twins)
    while len(symmetric) + len(free) > _MOST_AT_TOP and len(free) > _MOST_IN_BLOCK // 2:
        free = [_block(group, {}) if len(group) > 1 else group[0] for group in _clusters(free, source)]
    _fill(top, [*symmetric, *free], twins)


def _plain(part: Part | Circuit, how: str = "add") -> _Item:
    return _Item(part, {port: port for port in part.ports}, how)


def _paired(pair: Pair, source: Source, twins: dict[str, str]) -> list[_Item]:
    """In a common centroid if the fingers allow it, and else side by side as mirror images."""
    a, b = pair
    if source.is_a(Mos, a) and (array := array_of([a, b], source, rows=2)):
        return [_plain(array, "add_centred")]
    if all(twins.get(x, x) == y for x, y in zip(a.nets, b.nets, strict=True)):
        return [_plain(part, "add_mirrored") for part in parts_of(a, source)]
    # Its nets are mirror images only as far as its own pins, so a block gives them names of its own.
    ends = list(zip(a.nets, b.nets, strict=True))
    names = [x if x == y else f"{ends.index((x, y))}<" for x, y in ends]
    own = {name: name.replace("<", ">") for name, (x, y) in zip(names, ends, strict=True) if x != y}
    halves = [_plain(part, "add_mirrored") for part in parts_of(replace(a, nets=tuple(names)), source)]
    block = _block(halves, own)
    right = {own[name]: y for name, y in zip(names, b.nets, strict=True) if name in own}
    return [_Item(block.part, block.nets | dict(zip(names, a.nets, strict=True)) | right, "add_centred")]


def _together(group: list[Device], source: Source) -> _Item:
    """Interleaved, or else in a block of their own."""
    if array := array_of(group, source):
        return _plain(array)
    return _block([_plain(part) for device in group for part in parts_of(device, source)], {})


def _is_on_the_axis(device: Device, symmetric: list[_Item], twins: dict[str, str], source: Source) -> bool:
    """A switch or a resistor between two twins."""
    return bool(symmetric) and not source.is_a(Capacitor, device) and twins.get(device.nets[0]) == device.nets[-2]


def _nets_of(item: _Item, twins: dict[str, str]) -> list[str]:
    nets = list(item.nets.values())
    return list(dict.fromkeys(nets + [twins.get(net, net) for net in nets if item.how == "add_mirrored"]))


def _fill(c: Circuit, items: Iterable[_Item], twins: dict[str, str]) -> None:
    items = list(items)
    nets = {net for item in items for net in _nets_of(item, twins)}
    c.mirror(*((a, b) for a, b in twins.items() if {a, b} <= nets))
    for n, item in enumerate(items):
        getattr(c, item.how)(f"part{n}", item.part, **item.nets)


def _block(items: list[_Item], twins: dict[str, str]) -> _Item:
    """Every net is a port, so that it keeps the netlist's name."""
    c = Circuit("block", " ".join(net for item in items for net in _nets_of(item, twins)))
    _fill(c, items, twins)
    return _plain(c)


def _islands(
    symmetric: list[_Item], free: list[_Item], source: Source, twins: dict[str, str]
) -> tuple[list[_Item], list[_Item]]:
    """Each symmetric circuit becomes a block. It stays on the axis if its twins lead out of it."""
    joined: Groups[str] = Groups()
    for n, item in enumerate(symmetric):
        for net in (net for net in item.nets.values() if net in twins):
            joined.join(f" {n}", min(net, twins[net]))
    islands = defaultdict(list)
    for n, item in enumerate(symmetric):
        islands[joined.find(f" {n}")].append(item)
    outside, centred = {*source.netlist.ports, *(net for item in free for net in item.nets.values())}, []
    for items in islands.values():
        slices = [items[n : n + _MOST_AT_TOP] for n in range(0, len(items), _MOST_AT_TOP)]
        for block in (_block(part, twins) for part in slices):
            if len(slices) > 1 or outside.intersection(block.nets).intersection(twins):
                centred.append(replace(block, how="add_centred"))
            else:
                free = [*free, block]
    return centred, free


def _clusters(items: list[_Item], source: Source) -> list[list[_Item]]:
    """Joins the two groups that are most tightly bound for their size, again and again."""
    on = defaultdict(list)
    for n, item in enumerate(items):
        for net in dict.fromkeys(item.nets.values()):
            on[net].append(n)
    bonds: dict[int, Counter[int]] = {n: Counter() for n in range(len(items))}
    for net, members in on.items():
        for a, b in combinations(members if len(members) <= _BUSY and net not in source.supplies else (), 2):
            bonds[a][b] = bonds[b][a] = bonds[a][b] + 60 // (len(members) - 1)
    groups = {n: [item] for n, item in enumerate(items)}

    def entry(a: int, b: int) -> tuple[float, int, int]:
        return -bonds[a][b] / (len(groups[a]) + len(groups[b])), a, b

    heap = sorted(entry(a, b) for a in bonds for b in bonds[a] if a < b)
    while heap:
        _, a, b = heapq.heappop(heap)
        if a in groups and b in groups and len(groups[a]) + len(groups[b]) <= _MOST_IN_BLOCK:
            new = len(bonds)
            groups[new], bonds[new] = groups.pop(a) + groups.pop(b), bonds[a] + bonds[b]
            for other in (other for other in list(bonds[new]) if other in groups):
                bonds[other][new] = bonds[new][other]
                heapq.heappush(heap, entry(other, new))
    packed: list[list[_Item]] = [[]]  # what has no bonds left goes together all the same
    for group in sorted(groups.values(), key=len):
        packed += [[]] * (len(packed[-1]) + len(group) > _MOST_IN_BLOCK)
        packed[-1] = packed[-1] + group
    return packed
