"""The logic among a chip's transistors: the static gates whose inputs trace back only to digital ports.

No library is needed. A gate is a set of transistors that share channels, between the rails and nothing else.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ranvier.flow.groups import Groups
from ranvier.flow.netlist import Netlist
from ranvier.flow.tech import Technology

_LOADED = 2e-18  # F from a net to the analogue side, above which the gate that drives it stays


class Switch(NamedTuple):
    """A transistor, which conducts while its gate is at the level `on`."""

    gate: str
    on: int
    ends: tuple[str, ...]


@dataclass
class Gate:
    """`devices` are places in the chip's list. Its `nets` are those of its channels, without the ports."""

    devices: list[int] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    nets: set[str] = field(default_factory=set)
    is_static: bool = True

    @property
    def inputs(self) -> set[str]:
        return {switch.gate for switch in self.switches}


class Logic:
    """`held` has the level of each port that stays at a rail, and `moving` are those with clean edges.

    A `touched` net is one that the deck reaches. Nets are named by one of their nodes, and a port's by the port.
    """

    def __init__(
        self,
        chip: Netlist,
        tech: Technology,
        held: Mapping[str, int],
        moving: Collection[str],
        touched: Collection[str],
    ) -> None:
        self.chip, self._tech, self._wires = chip, tech, Groups[str]()
        for resistor in chip.resistors:
            self._wires.join(*sorted(map(self.net, (resistor.a, resistor.b)), key=lambda net: net not in chip.ports))
        self._nets = [tuple(map(self.net, device.nets)) for device in chip.devices]
        self._ties = self._tied(held)
        self.held = {**held, **dict(self._ties.values())}
        self.driven = {*self.held, *moving}
        every = self._gates()
        self.gates = _reached(self._digital(every, set(map(self.net, (*chip.ports, *touched)))), moving)
        self.devices = {place for gate in self.gates for place in gate.devices}
        self.nets = {net for gate in self.gates for net in gate.nets}
        self.inputs = {net for gate in self.gates for net in gate.inputs}
        # What a bench would time: all that the logic drives, and the gates which follow it up to a port.
        self.timed = {net for gate in _reached(self._digital(every, set()), moving) for net in gate.nets}

        others = (nets for place, nets in enumerate(self._nets) if place not in self.devices)
        loaded = {net for net, farads in self._couplings().items() if farads > _LOADED}
        self.outputs = self.nets & {*(net for nets in others for net in nets), *loaded}
        # The last gate of each output stays, and so has its own drive, noise and mismatch, and its true load.
        self.drivers = {place for gate in self.gates if gate.nets & self.outputs for place in gate.devices}
        self.replaced = self.devices - self.drivers
        self.inner = {net for gate in self.gates if not gate.nets & self.outputs for net in gate.nets}

    @property
    def ties(self) -> Collection[int]:
        """The resistors that hold inputs at a rail."""
        return self._ties.keys()

    @cached_property
    def openings(self) -> set[tuple[str, int]]:
        """Each output, with each level at which it turns an analogue transistor off."""
        found = set()
        for place, (device, nets) in enumerate(zip(self.chip.devices, self._nets, strict=True)):
            gate, rating = self._tech.devices[device.type].gate, self._tech.ratings.get(device.type)
            if place not in self.devices and gate is not None and rating and nets[gate] in self.outputs:
                found.add((nets[gate], int(bool(rating.n_body))))
        return found

    def net(self, node: str) -> str:
        return self._wires.find(node)

    def is_digital(self, node: str) -> bool:
        return self.net(node) in self.nets or self.net(node) in self.driven

    def is_held_firmly(self, levels: Mapping[str, int]) -> bool:
        """Whether a channel holds each input of a gate at its level. A charge alone might leak before the next edge."""
        paths, levels = Groups[str](), {**levels, **self.held}
        for switch in (switch for gate in self.gates for switch in gate.switches):
            if levels[switch.gate] == switch.on:
                paths.join(*(str(self.held.get(end, f"net {end}")) for end in switch.ends))
        rails = paths.find("0"), paths.find("1")
        inputs = self.inputs & self.nets
        return rails[0] != rails[1] and all(paths.find(f"net {net}") == rails[levels[net]] for net in inputs)

    def _tied(self, held: Mapping[str, int]) -> dict[int, tuple[str, int]]:
        """Each resistor from a rail to a net that has only gates on it, with that net and its level."""
        feeders = defaultdict(list)
        for place, (device, nets) in enumerate(zip(self.chip.devices, self._nets, strict=True)):
            for net in self._tech.devices[device.type].conducting(nets):
                feeders[net].append(place)
        ties = {}
        for net, (place, *more) in feeders.items():
            kind = self._tech.devices[self.chip.devices[place].type]
            rails = [held[end] for end in kind.conducting(self._nets[place]) if end in held]
            if kind.size_is_optional and kind.is_resistive and rails and not more and net not in self.chip.ports:
                ties[place] = net, rails[0]
        return ties

    def _gates(self) -> list[Gate]:
        channels, kinds = Groups[str](), [self._tech.devices[device.type] for device in self.chip.devices]
        free = [
            [net for net in (nets if kind.gate is None else kind.ends(nets)) if net not in self.driven]
            for kind, nets in zip(kinds, self._nets, strict=True)
        ]
        for own in free:
            for net in own[1:]:
                channels.join(own[0], net)
        gates: dict[str, Gate] = defaultdict(Gate)
        for place, (kind, nets, own) in enumerate(zip(kinds, self._nets, free, strict=True)):
            if not own:
                continue
            gate, rating = gates[channels.find(own[0])], self._tech.ratings.get(kind.name)
            gate.devices.append(place)
            gate.nets.update(own)
            if kind.gate is not None and kind.bulk is not None and rating:
                off = int(bool(rating.n_body))  # which is the rail of its bulk and its source too
                rails = [net for net in kind.ends(nets) if net not in own]
                gate.is_static &= all(self.held.get(net) == off for net in (*rails, nets[kind.bulk]))
                gate.switches.append(Switch(nets[kind.gate], 1 - off, kind.ends(nets)))
            else:  # of the rest, only an antenna diode may be there
                gate.is_static &= kind.is_junction and len(own) == 1 and all(n in own or n in self.held for n in nets)
        return [gate for gate in gates.values() if gate.is_static and len({s.on for s in gate.switches}) == 2]

    def _digital(self, gates: list[Gate], analogue: set[str]) -> list[Gate]:
        """Those that read only each other and the digital ports."""
        left = [gate for gate in gates if not gate.nets & analogue]
        while True:
            known = self.driven.union(*(gate.nets for gate in left))
            if len(fewer := [gate for gate in left if gate.inputs <= known]) == len(left):
                return left
            left = fewer

    def _couplings(self) -> dict[str, float]:
        """From each of its nets to all of the analogue side."""
        farads: dict[str, float] = defaultdict(float)
        for part in self.chip.capacitors:
            for here, there in ((part.a, part.b), (part.b, part.a)):
                if self.net(here) in self.nets and not self.is_digital(there):
                    farads[self.net(here)] += part.value
        return dict(farads)


def _reached(gates: list[Gate], moving: Iterable[str]) -> list[Gate]:
    """Those that an edge can reach, and those which feed them."""
    readers, drivers = defaultdict(list), {net: n for n, gate in enumerate(gates) for net in gate.nets}
    for n, gate in enumerate(gates):
        for net in gate.inputs:
            readers[net].append(n)
    found = {n for port in moving for n in readers[port]}
    while more := {m for n in found for net in gates[n].nets for m in readers[net]} - found:
        found |= more
    while more := {drivers[net] for n in found for net in gates[n].inputs if net in drivers} - found:
        found |= more
    return [gates[n] for n in sorted(found)]
