"""A transient without the weak couplings that fill ngspice's matrix in: between gates, and between switched plates.

Each becomes a capacitor from either end to a supply, so every net keeps its whole load. A coupling with an end on any
other net stays, however small: one attofarad can set a CMRR, and no rule knows the gain that follows it.
"""

import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from ranvier.flow.groups import Groups
from ranvier.flow.netlist import Netlist, Parasitic
from ranvier.flow.sim.gates import Gate, logic_gates, rails_of
from ranvier.flow.spice.control import ANALYSES
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.write import card_names, node_names
from ranvier.flow.tech import Technology
from ranvier.flow.units import counted, show

SHARE = 0.004  # of the load on a gate's lightest output: the most that all its moved couplings come to
PLATE_SHARE = 1e-4  # the same for a switched plate, however loose the solver is
T = TypeVar("T")
_PATH = re.compile(r"""\bx[^\s(),=]*\.[^\s(),='"]+""")
_STARTING = re.compile(r"^\s*\.(ic|nodeset)\b.*(\n\s*\+.*)*", re.MULTILINE)


def suits(analyses: Iterable[str]) -> bool:
    """A small-signal analysis is quick, and may be there to measure just such a coupling."""
    kinds = {word for text in analyses for word in re.findall(r"(?m)^\s*\.?(\w+)", text.lower())} & set(ANALYSES)
    return "tran" in kinds and kinds <= {"tran", "op", "dc"}


def reduced(
    design: Definition, netlist: Netlist, tech: Technology, deck: Iterable[str] = (), resolution: float = 0
) -> Definition:
    """`design` was written from `netlist`. A port stays whole, as does a node that the `deck` names.

    `resolution` is the voltage that the deck's solver leaves unresolved, as a fraction of the supply.
    """
    wiring, named = _Wiring(netlist, tech), _inner_nodes(deck)
    watched = (net for net, node in node_names(netlist).items() if net in netlist.ports or node.lower() in named)
    whole, loads, notes = set(map(wiring.net_of, watched)), wiring.loads(), []

    gates = [gate for gate in logic_gates(netlist, tech, wiring.net_of) if whole.isdisjoint(gate.nets)]
    # The charge that reaches any net of a gate ends up on an output.
    budgets = {gate: SHARE * min((loads[net] for net in gate.outputs), default=0) for gate in gates}
    # A gate and one that it drives move together, and have their entries in the matrix already.
    if moved := wiring.ground({net: gate for gate in gates for net in gate.nets}, budgets, Gate.is_beside):
        notes.append(_note(moved, "logic gates", f"{SHARE:.1%}"))

    plates, share = _switched_plates(netlist, tech, wiring.net_of) - whole, min(resolution, PLATE_SHARE)
    if moved := wiring.ground({net: net for net in plates}, {net: share * loads[net] for net in plates}, operator.eq):
        notes.append(_note(moved, "switched plates", f"{share * 1e6:.0f} ppm"))
    return wiring.written_into(design).after(*notes) if notes else design


class _Wiring:
    """A netlist's wiring capacitors, by the names of their cards."""

    def __init__(self, netlist: Netlist, tech: Technology) -> None:
        self._netlist, self._tech, wires = netlist, tech, Groups[str]()
        for wire in netlist.resistors:
            wires.join(wire.a, wire.b)
        self.net_of, rails = wires.find, rails_of(netlist, tech, wires.find)
        cards = card_names(netlist, tech).items()
        found = ((name, part) for name, part in cards if isinstance(part, Parasitic) and name[0] == "C")
        self._parts = dict(sorted(found, key=lambda item: item[1].value))
        self._farads = {name: part.value for name, part in self._parts.items()}
        self._to_supply = {  # each node's largest
            node: name
            for name, part in self._parts.items()
            for node, other in ((part.a, part.b), (part.b, part.a))
            if self.net_of(other) in rails
        }

    def loads(self) -> dict[str, float]:
        """Each net's capacitance, with round figures for its devices."""
        loads, rough = defaultdict[str, float](float), self._tech.stack.rough
        for device in self._netlist.devices:
            kind, size = self._tech.devices[device.type], device.params
            plate = 0 if kind.conducting(device.nets) else rough.plate * size["w"] * size["l"]
            for n, node in enumerate(device.nets):
                own = plate + rough.gate * kind.gate_area(size, n) + rough.junction * kind.diffusion_area(size, n)
                loads[self.net_of(node)] += 1e-15 * own * size.get("m", 1)
        for part in self._parts.values():
            for node in (part.a, part.b):
                loads[self.net_of(node)] += part.value
        return loads

    def ground(self, owners: Mapping[str, T], budgets: dict[T, float], stays: Callable[[T, T], bool]) -> list[float]:
        """Move couplings between these nets, smallest first, while both owners' budgets last. Gives their values."""
        moved = []
        for name, part in self._parts.items():
            a, b = owners.get(self.net_of(part.a)), owners.get(self.net_of(part.b))
            if a is None or b is None or stays(a, b) or not {part.a, part.b} <= self._to_supply.keys():
                continue
            if 0 < part.value <= min(budgets[a], budgets[b]):
                for owner, node in ((a, part.a), (b, part.b)):
                    budgets[owner] -= part.value
                    self._farads[self._to_supply[node]] += part.value
                moved.append(self._farads.pop(name))
        return moved

    def written_into(self, design: Definition) -> Definition:
        body = []
        for card in design.body:
            if (name := card.partition(" ")[0]) in self._farads:
                body.append(f"{card.rpartition(' ')[0]} {self._farads[name]:.7g}")
            elif name not in self._parts:
                body.append(card)
        return replace(design, body=tuple(body))


def _switched_plates(netlist: Netlist, tech: Technology, net_of: Callable[[str], str]) -> set[str]:
    """Nets with only capacitors and the ends of channels on them. No capacitor leads from one to a gate."""
    capacitors, ends, others = list[set[str]](), set[str](), set[str]()
    for device in netlist.devices:
        kind, nets = tech.devices[device.type], [net_of(node) for node in device.nets]
        if not kind.conducting(nets):
            capacitors.append(set(nets))
        elif kind.gate is not None:
            ends.update(kind.ends(nets))
            others.update(kind.beside_ends(nets))
        else:
            others.update(nets)
    sensed = others - rails_of(netlist, tech, net_of)
    plates = {net for nets in capacitors for net in nets} & ends - others
    return plates - {net for nets in capacitors if nets & sensed for net in nets}


def _note(moved: list[float], owners: str, share: str) -> str:
    return (
        f"* Reduced: {counted(len(moved), 'coupling')} between {owners}, of up to {show(max(moved), 'F', 3)}, "
        f"moved to a supply. None of the {owners} gives up more than {share} of its load"
    )


def _inner_nodes(texts: Iterable[str]) -> set[str]:
    """Whatever may follow the path of an instance, in any card but those that only give a starting state."""
    paths = (path for text in texts for path in _PATH.findall(_STARTING.sub("", text.lower())))
    return {path.split(".", depth)[-1] for path in paths for depth in range(1, path.count(".") + 1)}
