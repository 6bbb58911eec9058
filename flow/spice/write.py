"""Netlists as SPICE text that runs under plain ngspice with the foundry's library."""

import re
import textwrap
from collections.abc import Iterable

from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.spice.definition import Definition
from ranvier.flow.tech import Technology

_ILLEGAL = re.compile(r"""[^!-~]|[=(){},;'"\\]|^[$*]|(?<=/)/""")


def subcircuit(netlist: Netlist, tech: Technology) -> str:
    """One flat subcircuit. Sizes are in µm, as the library's `.option scale=1u` wants them."""
    return "".join(_folded(card) + "\n" for card in definition_of(netlist, tech).lines())


def definition_of(netlist: Netlist, tech: Technology) -> Definition:
    """The same, before it is written."""
    nodes, cards = node_names(netlist), []
    for name, part in card_names(netlist, tech).items():
        if isinstance(part, Device):
            model = tech.devices[part.type].model
            cards.append(" ".join((name, *(nodes[net] for net in part.nets), model, *_assignments(part, tech))))
        else:
            cards.append(f"{name} {nodes[part.a]} {nodes[part.b]} {part.value:.6g}")
    return Definition(_legal(netlist.name), tuple(nodes[port] for port in netlist.ports), tuple(cards))


def card_names(netlist: Netlist, tech: Technology) -> dict[str, Device | Parasitic]:
    """Each device and parasitic under the name of its card, in the order of the cards."""
    taken: set[str] = set()
    named: dict[str, Device | Parasitic] = {
        _unused(tech.devices[device.type].card + _legal(device.name), taken): device for device in netlist.devices
    }
    for letter, parasitics in (("C", netlist.capacitors), ("R", netlist.resistors)):
        named |= {_unused(f"{letter}{number}", taken): part for number, part in enumerate(parasitics, 1)}
    return named


def node_names(netlist: Netlist) -> dict[str, str]:
    """The node of each net: its own name, unless SPICE cannot spell that or would take it for another net's."""
    parasitics = (*netlist.capacitors, *netlist.resistors)
    nets = dict.fromkeys(netlist.ports)
    nets.update(dict.fromkeys(net for device in netlist.devices for net in device.nets))
    nets.update(dict.fromkeys(net for part in parasitics for net in (part.a, part.b)))
    # ngspice grounds any node called gnd. That suits a port, but would hide an inner net's voltage.
    taken = set() if any(port.lower() == "gnd" for port in netlist.ports) else {"gnd"}
    return {net: _unused(_legal(net), taken) for net in sorted(nets, key=lambda net: _legal(net) != net)}


def _assignments(device: Device, tech: Technology) -> Iterable[str]:
    return (f"{name}={value:.10g}" for name, value in tech.devices[device.type].to_card(device.params).items())


def _legal(name: str) -> str:
    return _ILLEGAL.sub("_", name)


def _unused(name: str, taken: set[str]) -> str:
    unique, count = name, 1
    while unique.lower() in taken:
        count += 1
        unique = f"{name}_{count}"
    taken.add(unique.lower())
    return unique


def _folded(card: str) -> str:
    if len(card) <= 200:
        return card
    return textwrap.fill(card, 120, subsequent_indent="+ ", break_long_words=False, break_on_hyphens=False)
