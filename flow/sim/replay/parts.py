"""The two netlists that a chip is cut into: its logic with the loads, and the rest with the logic's last gates."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TypeVar

import numpy as np

from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim import models
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.replay.gates import Logic
from ranvier.flow.sim.watch.probes import gate_capacitance
from ranvier.flow.sim.waves import Vector

MIDDLE = "logic.middle"  # the port, at half the supply, that stands for the analogue side of each load
_WEAK = 50e-18  # F. Such couplings take over half of ngspice's time, and move a delay by 0.3%
AnyDut = TypeVar("AnyDut", bound=BaseDut)


@dataclass(frozen=True, kw_only=True)
class Part(BaseDut):
    """Some of a chip's devices. Each has the mismatch of those in the `whole` that it stands for."""

    whole: BaseDut
    origins: Mapping[str, Mapping[int, float]] = field(repr=False)  # their places, and their shares in it

    def deviations(self) -> Vector:
        drawn, devices = replace(self.whole, samples=self.samples).deviations(), self.netlist.devices
        own = np.zeros((len(drawn), len(devices)))
        for column, device in enumerate(devices):
            for place, share in self.origins[device.name].items():
                own[:, column] += share * drawn[:, place]
        return own


def reporting_to(dut: BaseDut, other: AnyDut) -> AnyDut:
    """What a bench explains or simulates on either is that bench's."""
    for shared in (entry.name for entry in fields(dut) if not entry.init):
        object.__setattr__(other, shared, getattr(dut, shared))
    return other


def apart(rail: str) -> str:
    """The port from which the last gates draw what they would from this one."""
    return f"{rail}.apart"


class Cut:
    """`heard` are the nodes at which the rest listens to gates that it lacks. `supplies` feed those gates."""

    def __init__(self, dut: BaseDut, logic: Logic) -> None:
        self.logic, self._dut, self._chip = logic, dut, logic.chip
        self._staying = [n for n in range(len(self._chip.devices)) if n not in logic.replaced]
        live = (n for n in self._staying if not set(map(logic.net, self._chip.devices[n].nets)) <= logic.driven)
        self.listening = set(map(logic.net, self._nodes(live)))  # an antenna diode does not listen
        self.heard = sorted(node for node in self._nodes(self._staying) if logic.net(node) in logic.inner)
        nets = {logic.net(node) for node in self._nodes([*logic.devices, *logic.ties])}
        self.ports = tuple(port for port in self._chip.ports if port in nets)
        ends = {end for gate in logic.gates for switch in gate.switches for end in switch.ends}
        self.supplies = [port for port in self.ports if logic.held.get(port) == 1 and port in ends]
        self.ground = next((port for port in self.ports if logic.held.get(port) == 0 and port in ends), "")

    def rest(self) -> Part:
        """It has a port for each node that it hears. The logic's other wires are driven, so they count as ground."""
        logic, chip, dut, heard = self.logic, self._chip, self._dut, set(self.heard)

        def node(name: str) -> str:
            return self.ground if logic.net(name) in logic.inner and name not in heard else name

        lost = (chip.devices[place] for place in sorted(logic.replaced))
        loads = (
            Parasitic(device.nets[gate], self.ground, gate_capacitance(device, dut.tech, dut.conditions.corner))
            for device in lost
            if (gate := dut.tech.devices[device.type].gate) is not None
        )
        wiring = [c for c in _summed([*chip.capacitors, *loads], node) if not {c.a, c.b} <= {*heard, self.ground}]
        resistors = tuple(r for r in chip.resistors if logic.net(r.a) not in logic.inner)
        netlist = Netlist(chip.name, (*chip.ports, *self.heard), (), tuple(wiring), resistors)
        return self._part(netlist, {place: chip.devices[place] for place in self._staying}, logic.drivers)

    def alone(self) -> Part:
        """The logic. Its loads have no names of the chip's, so that no watch takes them for the real ones."""
        logic, chip = self.logic, self._chip
        own = {*logic.nets, *self.ports, *logic.inputs}

        def spared(node: str) -> str:
            return apart(logic.net(node)) if logic.net(node) in self.supplies else node

        def loading(node: str) -> str:
            return spared(node) if logic.net(node) in own else MIDDLE

        devices = {place: chip.devices[place] for place in sorted((*logic.replaced, *logic.ties))}
        for place in self._staying:
            device = chip.devices[place]
            if place in logic.drivers:
                devices[place] = replace(device, nets=tuple(map(spared, device.nets)))
            elif not logic.outputs.isdisjoint(map(logic.net, device.nets)):
                devices[place] = replace(device, name=f"logic.load{place}", nets=tuple(map(loading, device.nets)))
        wiring = _summed(self._unlinked(), lambda node: node if logic.net(node) in own else self.ground)
        resistors = tuple(r for r in chip.resistors if logic.net(r.a) in own)
        netlist = Netlist(chip.name, (*self.ports, *map(apart, self.supplies), MIDDLE), (), tuple(wiring), resistors)
        return self._part(netlist, devices, set(devices))

    def _unlinked(self) -> Iterator[Parasitic]:
        """The capacitors, with each weak one between two of the logic's nets as a load on both."""
        for part in self._chip.capacitors:
            if part.value < _WEAK and {self.logic.net(part.a), self.logic.net(part.b)} <= self.logic.nets:
                yield from (replace(part, a=self.ground), replace(part, b=self.ground))
            else:
                yield part

    def _nodes(self, places: Iterable[int]) -> set[str]:
        return {node for place in places for node in self._chip.devices[place].nets}

    def _part(self, wired: Netlist, devices: Mapping[int, Device], switching: set[int]) -> Part:
        """Fingers that are `switching` side by side become one: stress matters little to them, and parts them so."""
        dut, groups = self._dut, defaultdict[Hashable, list[int]](list)
        for place, device in devices.items():
            kind = dut.tech.devices[device.type]
            alike = frozenset(kind.ends(device.nets)), kind.beside_ends(device.nets), kind.unit(device.params)
            is_joined = place in switching and kind.has_fingers
            groups[(kind.name, alike, frozenset(device.params) - {"m", "nf"}) if is_joined else place].append(place)
        made, origins = [], {}
        for places in groups.values():
            first, counts = devices[places[0]], [devices[place].params.get("m", 1) for place in places]
            origins[first.name] = {place: count / sum(counts) for place, count in zip(places, counts, strict=True)}
            if len(places) > 1:
                ones = (replace(devices[place], params=devices[place].params | {"m": 1}) for place in places)
                fingers = [one for one, count in zip(ones, counts, strict=True) for _ in range(round(count))]
                first = replace(first, params=fingers[0].params | dut.tech.devices[first.type].in_parallel(fingers))
            made.append(first)
        netlist = models.as_compiled(replace(wired, devices=tuple(made)), dut.tech)
        setting = {entry.name: getattr(dut, entry.name) for entry in fields(BaseDut) if entry.init}
        return replace(Part(**setting, whole=dut, origins=origins), netlist=netlist)


def _summed(capacitors: Iterable[Parasitic], node: Callable[[str], str]) -> list[Parasitic]:
    """One between each two nodes, after these are renamed."""
    farads: dict[tuple[str, ...], float] = defaultdict(float)
    for part in capacitors:
        farads[tuple(sorted((node(part.a), node(part.b))))] += part.value
    return [Parasitic(a, b, value) for (a, b), value in farads.items() if a != b]
