"""Gates and wells whose voltage nothing sets."""

from collections import defaultdict
from collections.abc import Iterator

from ranvier.flow.electrical.powered import Powered, centre, point_in
from ranvier.flow.verdict.violations import Violation


def floating(layout: Powered) -> Iterator[Violation]:
    extraction, tech, driven = layout.extraction, layout.tech, _driven(layout)
    gates, bodies = {}, {}
    for device in reversed(extraction.netlist.devices):
        kind = tech.devices[device.type]
        for terminal, net in enumerate(device.nets):
            if terminal == kind.gate:
                gates[net] = device
            elif kind.is_on_well(terminal):
                bodies[net] = device
    cause = "has no DC path to a supply or a port"
    for net in sorted(gates.keys() - driven):
        message = f"the gate of {layout.device(gates[net])} floats: its net {layout.net(net)} {cause}"
        yield Violation("floating", layout.net(net), message, *centre(gates[net]), quantity="gate")
    for well in tech.recognition.wells:
        for net, region in extraction.shapes(well).items():
            if net not in driven:
                whose = f"the {well} of {layout.device(bodies[net])}" if net in bodies else f"a piece of {well}"
                message = f"{whose} floats: its net {layout.net(net)} {cause}"
                yield Violation("floating", layout.net(net), message, *point_in(region), quantity="well")
    if (net := extraction.substrate) not in driven and net in bodies:
        message = f"the substrate floats: its net {layout.net(net)} {cause}"
        yield Violation("floating", layout.net(net), message, *centre(bodies[net]), quantity="well")


def _driven(layout: Powered) -> set[str]:
    """The nets that a supply or an input reaches through channels, resistors and diodes.

    Any channel counts, since a switch may close, and a pseudo-resistor is one that never does.
    """
    joined: dict[str, set[str]] = defaultdict(set)
    diodes = []
    for device in layout.extraction.netlist.devices:
        kind = layout.tech.devices[device.type]
        if kind.is_junction:
            diodes.append(device.nets)
            continue
        ends = [device.nets[n] for n in kind.conducting(range(len(device.nets))) if not kind.is_on_well(n)]
        for net in ends:
            joined[net].update(ends)
    waiting = ["0", *layout.supplies, *layout.inputs]
    for anode, cathode in _conducting(diodes, {*joined, *waiting}, layout):
        joined[anode].add(cathode)
        joined[cathode].add(anode)
    driven = set[str]()
    while waiting:
        driven.add(net := waiting.pop())
        waiting += joined.pop(net, ())
    return driven


def _conducting(diodes: list[tuple[str, ...]], wired: set[str], layout: Powered) -> list[tuple[str, ...]]:
    """A clamp or an antenna diode is reverse-biased, and one whose current has no way on carries none."""
    volts = layout.supplies
    lowest = {layout.extraction.substrate, *(net for net in volts if not volts[net])}
    highest = {net for net in volts if volts[net] == max(volts.values()) > 0}
    forward = [(anode, cathode) for anode, cathode in diodes if anode not in lowest and cathode not in highest]
    fed, drained = wired.union(cathode for _, cathode in forward), wired.union(anode for anode, _ in forward)
    return [(anode, cathode) for anode, cathode in forward if anode in fed and cathode in drained]
