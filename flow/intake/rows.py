"""Which transistors share a row: those of one well and of like height, and small NMOS with the PMOS of their gate."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import sqrt

from ranvier.flow.circuit import Circuit
from ranvier.flow.groups import Groups
from ranvier.flow.intake.clusters import clusters
from ranvier.flow.intake.items import Item
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Structure
from ranvier.flow.primitives.fet_rows import FetRow
from ranvier.flow.primitives.fets import FetArray
from ranvier.flow.tech.kinds import Mos
from ranvier.flow.tech.kit import kit_of

Fets = dict[str, FetArray]  # by the names of the netlist's devices

# Sizes in nm.
_TALLEST = 13_000  # finger: a taller one needs taps at both ends
_SMALL_FINGER, _SMALL_WIDTH = 4000, 4000  # of a logic gate's transistor
_ROUND_FINGERS = 2000  # the height of a row's taps and straps
_BETWEEN = 300  # two fingers
_SHORTEST_ROW, _LONGEST_ROW = 8000, 24_000  # limits to a row's length, in the smallest and in the largest circuits
_ALIKE = 0.7  # of the tallest in a row
_MOST_IN_STAGE = 12  # transistors


class Rows:
    def __init__(self, source: Source, structure: Structure) -> None:
        self.source, self.kit = source, kit_of(source.tech)
        self.rails = {*source.supplies, source.substrate}
        fets = [device for device in source.loose if source.is_a(Mos, device)]
        area = sum((d.params["w"] + 2) * (d.params["l"] + 0.5) * d.params.get("m", 1) for d in fets)
        self.longest = min(max(1000 * sqrt(area), _SHORTEST_ROW), _LONGEST_ROW)

        terminals = Counter(net for device in source.netlist.devices for net in device.nets)
        ends = Counter(net for d in fets if d.params.get("nf", 1) * d.params.get("m", 1) == 1 for net in d.nets[::2])
        self.series = {net for net, count in ends.items() if count == terminals[net] == 2}
        self.series -= {*source.netlist.ports, *structure.twins}

        # Current sources on one bias should match, though nothing here may show that they are a mirror.
        polarities, alike = defaultdict(set), defaultdict(list)
        for device in fets:
            polarities[device.nets[1]].add(source.polarity(device))
            for end in set(device.nets[::2]):
                alike[device.type, device.params["l"], device.nets[1], end].append(device)
        self.islands = {
            device.name
            for (*_, gate, _), group in alike.items()
            if len(polarities[gate]) == 1 and len({frozenset(each.nets) for each in group}) > 1
            for device in group
        }
        for a, b in structure.pairs:  # mirror images are one drawing
            self.islands |= {a.name, b.name} if {a.name, b.name} & self.islands else set()
            for nets in zip(a.nets, b.nets, strict=True):
                self.series -= set() if self.series.issuperset(nets) else set(nets)

    def merged(self, items: list[Item]) -> list[Item]:
        """These items, with the lone transistors among them in rows. One that the spec directs has a row to itself."""
        kept, lone = [], {item.devices[0]: item for item in items if item.devices and self._fits(item.part)}
        batches: dict[object, Fets] = defaultdict(dict)
        for item in items:
            if isinstance(item.part, FetArray) and item in lone.values():
                is_alone = item.is_centred or not self.source.apart.isdisjoint(item.all_devices)
                batches[item if is_alone else bool(item.image)][item.devices[0]] = item.part
            else:
                kept.append(item)
        rows = (row for fets in batches.values() for row in self._rows(fets))
        return kept + [_joined(row, [lone[name] for name in row.inner.instances]) for row in rows]

    def _fits(self, part: object) -> bool:
        """Whether it is one transistor, in one short row with nothing round it."""
        if not isinstance(part, FetArray) or len(part.fets) > 1 or len(part.plan) > 1 or part.guard_ring:
            return False
        is_bare = None not in part.plan[0].gates
        return is_bare and self._height(part) <= _TALLEST and self._width(part) <= self.longest

    def _rows(self, fets: Fets) -> Iterator[FetRow]:
        shelves: dict[object, list[Fets]] = defaultdict(list)
        for stage in self._stages({name: fet for name, fet in fets.items() if self._is_small(fet)}):
            if len(bodies := sorted({self._body(fet) for fet in stage.values()})) == 2 and bodies[0][0] != bodies[1][0]:
                shelves[tuple(bodies)].append(stage)
                fets = {name: fet for name, fet in fets.items() if name not in stage}
        classes: dict[tuple[object, int], Fets] = defaultdict(dict)
        tallest: dict[object, int] = {}
        for name, fet in sorted(fets.items(), key=lambda each: -self._height(each[1])):
            body, height = self._body(fet), self._height(fet) + _ROUND_FINGERS
            if height < _ALIKE * tallest.setdefault(body, height):
                tallest[body] = height
            classes[body, tallest[body]][name] = fet
        for key, alike in classes.items():
            shelves[key] = self._stages({name: fet for name, fet in fets.items() if name in alike})
        for stages in shelves.values():
            nets = [[net for fet in stage.values() for net in fet.ports] for stage in stages]
            for group in clusters(nets, [self._span(stage) for stage in stages], self.longest, self.source.supplies):
                yield self._row([stages[n] for n in group])

    def _row(self, stages: list[Fets]) -> FetRow:
        fets = {name: fet for stage in stages for name, fet in stage.items()}
        c = Circuit("block", " ".join(net for fet in fets.values() for net in fet.ports))
        for name, fet in fets.items():
            c.add(name, fet)
        islands, series = frozenset(self.islands.intersection(fets)), frozenset(self.series.intersection(c.ports))
        return FetRow(c, tuple(map(tuple, stages)), islands, series)

    def _stages(self, fets: Fets) -> list[Fets]:
        """Those that are joined by sources and drains, other than through a rail. A long chain is cut."""
        joined, stages = Groups[str](), defaultdict[str, list[Fets]](lambda: [{}])
        for name, array in fets.items():
            for net in {array.fets[0].d, array.fets[0].s} - self.rails:
                joined.join(f" {name}", net)
        for name, fet in fets.items():
            cut = stages[joined.find(f" {name}")]
            if cut[-1] and (len(cut[-1]) == _MOST_IN_STAGE or self._span(cut[-1] | {name: fet}) > self.longest):
                cut.append({})
            cut[-1][name] = fet
        return [stage for cut in stages.values() for stage in cut]

    def _body(self, fet: FetArray) -> tuple[str, str, str]:
        """Under thick oxide, the implants of two types would come too near each other in one row."""
        kind = self.kit.transistor(fet.size.device)
        return kind.polarity, fet.size.device if kind.thick_oxide else "", fet.bulk

    def _is_small(self, fet: FetArray) -> bool:
        """Whether it may face the other half of its gate. A high-voltage well keeps an NMOS too far off for that."""
        side, thick, body = self._body(fet)
        net = body.partition("<")[0]  # a mirrored part's port may have a number after its net
        is_high = bool(thick) or (side == "p" and net in self.source.wells.high)
        return not is_high and self._height(fet) <= _SMALL_FINGER and self._width(fet) <= _SMALL_WIDTH

    def _height(self, fet: FetArray) -> int:
        return fet.finger(self.source.tech)[0]

    def _width(self, fet: FetArray) -> int:
        return fet.fets[0].fingers * (fet.finger(self.source.tech)[1] + _BETWEEN) + _BETWEEN

    def _span(self, stage: Fets) -> int:
        widths = [[self._width(fet) for fet in stage.values() if self._body(fet)[0] == side] for side in "np"]
        return max(map(sum, widths)) + (self.kit.track if all(widths) else _BETWEEN)


def _joined(row: FetRow, members: list[Item]) -> Item:
    nets = {port: net for member in members for port, net in member.nets.items()}
    images = [member.image for member in members if member.image]
    devices = tuple(name for member in members for name in member.devices)
    return Item(row, nets, devices, members[0].is_centred, _joined(row, images) if images else None)
