"""Where the schematic's nets and devices are in one copy of the circuit in a deck."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property

from ranvier.flow.groups import Groups
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.probes.request import path_of, whole_of
from ranvier.flow.sim.models import likeness
from ranvier.flow.sim.watch.currents import Cards
from ranvier.flow.sim.watch.finding import Found, Instance
from ranvier.flow.sim.watch.groups import Groups as Parallel
from ranvier.flow.spice.write import node_names


def width_of(device: Device) -> float:
    return (device.params.get("w") or 1) * device.params.get("m", 1)


class Whole:
    """The netlist that a bench was given. A layout has several pieces of each device, and nodes of each net."""

    def __init__(self, groups: Parallel, corner: str) -> None:
        self.netlist, self.tech, self.corner, self.groups = groups.netlist, groups.tech, corner, groups
        self._pieces: dict[str, list[int]] = defaultdict(list)
        for place, device in enumerate(self.netlist.devices):
            self._pieces[path_of(whole_of(device.name))].append(place)

    def pieces(self, device: str) -> list[int]:
        """Their places in the netlist."""
        return self._pieces.get(path_of(device), [])

    def net(self, node: str) -> str:
        """The same for all the nodes that wires join."""
        return self._wires.find(path_of(node))

    def has(self, net: str) -> bool:
        return self.net(net) in self._on or net in self.netlist.ports

    def devices_on(self, net: str) -> list[int]:
        return self._on.get(self.net(net), [])

    @cached_property
    def _on(self) -> dict[str, list[int]]:
        on = defaultdict(list)
        for place, device in enumerate(self.netlist.devices):
            for node in device.nets:
                on[self.net(node)].append(place)
        return dict(on)

    @cached_property
    def _wires(self) -> Groups[str]:
        wires = Groups[str]()
        for wire in self.netlist.resistors:
            wires.join(path_of(wire.a), path_of(wire.b))
        return wires


class Copy:
    """`part` is what the deck has of the `whole`, placed `at` an instance as these `cards`."""

    def __init__(self, whole: Whole, part: Netlist, at: Instance, cards: Cards, is_written: bool) -> None:
        self.whole, self.path = whole, at.path
        self._part, self._at, self._cards, self._is_written = part, at, cards, is_written
        self._pooled: dict[int, dict[int, tuple[list[Found], float]]] = {}

    def node(self, net: str) -> str | None:
        """ngspice's name for it. A net is gone with its devices, even if its port is left."""
        places = self.whole.devices_on(net)
        if places and not any(self.whole.groups.group_of(place) in self._cards for place in places):
            return None
        return self._nodes.get(path_of(net))

    def cards_of(self, piece: int) -> tuple[list[Found], float]:
        """Those that carry a piece together with others in parallel, and its share of what they carry."""
        group = self.whole.groups.group_of(piece)
        if group not in self._cards:
            return [], 0
        if group not in self._pooled:
            self._pooled[group] = self._pools(group)
        return self._pooled[group][piece]

    def _pools(self, group: int) -> dict[int, tuple[list[Found], float]]:
        """Compiled models have one card for all fingers that are alike. Replayed logic joins even those that differ."""
        devices, members, cards = self.whole.netlist.devices, self.whole.groups.members[group], self._cards[group]
        keys: Iterable[Callable[[int], Hashable]] = (
            lambda place: place,
            lambda place: likeness(devices[place], self.whole.tech),
            lambda place: None,
        )
        key = next(key for key in keys if {key(place) for place, _ in cards} == set(map(key, members)))
        pools, widths = defaultdict[Hashable, list[Found]](list), defaultdict[Hashable, float](float)
        for place, found in cards:
            pools[key(place)].append(found)
        for place in members:
            widths[key(place)] += width_of(devices[place])
        return {place: (pools[key(place)], width_of(devices[place]) / widths[key(place)]) for place in members}

    @cached_property
    def _nodes(self) -> dict[str, str]:
        if not self._is_written:
            return {path_of(net): self._at.node(node) for net, node in node_names(self._part).items()}
        every = (found for own in self._cards.values() for _, found in own)
        inner = {
            path_of(net): node for found in every for net, node in zip(found.device.nets, found.nodes, strict=True)
        }
        return {path_of(port): self._at.node(port) for port in self._part.ports} | inner
