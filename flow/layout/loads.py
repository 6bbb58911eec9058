"""From the currents of a schematic's devices to the ports of the parts that need more than a minimum wire."""

import copy
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ranvier.flow.circuit import Carrier, Circuit, Load, Part, Surround, within
from ranvier.flow.layout.estimate import estimated
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of
from ranvier.flow.units import show

Currents = Mapping[str, Sequence[tuple[float, float]]]  # by device: the amperes at each terminal, and in its whole net


@dataclass(frozen=True, eq=False)
class _Use:
    """A part or a block at one place in the hierarchy, with the schematic's net on each of its ports."""

    part: Part | Circuit
    path: str
    nets: dict[str, str]
    on_bus: bool = False

    def net(self, name: str) -> str:
        return self.nets.get(name, within(self.path, name))


def sized(circuit: Circuit, tech: Technology, simulated: Currents | None = None) -> tuple[Circuit, list[str]]:
    """A copy whose parts know their loads, and a warning for each load that cannot be drawn for.

    A part that is used several times is drawn once, for the largest of its loads. So mirror images stay alike.
    """
    uses = list(_uses(_Use(circuit, "", {})))
    stated: dict[str, float] = {}
    for use in uses:
        for net, amps in use.part.currents.items() if isinstance(use.part, Circuit) else ():
            stated[use.net(net)] = max(amps, stated.get(use.net(net), 0))
    if not stated and not simulated:
        return circuit, []
    schematic, thin = circuit.netlist(tech), kit_of(tech).thin_current
    currents, wholes, warnings = estimated(schematic, stated, tech)
    for device in schematic.devices:
        for n, (amps, whole) in enumerate((simulated or {}).get(device.name, ())):
            currents[device.name][n] = max(currents[device.name][n], amps)
            wholes[device.nets[n]] = max(wholes.get(device.nets[n], 0), whole)

    loads: dict[int, dict[str, Load]] = defaultdict(dict)
    leaves = [use for use in uses if not isinstance(use.part, Circuit | Surround)]
    for net, shares in _shared_out(schematic.devices, currents, leaves, tech).items():
        whole, passed, unmet = wholes.get(net, 0), 0.0, 0.0
        for use, amps in sorted(shares.items(), key=lambda share: share[1]) if whole > thin else ():
            amps, passed = min(amps, whole), passed + amps
            ports = [port for port, on in use.nets.items() if on == net]
            if passed <= thin or not ports:  # the smallest share minimum wires, as far as one such wire carries all
                continue
            ports = [port for port in ports if isinstance(use.part, Carrier) and port in use.part.ends]
            if use.on_bus or not ports:
                unmet = max(unmet, amps)
                continue
            for port in ports:
                before = loads[id(use.part)].get(port, Load(net, 0, 0))
                name = net if amps > before.amps else before.net
                loads[id(use.part)][port] = Load(name, max(amps, before.amps), max(whole, before.whole))
        if unmet > thin * (1 if net in stated or not simulated else 2):  # simulated currents were rounded up
            where = "at a body, a capacitor, standard cells, a macro or a bus"
            warnings.append(
                f"net {net} may carry {show(unmet, 'A', 2)} {where}, where its wire is drawn for {show(thin, 'A')}."
            )
    loaded = _loaded(circuit, loads, {})
    assert isinstance(loaded, Circuit)
    loaded.earlier = circuit.earlier and sized(circuit.earlier, tech, simulated)[0]
    return loaded, warnings


def _uses(use: _Use) -> Iterator[_Use]:
    yield use
    if isinstance(use.part, Surround):
        yield from _uses(replace(use, part=use.part.inner))
    elif isinstance(use.part, Circuit):
        for name, instance in use.part.instances.items():
            nets = {port: use.net(net) for port, net in instance.nets.items()}
            yield from _uses(_Use(instance.part, within(use.path, name), nets, use.on_bus or bool(use.part.bus)))


def _shared_out(
    devices: Sequence[Device], currents: Mapping[str, Sequence[float]], parts: list[_Use], tech: Technology
) -> dict[str, dict[_Use, float]]:
    """For each net, the current of each part on it.

    A netlist's devices have other names than the parts', so they are known by their type and their nets. A folded
    resistor is known by its outer nets, and the devices of a macro or of standard cells by each net alone.
    """
    drawn_by: dict[Hashable, list[tuple[_Use, float]]] = defaultdict(list)
    for use in parts:
        own = use.part.devices(tech)
        for device in _unfolded(own, use):
            size = device.params.get("w", 1) * device.params.get("m", 1) / device.params.get("l", 1)
            drawn_by[_wiring(device, tech)].append((use, size))
        for net in () if own else use.nets.values():
            drawn_by[net].append((use, 1))
    shares: dict[str, dict[_Use, float]] = defaultdict(lambda: defaultdict(float))
    for device in devices:
        found = drawn_by.get(_wiring(device, tech))
        for net, amps in zip(device.nets, currents[device.name], strict=True):
            holders = (found or drawn_by[net]) if amps else []
            total = sum(size for _, size in holders)
            for use, size in holders:
                shares[net][use] += amps * size / total
    return shares


def _wiring(device: Device, tech: Technology) -> Hashable:
    kind = tech.devices[device.type]
    return device.type, frozenset(kind.ends(device.nets)), kind.beside_ends(device.nets)


def _unfolded(devices: Sequence[Device], use: _Use) -> Iterator[Device]:
    """A part's devices on the schematic's nets. The segments of a resistor come once more, as one from end to end."""
    starts: dict[str, str] = {}
    for device in devices:
        yield replace(device, nets=tuple(map(use.net, device.nets)))
        start, end, *rest = device.nets
        if end not in use.nets:
            starts[end] = starts.get(start, start)
        elif start in starts:
            yield replace(device, nets=tuple(map(use.net, (starts[start], end, *rest))))


def _loaded(part: Part | Circuit, loads: dict[int, dict[str, Load]], done: dict[int, Part | Circuit]) -> Part | Circuit:
    if id(part) not in done:
        new = part
        if isinstance(part, Circuit):
            new = block = copy.copy(part)
            block.instances = {
                name: replace(instance, part=_loaded(instance.part, loads, done))
                for name, instance in part.instances.items()
            }
            block.currents = {}  # its parts have them now
        elif isinstance(part, Surround):
            new = copy.copy(part)
            vars(new)["inner"] = _loaded(part.inner, loads, done)  # it may be frozen
        elif isinstance(part, Carrier) and loads[id(part)]:
            new = part.carrying(loads[id(part)])
        done[id(part)] = new
    return done[id(part)]
