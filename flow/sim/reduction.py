"""A transient without the weak couplings between logic gates, which are what fills ngspice's matrix in.

Each becomes a capacitor from either end to a supply, so every net keeps its whole load. A coupling with an end on any
other net stays, however small: one attofarad can set a CMRR, and no rule knows the gain that follows it.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ranvier.flow.groups import Groups
from ranvier.flow.netlist import Netlist, Parasitic
from ranvier.flow.sim.gates import Gate, logic_gates, rails_of
from ranvier.flow.spice.control import ANALYSES
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.write import card_names, node_names
from ranvier.flow.tech import Technology
from ranvier.flow.units import counted, show

SHARE = 0.004  # of the load on a gate's lightest output: the most that all its moved couplings come to
_PATH = re.compile(r"""\bx[^\s(),=]*\.[^\s(),='"]+""")
_STARTING = re.compile(r"^\s*\.(ic|nodeset)\b.*(\n\s*\+.*)*", re.MULTILINE)


def suits(analyses: Iterable[str]) -> bool:
    """A small-signal analysis is quick, and may be there to measure just such a coupling."""
    kinds = {word for text in analyses for word in re.findall(r"(?m)^\s*\.?(\w+)", text.lower())} & set(ANALYSES)
    return "tran" in kinds and kinds <= {"tran", "op", "dc"}


def reduced(design: Definition, netlist: Netlist, tech: Technology, deck: Iterable[str] = ()) -> Definition:
    """`design` was written from `netlist`. A gate stays whole if it has a port, or a node that the `deck` names."""
    nodes, named, wires = node_names(netlist), _inner_nodes(deck), Groups[str]()
    for wire in netlist.resistors:
        wires.join(wire.a, wire.b)
    watched = {wires.find(net) for net, node in nodes.items() if net in netlist.ports or node.lower() in named}
    gates = [gate for gate in logic_gates(netlist, tech, wires.find) if watched.isdisjoint(gate.nets)]
    cards = card_names(netlist, tech).items()
    capacitors = {name: part for name, part in cards if isinstance(part, Parasitic) and name[0] == "C"}
    grounding = _grounding(capacitors, rails_of(netlist, tech, wires.find), wires.find)
    left = _budgets(gates, netlist, tech, wires.find)
    owner = {net: gate for gate in gates for net in gate.nets}

    farads, moved = {name: part.value for name, part in capacitors.items()}, []
    for name, part in sorted(capacitors.items(), key=lambda item: item[1].value):
        a, b = (owner.get(wires.find(node)) for node in (part.a, part.b))
        if not a or not b or a.is_beside(b):  # those move together, and have their entries in the matrix already
            continue
        if 0 < part.value <= min(left[a], left[b]) and {part.a, part.b} <= grounding.keys():
            for gate, node in ((a, part.a), (b, part.b)):
                left[gate] -= part.value
                farads[grounding[node]] += part.value
            moved.append(farads.pop(name))
    if not moved:
        return design

    def rewritten(card: str) -> str:
        name = card.partition(" ")[0]
        return f"{card.rpartition(' ')[0]} {farads[name]:.7g}" if name in farads else "" if name in capacitors else card

    what = f"{counted(len(moved), 'coupling')} between logic gates, of up to {show(max(moved), 'F', 3)}"
    return replace(design, body=tuple(filter(None, map(rewritten, design.body)))).after(
        f"* Reduced: {what}, moved to a supply.",
        f"* No gate gives up more than {SHARE:.1%} of its load. Every other coupling is whole",
    )


def _inner_nodes(texts: Iterable[str]) -> set[str]:
    """Whatever may follow the path of an instance, in any card but those that only give a starting state."""
    paths = (path for text in texts for path in _PATH.findall(_STARTING.sub("", text.lower())))
    return {path.split(".", depth)[-1] for path in paths for depth in range(1, path.count(".") + 1)}


def _grounding(capacitors: Mapping[str, Parasitic], rails: set[str], net_of: Callable[[str], str]) -> dict[str, str]:
    """The name of each node's largest capacitor to a supply."""
    found = {}
    for name, part in sorted(capacitors.items(), key=lambda item: item[1].value):
        for node, other in ((part.a, part.b), (part.b, part.a)):
            if net_of(other) in rails:
                found[node] = name
    return found


def _budgets(gates: list[Gate], netlist: Netlist, tech: Technology, net_of: Callable[[str], str]) -> dict[Gate, float]:
    """In farads. The charge that reaches any net of a gate ends up on an output."""
    loads, rough = defaultdict[str, float](float), tech.stack.rough
    for device in netlist.devices:
        kind, params = tech.devices[device.type], device.params
        for n, node in enumerate(device.nets):
            femtofarads = rough.gate * kind.gate_area(params, n) + rough.junction * kind.diffusion_area(params, n)
            loads[net_of(node)] += 1e-15 * femtofarads * params.get("m", 1)
    for part in netlist.capacitors:
        for node in (part.a, part.b):
            loads[net_of(node)] += part.value
    return {gate: SHARE * min((loads[net] for net in gate.outputs), default=0) for gate in gates}
