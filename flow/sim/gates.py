"""The static logic in a netlist, found by its structure. Whatever could be working as an analogue circuit is not."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ranvier.flow.groups import Groups
from ranvier.flow.netlist import Netlist
from ranvier.flow.tech import Technology

_DEPTH = 2  # gates in a row before one that counts. So short a chain of inverters may be an amplifier


@dataclass(eq=False)
class Gate:
    """Transistors whose channels join, apart from at the supplies."""

    nets: set[str] = field(default_factory=set)
    outputs: set[str] = field(default_factory=set)  # those of its nets that drive a transistor
    inputs: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # and the wells that each reaches
    rails: set[str] = field(default_factory=set)

    @property
    def is_complementary(self) -> bool:
        return len(self.rails) > 1 and all(len(wells) > 1 for wells in self.inputs.values())

    def is_beside(self, other: "Gate") -> bool:
        """Whether it is that gate, drives it, or is driven by it."""
        return self is other or not (self.nets.isdisjoint(other.inputs) and other.nets.isdisjoint(self.inputs))


def rails_of(netlist: Netlist, tech: Technology, net_of: Callable[[str], str]) -> set[str]:
    """The ports that bias a transistor's well or substrate. `net_of` gives the net of a node."""
    kinds = ((device, tech.devices[device.type]) for device in netlist.devices)
    bulks = {net_of(d.nets[kind.bulk]) for d, kind in kinds if kind.gate is not None and kind.bulk is not None}
    return bulks & set(map(net_of, netlist.ports))


def logic_gates(netlist: Netlist, tech: Technology, net_of: Callable[[str], str]) -> list[Gate]:
    """Those that are complementary, hear only such gates and ports, and are neither first in a chain nor in a ring."""
    ports = set(map(net_of, netlist.ports))
    gates = complementary_gates(netlist, tech, net_of)
    driver = {net: gate for gate in gates for net in gate.nets}
    before = {gate: {driver[net] for net in gate.inputs if net in driver} for gate in gates}
    found = {gate for gate in gates if all(net in driver or net in ports for net in gate.inputs)}
    found -= _in_rings(before)
    for _ in range(_DEPTH):
        found = {gate for gate in found if not found.isdisjoint(before[gate])}
    return [gate for gate in gates if gate in found]


def complementary_gates(netlist: Netlist, tech: Technology, net_of: Callable[[str], str]) -> list[Gate]:
    """All that have the shape of a gate, whatever they hear."""
    rails, channels = rails_of(netlist, tech, net_of), Groups[str]()
    transistors: list[tuple[set[str], str, str]] = []
    loaded: set[str] = set()  # by a capacitor, a resistor, a well, or any device but an antenna diode
    for device in netlist.devices:
        kind, nets = tech.devices[device.type], [net_of(node) for node in device.nets]
        if kind.gate is not None and kind.bulk is not None and kind.is_active:
            transistors.append((ends := set(kind.ends(nets)), nets[kind.gate], nets[kind.bulk]))
            loaded.add(nets[kind.bulk])
            if rails.isdisjoint(ends):
                channels.join(min(ends), max(ends))
        elif not kind.is_junction or rails.isdisjoint(nets):
            loaded.update(nets)
    gates: dict[str, Gate] = defaultdict(Gate)
    listeners = {control for _, control, _ in transistors}
    for ends, control, well in transistors:
        if inner := ends - rails:
            gate = gates[channels.find(min(inner))]
            gate.nets |= inner
            gate.outputs |= inner & listeners
            gate.rails |= ends & rails
            if control not in rails:
                gate.inputs[control].add(well)
    return [gate for gate in gates.values() if gate.is_complementary and loaded.isdisjoint(gate.nets)]


def _in_rings(before: Mapping[Gate, set[Gate]]) -> set[Gate]:
    """Oscillators, and inverters across each other. A weak coupling can lock the first, and tip the second."""
    found: set[Gate] = set()
    for last, earlier in before.items():
        for gate in earlier:
            ring = [last]  # only one of its gates may have several inputs, as an oscillator's enable has
            while gate not in ring and len(gate.inputs) == len(before[gate]) == 1:
                ring.append(gate)
                (gate,) = before[gate]
            if gate is last and (len(ring) % 2 or len(last.inputs) == 1):
                found.update(ring)
    return found
