"""A netlist's resistors in banks. Those whose ratio matters are cut into equal segments, and interleaved.

Each cut adds two heads to a resistor, so it is made only where the resistance hardly moves.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from math import ceil

from ranvier.flow.groups import Groups
from ranvier.flow.intake.generators import LONGEST_SEGMENT, copies, segments_of
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Array, Matched, Structure
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.bank import ResistorBank
from ranvier.flow.primitives.centroid import palindrome
from ranvier.flow.primitives.segments import Strand
from ranvier.flow.tech.kit import kit_of

_MOST_IN_BANK = 96  # segments
_MOST_HALVED = 8  # resistors. Each takes a track for the joint between its halves
_FOR_EQUAL_SEGMENTS, _FOR_A_CENTROID = 0.03, 0.01  # what cutting may add to a resistance
_ALIKE = 1.6  # the longest segment of a bank over the shortest

Chain = list[Device]  # in series, with nothing else on the nets between them: one resistor, as far as matching goes


@dataclass(frozen=True)
class _Set:
    """Resistors that lie side by side. `cuts` are the segments of each device."""

    chains: list[Chain]
    cuts: dict[str, int]

    @property
    def devices(self) -> list[Device]:
        return [device for chain in self.chains for device in chain]

    @property
    def counts(self) -> list[int]:
        return [sum(self.cuts[device.name] * copies(device) for device in chain) for chain in self.chains]

    @property
    def lengths(self) -> list[float]:
        return sorted(device.params["l"] / self.cuts[device.name] for device in self.devices)

    @property
    def is_equal(self) -> bool:
        return self.lengths[-1] < 1.001 * self.lengths[0]

    @property
    def is_centred(self) -> bool:
        return sum(count % 2 for count in self.counts) <= 1


class Banks:
    """Adds arrays to a structure, for these resistors. `dummies` are the names of those that may have some."""

    def __init__(self, source: Source, structure: Structure, resistors: list[Device], dummies: set[str] | None) -> None:
        self.source, self.structure, self.kit, self.dummies = source, structure, kit_of(source.tech), dummies
        self.rails = {*source.supplies, source.substrate}
        names = {device.name for device in resistors}
        self.pairs = [(a, b) for a, b in structure.pairs if {a.name, b.name} <= names]
        self.asked = [group for group in structure.requested if group[0].name in names]
        self.named = {device.name for group in (*self.pairs, *self.asked) for device in group}
        kinds = defaultdict(list)
        for device in resistors:
            kinds[device.type, device.params["w"], device.nets[-1]].append(device)
        for devices in kinds.values():
            idle = [d for d in devices if d.nets[0] == d.nets[1] and d.name not in {*self.named, *(dummies or ())}]
            chains = list(self._chains([device for device in devices if device not in idle]))
            for bank in self._packed([found for related in self._related(chains) for found in self._sets(related)]):
                self._add(bank, idle)
            for bank in self._packed([self._cut([[device]]) for device in idle]):
                self._add(bank, [])

    def _chains(self, devices: list[Device]) -> Iterator[Chain]:
        netlist = self.source.netlist
        terminals = Counter([*netlist.ports, *netlist.ports, *(net for each in netlist.devices for net in each.nets)])
        joined: Groups[str] = Groups()
        for net, ends in _on_nets([device for device in devices if device.name not in self.named]).items():
            if terminals[net] == len(ends) == 2:
                joined.join(ends[0].name, ends[1].name)
        yield from map(_in_series, _grouped(devices, joined))

    def _related(self, chains: list[Chain]) -> Iterator[list[Chain]]:
        """Those that are named together, meet at a signal, or meet at a supply in a whole ratio."""
        joined: Groups[str] = Groups()
        devices = [device for chain in chains for device in chain]
        for group in (*chains, *self.pairs, *self.asked):
            for device in group:
                joined.join(group[0].name, device.name)
        for net, ends in _on_nets(devices).items():
            for a, b in combinations(ends[:_MOST_IN_BANK], 2):
                short, long = sorted((a.params["l"], b.params["l"]))
                is_whole = abs(long / short - round(long / short)) < 0.01 and _block(a) == _block(b)
                if net not in self.rails or (is_whole and not {a.name, b.name} & self.named):
                    joined.join(a.name, b.name)
        firsts = {chain[0].name: chain for chain in chains}
        for group in _grouped([chain[0] for chain in chains], joined):
            yield [firsts[device.name] for device in _in_series(group)]

    def _sets(self, chains: list[Chain]) -> Iterator[_Set]:
        """As few as their lengths and their number allow. Any that should match and cannot are said to be so."""
        sets = list(self._cut_up(chains))
        if len(chains) > 1:
            whole, why = sets[0], ""
            if len(sets) > 1:
                why = "they are too many, or too unlike in length, for one array. Build them from equal resistors"
            elif not whole.is_equal:
                why = "equal segments would change their values or their ratio. Build them from equal resistors"
            elif not whole.is_centred:
                why = "they lie side by side, but odd numbers of segments cannot share a centroid"
            names = tuple(tuple(device.name for device in chain) for chain in chains)
            self.structure.matched.append(Matched("matched resistors", names, why))
        yield from sets

    def _cut_up(self, chains: list[Chain]) -> Iterator[_Set]:
        found = self._cut(chains)
        if sum(found.counts) > _MOST_IN_BANK and len(chains) > 1:
            halves = chains[: len(chains) // 2], chains[len(chains) // 2 :]
        elif found.lengths[-1] > 2 * _ALIKE * found.lengths[0] and not self.named.issuperset(found.cuts):
            limit = 2 * _ALIKE * min(device.params["l"] for device in found.devices)
            short = [chain for chain in chains if max(device.params["l"] for device in chain) <= limit]
            halves = short, [chain for chain in chains if chain not in short]
        else:
            halves = [], []
        if all(halves):
            yield from (each for half in halves for each in self._cut_up(half))
        elif sum(found.counts) <= _MOST_IN_BANK:
            yield found
        elif len(chain := chains[0]) > 1:
            yield from (
                each for half in (chain[: len(chain) // 2], chain[len(chain) // 2 :]) for each in self._cut_up([half])
            )
        else:
            yield found

    def _cut(self, chains: list[Chain]) -> _Set:
        """Into the longest segments that are equal, and then in halves if that gives them one centroid."""
        devices = [device for chain in chains for device in chain]
        plain = _Set(chains, {device.name: ceil(device.params["l"] / LONGEST_SEGMENT) for device in devices})
        if len(chains) == 1:
            return plain
        choices = []
        for parts in range(1, 7):
            unit = plain.lengths[0] / parts
            choices.append(_Set(chains, {device.name: round(device.params["l"] / unit) for device in devices}))
        fitting = [each for each in choices if self._may_cut(each, plain, _FOR_EQUAL_SEGMENTS)]
        best = next((each for each in fitting if each.is_equal), None) or next(iter(fitting), plain)
        halved = _Set(chains, {name: 2 * cuts for name, cuts in best.cuts.items()})
        is_worth_it = best.is_equal and not best.is_centred and len(chains) <= _MOST_HALVED
        return halved if is_worth_it and self._may_cut(halved, plain, _FOR_A_CENTROID) else best

    def _may_cut(self, cut: _Set, plain: _Set, most: float) -> bool:
        """A segment that is shorter than its heads wastes too much area, unless the spec asks for the match."""
        first = cut.devices[0]
        drawn = self.kit.resistor(first.type)
        _, per_micron, heads = drawn.widths[first.params["w"]]
        is_asked = any(device.name in cut.cuts for group in self.asked for device in group)
        shortest = (self.kit.limit(drawn.shortest).value if is_asked else 2 * self.kit["slot_length"]) / 1000
        for device in cut.devices:
            length, now, before = device.params["l"], cut.cuts[device.name], plain.cuts[device.name]
            moved = (now - before) * abs(heads) / (per_micron * length + before * heads)
            if now < before or (now > before and (moved > most or length / now < shortest)):
                return False
        return sum(cut.counts) <= max(_MOST_IN_BANK, sum(plain.counts))

    def _packed(self, sets: list[_Set]) -> Iterator[list[_Set]]:
        """Sets of one subcircuit share a ring if their segments are alike. One on the axis keeps its own."""
        banks: list[list[_Set]] = []
        for found in sorted(sets, key=lambda each: each.lengths[-1]):
            for bank in banks if not self._is_on_the_axis(found) else ():
                is_alike = found.lengths[-1] <= _ALIKE * bank[0].lengths[-1] and not self._is_on_the_axis(bank[0])
                has_room = sum(sum(each.counts) for each in (*bank, found)) <= _MOST_IN_BANK
                if is_alike and has_room and _block(found.devices[0]) == _block(bank[0].devices[0]):
                    bank.append(found)
                    break
            else:
                banks.append([found])
        yield from banks

    def _is_on_the_axis(self, found: _Set) -> bool:
        return any(net in self.structure.twins for device in found.devices for net in device.nets) or any(
            a.name in found.cuts for a, _ in self.pairs
        )

    def _flanks(self, sets: list[_Set], idle: list[Device]) -> list[Device]:
        """The netlist's own dummies that suit the ends of a matched bank, as many for each end. They leave `idle`."""
        longest = max((found.lengths[-1] for found in sets if len(found.chains) > 1), default=0)
        own = [d for d in idle if longest / (2 * _ALIKE) <= d.params["l"] <= min(_ALIKE * longest, LONGEST_SEGMENT)]
        own = [device for device in own if device.name not in self.source.apart][: _MOST_IN_BANK // 8]
        while sum(map(copies, own)) % 2 or sum(map(copies, own)) > _MOST_IN_BANK // 8:
            own.pop()
        idle[:] = (device for device in idle if device not in own)
        return own

    def _add(self, sets: list[_Set], idle: list[Device]) -> None:
        devices, strands = [device for found in sets for device in found.devices], list[Strand]()
        if sum(copies(device) for device in devices) > _MOST_IN_BANK:
            return
        own = self._flanks(sets, idle)
        flanks = [device for device in own for _ in range(copies(device))]
        for found in sets:
            strands += self._strands(found, first=len(flanks) // 2 + sum(len(strand.places) for strand in strands))
        last = len(flanks) + sum(len(strand.places) for strand in strands) - 1
        for n, device in enumerate(flanks):
            place = last - n // 2 if n % 2 else n // 2
            strands.append(Strand(device.nets[0], device.nets[1], segments_of(device, 1, self.kit), (place,)))
        is_asked = any(device.name in (self.dummies or ()) for device in devices)
        if len(strands) == 1 and not is_asked:
            return
        is_matched = any(len(found.chains) > 1 for found in sets)
        has_dummies = not own and (is_asked or (self.dummies is not None and is_matched))
        nets = {net for device in devices for net in device.nets[:2]}
        twins = tuple((a, b) for a, b in self.structure.twins.items() if a < b and {a, b} <= nets)
        bank = ResistorBank(tuple(strands), devices[0].nets[-1], has_dummies, twins)
        is_centred = bool(twins) or any({a.name, b.name} <= sets[0].cuts.keys() for a, b in self.pairs)
        self.structure.arrays.append(Array.of(bank, [*devices, *own], is_centred, self.source.tech))
        if own:
            self.structure.note(f"dummies of {devices[0].name}'s array", [device.name for device in own])

    def _strands(self, found: _Set, first: int) -> Iterator[Strand]:
        order, ways = palindrome(found.counts), {b.name: b for _, b in self.pairs}
        for number, chain in enumerate(found.chains):
            places = [first + place for place, owner in enumerate(order) if owner == number]
            free = iter(places[::-1] if chain[0].name in ways else places)  # a twin starts from the other side
            for device in (ways.get(device.name, device) for device in chain):
                segments = segments_of(device, found.cuts[device.name], self.kit)
                for _ in range(copies(device)):
                    yield Strand(device.nets[0], device.nets[1], segments, tuple(islice(free, segments.count)))


def _block(device: Device) -> str:
    """The instance in the top subcircuit that holds it, if any."""
    return device.name.partition("/")[0] if "/" in device.name else ""


def _on_nets(devices: Iterable[Device]) -> dict[str, list[Device]]:
    on = defaultdict(list)
    for device in devices:
        for net in dict.fromkeys(device.nets[:2]):
            on[net].append(device)
    return on


def _grouped(devices: Iterable[Device], joined: Groups[str]) -> Iterable[list[Device]]:
    groups = defaultdict(list)
    for device in devices:
        groups[joined.find(device.name)].append(device)
    return groups.values()


def _in_series(devices: Sequence[Device]) -> list[Device]:
    """From one end, and each next to one that it is joined to, so that a ladder's wires are short."""
    on, found = _on_nets(devices), dict[str, Device]()
    for start in sorted(devices, key=lambda device: min(len(on[net]) for net in device.nets[:2])):
        waiting = [start]
        while waiting:
            if (device := waiting.pop()).name not in found:
                found[device.name] = device
                waiting += [other for net in device.nets[:2] for other in reversed(on[net])]
    return list(found.values())
