"""What a designer would see in a schematic: pairs, mirrors, cascodes, switches, ratios and symmetry."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import combinations

from ranvier.flow.errors import ParameterError
from ranvier.flow.intake.generators import finger_of, is_split
from ranvier.flow.intake.params import Constraints
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import REQUESTED, Structure
from ranvier.flow.intake.symmetry import Pair, Symmetry, alike, turned
from ranvier.flow.intake.unit_arrays import related_bipolars
from ranvier.flow.netlist import Device
from ranvier.flow.tech.kinds import Capacitor, Mos, Resistor
from ranvier.flow.tech.kit import kit_of

D, G, S, B = range(4)
_LONG = 2  # times the shortest gate, for a current source
_MOST_ON_TAIL = 64  # transistors. A net with more is a bus or a rail, and searching it takes their number cubed


def recognise(source: Source, wishes: Constraints) -> Structure:
    return _Finder(source, wishes).structure


class _Finder:
    def __init__(self, source: Source, wishes: Constraints) -> None:
        self.source, self.structure = source, Structure()
        named = (source.devices([name], f"constraints.unmatched.{n}") for n, name in enumerate(wishes.unmatched))
        alone = {device.name for found in named for device in found.values()}
        self.split = {device.name for device in source.loose if is_split(device, source.tech)}
        self.rails = {*source.supplies, source.substrate}
        apart = alone | self.split
        self.devices = [self._upright(device) for device in source.loose if device.name not in apart]
        self.fets = [device for device in self.devices if source.is_a(Mos, device)]
        self.symmetry = Symmetry(source, self.devices)
        for first, others in self._in_parallel().items():
            self.structure.note("in parallel, and drawn as one", [first, *others])
        self._obey(wishes, alone)
        for what, (a, b) in (*self._cross_coupled(), *self._differential()):
            if self.symmetry.partners.get(a.name) == b.name or self.symmetry.seed(a, b, any_gates=True):
                self._note(what, (a, b))
                if what == "differential pair" or (a.nets[S] == b.nets[S] and finger_of(a)[1] > 1):  # else logic
                    self.structure.groups.append((what, [a, b]))
        for kind, group in self._on_one_bias():
            self._match(kind, group)
        for group in self._ratioed():
            self._match("ratioed capacitors", group)
        asked = {device.name for group in self.structure.requested for device in group}
        for group in related_bipolars([device for device in self.devices if device.name not in asked], source):
            self._match("matched bipolars", group)
        self._note_neighbours()
        self.structure.pairs, self.structure.twins = self.symmetry.pairs, self.symmetry.whole_twins()
        self.structure.found += [f"symmetric nets: {a}, {b}" for a, b in self.structure.twins.items() if a < b]

    def _in_parallel(self) -> dict[str, list[str]]:
        others = defaultdict(list)
        for name, first in self.source.parallel.items():
            others[first].append(name)
        return others

    def _upright(self, device: Device) -> Device:
        """Schematics exchange drain and source freely. The source is on a rail or the bulk, and no diode's gate."""
        if not self.source.is_a(Mos, device):
            return device
        d, g, s, b = device.nets
        is_low = [net == b or net in self.rails for net in (d, s)]
        return turned(device) if is_low == [True, False] or (s == g and d != g and not is_low[1]) else device

    def _obey(self, wishes: Constraints, alone: set[str]) -> None:
        for n, nets in enumerate(wishes.symmetric_nets):
            key = f"constraints.symmetric_nets.{n}"
            with self.source.problems.noting():
                self.source.net(nets[1], key)  # the first may be wrong too
            with self.source.problems.noting():
                a, b = (self.source.net(name, key) for name in nets)
                if a == b or {a, b} & self.rails or not self.symmetry.require(a, b):
                    problem = "contradicts itself or another pair: a signal has one counterpart"
                    raise ParameterError(key, f"{problem}. Remove it.")
        seen = set(alone)
        for n, names in enumerate(wishes.match):
            with self.source.problems.noting():
                self._request(names, f"constraints.match.{n}", seen)
        self.symmetry.spread()

    def _request(self, names: list[str], key: str, seen: set[str]) -> None:
        by_name, group = {device.name: device for device in self.devices}, list[Device]()
        found = self.source.devices(names, key)
        for name in (name for name in names if name in found):
            if (own := self.source.part(name)) in seen:
                raise ParameterError(key, f"contradicts another constraint on {own}. Name it once.")
            if own in self.split:
                raise ParameterError(key, f"{own} is too large for one array. Divide it, and match its parts.")
            seen.add(own)
            group += [by_name[own]] if own == found[name].name else []  # it stands for those in parallel with it
        if len({(device.type, self.source.is_a(Resistor, device) or device.params.get("l")) for device in group}) > 1:
            raise ParameterError(key, "cannot match devices of different types or lengths. Make them alike.")
        if len(found) == len(names):
            self.structure.groups.append((REQUESTED, group))
            is_pair = len(group) == 2 and self.symmetry.seed(group[0], group[1], spread=False)
            if not is_pair and self.source.is_a(Capacitor, group[0]):  # their array has no mirror images within it
                self.symmetry.taken |= {device.name for device in group}

    def _cross_coupled(self) -> Iterator[tuple[str, Pair]]:
        for group in self._grouped(self.fets, lambda fet: (fet.type, frozenset(fet.nets[:S]))):
            for a, b in combinations(group if len({fet.nets[G] for fet in group}) > 1 else (), 2):
                is_crossed = alike(a, b) and a.nets[D] == b.nets[G] != a.nets[G] and not self.rails & {*a.nets[:S]}
                if is_crossed and not self._is_logic_latch(a.nets[D], b.nets[D]):
                    yield "cross-coupled pair", (a, b)

    def _is_logic_latch(self, output: str, other: str) -> bool:
        """Whether one of its halves is a CMOS gate with further inputs. Such a latch decides nothing by matching."""
        nets, inputs = [output], defaultdict(set)
        for net in nets:
            for fet in (d for d in self.symmetry.on[net] if self.source.is_a(Mos, d) and net in d.nets[::2]):
                inputs[self.source.polarity(fet)].add(fet.nets[G])
                nets += [end for end in fet.nets[::2] if end not in nets and end not in self.rails]
        return other not in nets and inputs["n"] == inputs["p"] and len(inputs["n"]) > 1

    def _differential(self) -> Iterator[tuple[str, Pair]]:
        """Two that share a tail, which something else feeds. The two switches of a multiplexer share no such thing."""
        ends = defaultdict(list)
        for fet in self.fets:
            for either in (fet, turned(fet)):
                ends[either.nets[S]].append(either)
            if (foot := self._foot(fet)) != fet.nets[S]:
                ends[foot].append(fet)
        for tail, fets in ends.items():
            for a, b in combinations(fets if tail not in self.rails and len(fets) <= _MOST_ON_TAIL else (), 2):
                apart = all(a.nets[n] != b.nets[n] for n in (D, G)) and not {a.nets[D], b.nets[D]} & {a.nets[B]}
                is_tied = any(fet.nets[G] == tail or fet.nets[G] in self.rails for fet in (a, b))
                are_diodes = all(fet.nets[G] == fet.nets[D] for fet in (a, b))  # in a unity-gain buffer, one is
                if (
                    alike(a, b)
                    and apart
                    and (a.nets[S] == tail) == (b.nets[S] == tail)
                    and not (is_tied or are_diodes)
                    and a.nets[G] != b.nets[D]
                    and b.nets[G] != a.nets[D]
                    and self._is_fed(tail, a, b)
                    and not (self._is_on_a_source(a) and self._is_on_a_source(b))
                ):
                    yield "differential pair", (a, b)

    def _is_on_a_source(self, fet: Device) -> bool:
        """Whether its drain leads only down a stack to its body's rail. Such switches add currents at their "tail"."""
        name, net, seen = fet.name, fet.nets[D], set[str]()
        while net not in {*self.rails, *self.source.netlist.ports, *seen}:
            others = [device for device in self.symmetry.on[net] if device.name != name]
            if len(others) != 1 or not self.source.is_a(Mos, below := others[0]) or below.nets[G] == net:
                return False
            seen.add(net)
            name, net = below.name, below.nets[S if below.nets[D] == net else D]
        return net in self.rails and net == fet.nets[B]

    def _foot(self, fet: Device) -> str:
        """Its source, or the far end of a resistor that only degenerates it."""
        source = fet.nets[S]
        others = [device for device in self.symmetry.on[source] if device.name != fet.name]
        if source in self.rails or len(others) != 1 or not self.source.is_a(Resistor, others[0]):
            return source
        return next((net for net in others[0].nets[:2] if net != source), source)

    def _on_one_bias(self) -> Iterator[tuple[str, list[Device]]]:
        """A switch may lie under a source, as in a current DAC."""
        groups = {self._bias(group[0]): group for group in self._grouped(self.fets, self._bias)}
        for key, group in list(groups.items()):
            d, g, _, b = (fet := group[0]).nets
            if rail := self._beyond_switch(fet):
                groups.setdefault(self._bias(replace(fet, nets=(d, g, rail, b))), []).extend(groups.pop(key))
        for group in (group for group in groups.values() if len(group) > 1):
            if self._is_mirror(group):
                yield "current mirror", group
            elif self._are_sources(group):
                yield "current sources", group

    def _beyond_switch(self, fet: Device) -> str | None:
        """The rail under a current source, if only a short transistor lies between. Under a cascode lies a long one."""
        others = [device for device in self.symmetry.on[fet.nets[S]] if device.name != fet.name]
        if len(others) != 1 or (switch := others[0]) not in self.fets:
            return None
        d, g, s, _ = switch.nets
        is_switch = d == fet.nets[S] and s in self.rails and g != fet.nets[G] and not self._is_long(switch)
        return s if is_switch and self._is_long(fet) else None

    def _are_sources(self, group: list[Device]) -> bool:
        """Their bias comes from elsewhere, as from a bandgap's amplifier. Two alone may be mirror images already."""
        first, gate = group[0], group[0].nets[G]
        polarities = {self.source.polarity(d) for d in self.symmetry.on[gate] if d in self.fets and d.nets[G] == gate}
        are_images = len(group) == 2 and self.symmetry.partners.get(first.name) == group[1].name
        is_on_a_rail = self._foot(first) in self.rails or bool(self._beyond_switch(first))
        is_biased = is_on_a_rail and gate not in self.rails and len(polarities) == 1
        return is_biased and self._is_long(first) and not are_images and len({fet.nets[D] for fet in group}) > 1

    def _is_long(self, fet: Device) -> bool:
        """Longer than a switch would be."""
        return 1000 * fet.params["l"] >= _LONG * kit_of(self.source.tech).transistor(fet.type).shortest.value

    def _bias(self, fet: Device) -> Hashable:
        return fet.type, fet.params["l"], fet.nets[G], self._foot(fet), fet.nets[B]

    def _is_fed(self, tail: str, *pair: Device) -> bool:
        others = [d for d in self.symmetry.on[tail] if d.name not in {fet.name for fet in pair}]
        polarities = {self.source.polarity(device) for device in others if self._feeds(device)}
        is_fed = bool(polarities) or tail in self.source.netlist.ports
        return is_fed and polarities <= {self.source.polarity(pair[0]), None}

    def _feeds(self, device: Device) -> bool:
        kind = self.source.tech.devices[device.type]
        return bool(kind.conducting(device.nets)) and not kind.is_junction

    def _is_mirror(self, group: list[Device]) -> bool:
        """One of them is a diode, itself or through a cascode."""
        gate, drains = group[0].nets[G], {fet.nets[D] for fet in group}
        above = (fet for fet in self.symmetry.on[gate] if fet.type == group[0].type and fet.nets[D] == gate)
        return gate not in self.rails and (gate in drains or any(fet.nets[S] in drains for fet in above))

    def _ratioed(self) -> Iterator[list[Device]]:
        """Of one unit, and with a plate in common that is no rail."""
        capacitors = [device for device in self.devices if self.source.is_a(Capacitor, device)]
        for same in self._grouped(capacitors, lambda cap: (cap.type, cap.params["w"], cap.params["l"])):
            for plate in (0, 1):
                for group in self._grouped(same, lambda cap, plate=plate: cap.nets[plate]):  # type: ignore[misc]
                    if len(group) > 1 and group[0].nets[plate] not in self.rails:
                        yield group
                        same = [cap for cap in same if cap not in group]

    def _note_neighbours(self) -> None:
        """Their shared nets keep these close, so they are only named."""
        for group in self._grouped(self.fets, lambda fet: frozenset((fet.nets[D], fet.nets[S]))):
            sides = {self.source.polarity(fet) for fet in group}
            if len(group) == 2 and len(sides) == 2 and group[0].nets[G] != group[1].nets[G]:
                self._note("transmission gate", group)
        switched = {fet.nets[G] for fet in self.fets if self.source.polarity(fet) == "n"}
        switched &= {fet.nets[G] for fet in self.fets if self.source.polarity(fet) == "p"}
        for net, devices in self.symmetry.on.items():
            if len(devices) == 2 and net not in self.source.netlist.ports and devices[0].type == devices[1].type:
                lower, upper = sorted(devices, key=lambda fet: fet.nets[D] != net)
                if lower in self.fets and lower.nets[D] == net == upper.nets[S] and upper.nets[G] not in switched:
                    self._note("cascode", (upper, lower))

    def _match(self, kind: str, group: list[Device]) -> None:
        self._note(kind, group)
        self.structure.groups.append((kind, group))

    def _note(self, what: str, devices: Iterable[Device]) -> None:
        self.structure.note(what, [device.name for device in devices])

    @staticmethod
    def _grouped(devices: Iterable[Device], key: Callable[[Device], Hashable]) -> list[list[Device]]:
        groups = defaultdict(list)
        for device in devices:
            groups[key(device)].append(device)
        return list(groups.values())
