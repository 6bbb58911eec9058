"""The ports of an extracted netlist: which labels they are, and a node of its own name for each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ranvier.flow.errors import DesignError, suggest
from ranvier.flow.extract.result import Label, LayoutNetlist, bus_spelling, place
from ranvier.flow.netlist import Netlist, Parasitic

TIE = 1e-3  # Ω between two ports on one node, which SPICE cannot give two names


def choose_ports(layout: LayoutNetlist, wanted: Sequence[str] | None) -> dict[str, Label]:
    """Each port with its label.

    Unless others are wanted, the ports are the labels that name nets, and every further pin. In a cell with no pin
    shapes, every label counts as a pin.
    """
    labels = _by_text(layout)
    if wanted is None:
        has_pins = any(label.is_pin for label in labels.values())
        further = (label.text for label in labels.values() if label.is_pin or not has_pins)
        return {text: labels[text.lower()] for text in sorted({*layout.ports, *further})}
    spellings = {bus_spelling(text): label for text, label in labels.items()} | labels
    found = {port: spellings.get(port.lower()) or spellings.get(bus_spelling(port)) for port in wanted}
    if missing := [_not_found(layout, port) for port, label in found.items() if label is None]:
        raise DesignError(f"cell {layout.name} lacks a port. {' '.join(missing)}")
    return {port: label for port, label in found.items() if label}


def pins_left_out(layout: LayoutNetlist, wanted: Sequence[str] | None) -> Iterator[str]:
    """A warning for each pin that is no port."""
    used = {label.text.lower() for label in choose_ports(layout, wanted).values()}
    for text, label in _by_text(layout).items():
        if label.is_pin and text not in used:
            yield f"the pin {label.text} at {place(label.at)} is not among the ports, so nothing outside reaches it"


def on_ports(netlist: Netlist, nodes: dict[str, str]) -> Netlist:
    """With these ports, each given with its node. A node takes the name of one of its ports, and the rest are tied."""
    names = {node: port for port, node in nodes.items() if port == node}
    for port, node in nodes.items():
        names.setdefault(node, port)

    def renamed(parts: tuple[Parasitic, ...]) -> tuple[Parasitic, ...]:
        return tuple(Parasitic(names.get(part.a, part.a), names.get(part.b, part.b), part.value) for part in parts)

    devices = tuple(replace(d, nets=tuple(names.get(net, net) for net in d.nets)) for d in netlist.devices)
    ties = (Parasitic(port, names[node], TIE) for port, node in nodes.items() if names[node] != port)
    return Netlist(
        netlist.name, tuple(nodes), devices, renamed(netlist.capacitors), (*renamed(netlist.resistors), *ties)
    )


def _by_text(layout: LayoutNetlist) -> dict[str, Label]:
    """The label with the best claim to each text, which SPICE reads in lower case."""
    labels: dict[str, Label] = {}
    for label in layout.labels:
        if label.net is not None:
            first = labels.setdefault(label.text.lower(), label)
            if label.is_pin and not first.is_pin:
                labels[label.text.lower()] = replace(first, is_pin=True)
    return labels


def _not_found(layout: LayoutNetlist, port: str) -> str:
    for label in layout.labels:
        if bus_spelling(label.text) == bus_spelling(port):
            return f"The label {label.text} at {place(label.at)} lies on no conductor of its layer: move it."
    return f"It has no label {port}. {suggest(port, {label.text for label in layout.labels})}"
