"""From recognised structure to blocks that are small enough to place well and quickly."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from math import sqrt

from ranvier.flow.circuit import Circuit
from ranvier.flow.groups import Groups
from ranvier.flow.intake.clusters import clusters
from ranvier.flow.intake.gates_and_macros import gates_of, macro_of
from ranvier.flow.intake.high_wells import in_high_wells
from ranvier.flow.intake.isolation import Isolation
from ranvier.flow.intake.items import Item, block, fill, plain
from ranvier.flow.intake.parts import parts_of
from ranvier.flow.intake.rows import Rows
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Structure
from ranvier.flow.intake.symmetry import Pair
from ranvier.flow.intake.turning import with_turns
from ranvier.flow.netlist import Device
from ranvier.flow.tech.kinds import Mos

_MOST_AT_TOP, _MOST_IN_BLOCK = 30, 15  # parts. The placer's time grows faster than their square
_MAIN, _LARGEST_BLOCK = 0.3, 0.08  # of all the area: a circuit that stays in the top cell, and a block of other parts
_CELL = 40  # µm², of a device that has no size


def assemble(top: Circuit, source: Source, structure: Structure) -> None:
    twins, rows = structure.twins, Rows(source, structure)
    items = [
        plain(array.part, (device.name for device in array.devices), array.is_centred) for array in structure.arrays
    ]
    in_arrays = {name for item in items for name in item.devices}
    items += _mirrored([(a, b) for a, b in structure.pairs if in_arrays.isdisjoint((a.name, b.name))], source)
    placed = {name for item in items for name in item.all_devices}
    for device in (device for device in source.loose if device.name not in placed):
        is_centred = bool(structure.pairs) and _is_on_the_axis(device, twins, source)
        items += [plain(part, [device.name], is_centred) for part in parts_of(device, source)]
    finished = [Item(*found) for found in gates_of(source)]
    finished += [Item(*macro_of(call, file, source), (call.path[:-1],)) for call, file in source.macros]

    def arranged(items: list[Item], finished: list[Item], beyond: Collection[str]) -> list[Item]:
        islands, free = _islands(items, structure), [item for item in items if not (item.is_centred or item.image)]
        if len(islands) > 1:
            free = _without_tails(free, islands, source, structure)
        islands, free = [rows.merged(island) for island in islands], with_turns(rows.merged(free), source, structure)
        *islands, free = (in_high_wells(each, source) for each in (*islands, free))
        return _few(islands, free + finished, source, twins, beyond)

    apart = Isolation(items, finished, source, structure, arranged)
    # A deep well stays out of any block if it can, so that parts without a well may come near it.
    free = [item for item in apart.deep_wells if not (item.is_centred or item.image)][:_MOST_IN_BLOCK]
    others = [item for item in apart.deep_wells if item not in free]
    beyond = {net for item in free for net in item.all_nets}
    fill(top, arranged(apart.loose + others, apart.finished, beyond) + free, twins)


def _mirrored(pairs: list[Pair], source: Source) -> Iterator[Item]:
    """A port stands for a net on the left and its image on the right. It has the left one's name if that is free."""
    ports: dict[tuple[str, str], str] = {}
    for a, b in _sided(pairs):
        ends = list(zip(a.nets, b.nets, strict=True))
        for x, y in (end for end in ends if end not in ports):
            ports[x, y] = f"{x}<{len(ports)}" if x in ports.values() else x
        left, right = ({ports[end]: end[side] for end in ends} for side in (0, 1))
        for part in parts_of(replace(a, nets=tuple(ports[end] for end in ends)), source):
            own = [{port: side[port] for port in part.ports if port in side} for side in (left, right)]
            nets = [{port: port for port in part.ports} | side for side in own]
            yield Item(part, nets[0], (a.name,), image=Item(part, nets[1], (b.name,)))


def _sided(pairs: list[Pair]) -> Iterator[Pair]:
    """Each with first the device that has most nets on the left, so that those in one row are not wired across."""
    sides, waiting = dict[str, int](), list(pairs)

    def lean(pair: Pair) -> int:
        a, b = (sum(sides.get(net, 0) for net in (device.nets[0], *device.nets)) for device in pair)
        return a - b

    while waiting:
        waiting.remove(pair := next((pair for pair in waiting if lean(pair)), waiting[0]))
        a, b = pair if lean(pair) >= 0 else pair[::-1]
        for x, y in zip(a.nets, b.nets, strict=True):
            sides = {x: int(x != y), y: -(x != y)} | sides
        yield a, b


def _is_on_the_axis(device: Device, twins: dict[str, str], source: Source) -> bool:
    """A switch or a resistor between two twins."""
    ends = source.tech.devices[device.type].ends(device.nets)
    return bool(ends) and twins.get(ends[0]) == ends[1]


def _islands(items: list[Item], structure: Structure) -> list[list[Item]]:
    """The parts of each symmetric circuit: those that twins join, or the differing sources and drains of pairs."""
    joined, symmetric = Groups[str](), [item for item in items if item.is_centred or item.image]
    for twins in structure.twins.items():
        joined.join(*twins)
    drains = defaultdict(set)
    for a, b in structure.pairs:
        drains[a.name] = drains[b.name] = {
            net for x, y in zip(a.nets[::2], b.nets[::2], strict=True) if x != y for net in (x, y)
        }
    for n, item in enumerate(symmetric):
        for net in item.all_nets:
            if net in structure.twins or any(net in drains[name] for name in item.devices):
                joined.join(f" {n}", net)
    islands = defaultdict(list)
    for n, item in enumerate(symmetric):
        islands[joined.find(f" {n}")].append(item)
    return list(islands.values())


def _without_tails(free: list[Item], islands: list[list[Item]], source: Source, structure: Structure) -> list[Item]:
    """Moves each lone transistor that feeds a pair to that pair's axis. A row of all the tails would lie far off.

    A large circuit keeps its own loose, since each would lengthen its axis.
    """
    small = (island for island in islands if len(island) <= _MOST_IN_BLOCK)
    home = {name: island for island in small for item in island for name in item.all_devices}
    tails = {
        net: home[a.name]
        for a, b in structure.pairs
        for net in {*a.nets[::2]} & {*b.nets[::2]} - {*source.netlist.ports, *source.supplies}
        if a.name in home and source.is_a(Mos, a)
    }
    ends = {device.name: device.nets[::2] for device in source.loose if source.is_a(Mos, device)}
    rest: list[Item] = []
    for item in free:
        own = ends.get(item.devices[0], ()) if len(item.devices) == 1 else ()
        if island := next((tails[net] for net in own if net in tails), None):
            island.append(replace(item, is_centred=True))
        else:
            rest.append(item)
    return rest


def _few(
    islands: list[list[Item]], free: list[Item], source: Source, twins: dict[str, str], beyond: Collection[str]
) -> list[Item]:
    """The parts of a cell that the nets `beyond` leave. Those that the spec lines up with others stay among them."""

    def is_directed(items: list[Item]) -> bool:
        own = {name for item in items for name in item.all_devices}
        return any(own & names and not names <= own for names in source.together)

    kept = [item for island in islands if is_directed(island) for item in island]
    kept += [item for item in free if is_directed([item])]
    is_crowded = sum(map(len, islands)) + len(free) > _MOST_AT_TOP
    outside = {*source.netlist.ports, *beyond, *(net for item in free for net in item.all_nets)}.intersection(twins)
    free = [item for item in free if item not in kept]
    areas = {device.name: _area(device) for device in source.loose}

    def share(items: list[Item]) -> float:
        return sum(areas.get(name, 0) for item in items for name in item.all_devices) / (sum(areas.values()) or 1)

    for island in (island for island in islands if island[0] not in kept):
        slices = [island[n : n + _MOST_AT_TOP] for n in range(0, len(island), _MOST_AT_TOP)]
        is_closed = len(slices) == 1 and not any(outside.intersection(item.all_nets) for item in island)
        if len(slices) == 1 and share(island) > _MAIN and is_crowded:  # other parts then fill the room beside it
            kept += island
        elif is_closed and (is_crowded or len(islands) > 1):  # its twins stay within it, so it may leave the axis
            free.append(block(island, twins))
        else:
            kept += [block(part, twins, is_centred=True) for part in slices] if is_crowded else island
    while len(kept) + len(free) > _MOST_AT_TOP and len(free) > _MOST_IN_BLOCK // 2:
        sizes = [max(1, _MOST_IN_BLOCK * share([item]) / _LARGEST_BLOCK) for item in free]
        groups = clusters([item.all_nets for item in free], sizes, _MOST_IN_BLOCK, source.supplies)
        if len(groups) == len(free):
            break
        free = [block([free[n] for n in group], {}) if group[1:] else free[group[0]] for group in groups]
    return kept + free


def _area(device: Device) -> float:
    """Roughly, in µm², with its contacts and its share of the taps."""
    side = sqrt(device.params.get("area", _CELL))
    size = {"w": side, "l": side} | device.params
    return (size["w"] + 2 * size.get("nf", 1)) * (size["l"] + 0.5) * size.get("m", 1)
