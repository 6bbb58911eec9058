"""The nets inside stacks of transistors, which nothing but a channel can drive.

While the stack is off, such a net floats, and the gates' edges push its femtofarad beyond the rails: in every NAND
gate. A simulator's long steps leave it anywhere. So it is taken to lie between the nets from which it can be driven,
and those are watched themselves.
"""

from collections import defaultdict
from typing import NamedTuple

from ranvier.flow.groups import Groups
from ranvier.flow.netlist import Netlist
from ranvier.flow.tech import Technology

_MOST_WIRING = 10e-15  # F. More might be a capacitor that is drawn as wires, and that can pump


class Stack(NamedTuple):
    """`outer` are the nodes at its ends, and its bulks."""

    inner: list[str]
    outer: list[str]


def stacks_in(netlist: Netlist, tech: Technology) -> list[Stack]:
    wires: Groups[str] = Groups()
    for part in netlist.resistors:
        wires.join(part.a, part.b)
    farads: dict[str, float] = defaultdict(float)
    for part in netlist.capacitors:
        for node in (part.a, part.b):
            farads[wires.find(node)] += part.value
    driven = {*map(wires.find, netlist.ports), *(net for net, value in farads.items() if value > _MOST_WIRING)}
    ideal, channels = netlist.origin.ideal if netlist.origin else (), []
    for device in netlist.devices:
        kind = tech.devices[device.type]
        ends = kind.ends(device.nets) if kind.gate is not None else ()
        driven.update(map(wires.find, kind.beside_ends(device.nets) if ends else device.nets))
        # An ideal element may be on any net of its own cell, or of one above.
        driven.update(net for net in ends if any(path.startswith(net.rpartition("/")[0]) for path in ideal))
        if ends:
            channels.append((ends, () if kind.bulk is None else (device.nets[kind.bulk],)))

    joined: Groups[str] = Groups()
    inside = [([node for node in ends if wires.find(node) not in driven], ends, bulk) for ends, bulk in channels]
    for inner, _, _ in inside:
        for node in inner[1:]:
            joined.join(wires.find(inner[0]), wires.find(node))
    stacks: dict[str, Stack] = defaultdict(lambda: Stack([], []))
    for inner, ends, bulk in (each for each in inside if each[0]):
        stack = stacks[joined.find(wires.find(inner[0]))]
        stack.inner.extend(inner)
        stack.outer.extend(node for node in (*ends, *bulk) if node not in inner)
    return [stack for stack in stacks.values() if stack.outer]
