"""Gates, found again among the transistors that were extracted from a layout.

Nothing here knows what synthesis made. A gate is wherever its library netlist is, finger for finger.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ranvier.flow.errors import DesignError
from ranvier.flow.groups import Groups
from ranvier.flow.logic.library import GROUND, POWER, Gate, Library
from ranvier.flow.logic.synthesis import Cell, Port
from ranvier.flow.netlist import Device, Netlist, joined_by_wires
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kinds import Mos


class _Finger(NamedTuple):
    kind: tuple[str, int, int]  # type, width and length
    gate: str
    bulk: str
    ends: tuple[str, str]  # sorted, as a source is as good as a drain

    @property
    def nets(self) -> tuple[str, ...]:
        return (self.gate, self.bulk, *self.ends)

    def renamed(self, names: Mapping[str, str]) -> "_Finger":
        low, high = sorted(names[end] for end in self.ends)
        return _Finger(self.kind, names[self.gate], names[self.bulk], (low, high))


def recover_gates(
    chip: Netlist, nets: Mapping[str, str], ports: tuple[Port, ...], gates: list[Gate], library: Library
) -> list[Cell]:
    """The gates between a block's inputs and outputs. `nets` are the chip's names for the block's ports.

    Ports of the block keep its names, and other nets get `w` and a number.
    """
    return [cell for cell, _ in _recovered(chip, nets, ports, gates, library, joined_by_wires(chip))]


def devices_of_gates(
    chip: Netlist, nets: Mapping[str, str], ports: tuple[Port, ...], gates: list[Gate], library: Library
) -> set[int]:
    """Which of the chip's devices form those gates, by their places in its list."""
    wires = joined_by_wires(chip)
    taken = {finger for _, fingers in _recovered(chip, nets, ports, gates, library, wires) for finger in fingers}
    return {n for n, device in enumerate(chip.devices) if taken.intersection(_fingers((device,), library.tech, wires))}


def _recovered(
    chip: Netlist,
    nets: Mapping[str, str],
    ports: tuple[Port, ...],
    gates: list[Gate],
    library: Library,
    wires: Groups[str],
) -> list[tuple[Cell, list[_Finger]]]:
    on = {port: wires.find(net) for port, net in nets.items()}
    fingers = Counter(_fingers(chip.devices, library.tech, wires))
    finder = _Finder(fingers, {pin: on[supply] for pin, supply in library.data.supplies.items()}, set(on.values()))
    patterns = {gate: Counter(_fingers(library.netlist(gate).devices, library.tech, Groups())) for gate in gates}
    drivers: dict[str, list[tuple[Gate, dict[str, str]]]] = defaultdict(list)
    for gate in sorted(patterns, key=lambda gate: -patterns[gate].total()):  # a small gate may be part of a large one
        for found in finder.take_all(gate, patterns[gate]) if gate.outputs else ():
            for pin in gate.outputs:
                drivers[found[pin]].append((gate, found))

    inputs = [bit for port in ports if port.is_input for bit in port.bits]
    outputs = [bit for port in ports if not port.is_input for bit in port.bits]
    names = {on[port]: port for port in (*outputs, *inputs, GROUND, POWER)}
    for port in outputs:
        if names[on[port]] != port:
            raise DesignError(f"in the layout, output {nets[port]} is shorted to {nets[names[on[port]]]}")
    strays = {end for finger in +fingers for end in finger.ends}
    cells: list[tuple[Cell, list[_Finger]]] = []
    reached, taken = [on[port] for port in outputs], set()
    for net in reached:  # grows towards the inputs
        if not drivers[net] or (net in strays and net not in on.values()):
            what = "is driven by transistors that form no gate" if net in strays else "has no gate to drive it"
            raise DesignError(f"in the layout, net {net} {what}")
        for gate, found in drivers[net]:
            if id(found) not in taken:
                taken.add(id(found))
                pins = {pin: found[pin] for pin in (*gate.inputs, *gate.outputs)}
                for other in pins.values():
                    if other not in names:
                        names[other] = f"w.{len(names)}"
                        reached.append(other)
                cell = Cell(f"g.{len(cells)}", gate, {pin: names[other] for pin, other in pins.items()})
                cells.append((cell, [finger.renamed(found) for finger in patterns[gate]]))
    return cells


def _fingers(devices: tuple[Device, ...], tech: Technology, wires: Groups[str]) -> Iterator[_Finger]:
    for device in devices:
        kind = tech.devices[device.type]
        if isinstance(kind, Mos):
            nets = dict(zip(kind.terminals, map(wires.find, device.nets), strict=True))
            count = round(device.params.get("nf", 1))
            size = round(1000 * device.params["w"] / count), round(1000 * device.params["l"])
            low, high = sorted((nets["s"], nets["d"]))
            finger = _Finger((kind.same_as or kind.name, *size), nets["g"], nets["b"], (low, high))
            yield from [finger] * (count * round(device.params.get("m", 1)))


class _Finder:
    """Takes each gate's fingers out of `free` as it finds them."""

    def __init__(self, free: Counter[_Finger], supplies: dict[str, str], ports: set[str]) -> None:
        self.free, self.supplies, self.ports = free, supplies, ports
        self.degrees = Counter(net for finger in free.elements() for net in finger.nets)
        self.near: dict[tuple[object, str | None], list[_Finger]] = defaultdict(list)
        for finger in free:
            for net in (None, *dict.fromkeys(finger.nets)):
                self.near[finger.kind, net].append(finger)

    def take_all(self, gate: Gate, pattern: Counter[_Finger]) -> Iterator[dict[str, str]]:
        pins = (*gate.inputs, *gate.outputs)
        degrees = Counter(net for finger in pattern.elements() for net in finger.nets)
        inner = {net: degree for net, degree in degrees.items() if net not in (*pins, *self.supplies)}
        order = self._connected(pattern)
        for seed in self.near[order[0].kind, None] if order else ():
            while self.free[seed] and (found := self._first(gate, pattern, order, inner, seed)):
                self.free.subtract(finger.renamed(found) for finger in pattern.elements())
                yield found

    def _connected(self, pattern: Counter[_Finger]) -> list[_Finger]:
        """The fingers, each as tightly bound to those before it as can be."""
        order: list[_Finger] = []
        known: set[str] = set()
        while len(order) < len(pattern):
            order.append(max((f for f in pattern if f not in order), key=lambda f: len(known.intersection(f.nets))))
            known |= set(order[-1].nets) - set(self.supplies)
        return order

    def _first(
        self, gate: Gate, pattern: Counter[_Finger], order: list[_Finger], inner: dict[str, int], seed: _Finger
    ) -> dict[str, str] | None:
        def extend(n: int, found: dict[str, str]) -> Iterator[dict[str, str]]:
            if n == len(order):
                yield found
                return
            finger = order[n]
            anchor = next((found[net] for net in finger.nets if net in found and net not in self.supplies), None)
            for target in self.near[finger.kind, anchor] if n else [seed]:
                for ends in dict.fromkeys((target.ends, target.ends[::-1])) if self.free[target] else ():
                    pairs, wider = list(zip(finger.nets, (target.gate, target.bulk, *ends), strict=True)), dict(found)
                    if all(wider.setdefault(a, b) == b and self._may_be(inner.get(a), b) for a, b in pairs):
                        yield from extend(n + 1, wider)

        for found in extend(0, self.supplies):
            wanted = Counter(finger.renamed(found) for finger in pattern.elements())
            nets = Counter(found.values())
            is_apart = all(nets[found[net]] == 1 for net in inner)
            is_driving = all(found.get(pin) not in self.supplies.values() for pin in gate.outputs)
            if is_apart and is_driving and all(self.free[finger] >= count for finger, count in wanted.items()):
                return found if all(pin in found for pin in (*gate.inputs, *gate.outputs)) else None
        return None

    def _may_be(self, inner_degree: int | None, net: str) -> bool:
        """A net inside a gate touches nothing else."""
        return inner_degree is None or (self.degrees[net] == inner_degree and net not in self.ports)
