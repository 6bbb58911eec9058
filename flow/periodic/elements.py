"""A bench and its circuit as one flat list of elements, each with the device or the parasitic that it belongs to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.sim.replay import SOURCES
from ranvier.flow.sim.resistors import NOISE
from ranvier.flow.spice.cards import Card, split_cards
from ranvier.flow.spice.expression import ExpressionError, evaluate
from ranvier.flow.spice.write import card_names
from ranvier.flow.tech import Technology
from ranvier.flow.units import show

GROUND = "0"
_TERMINALS = dict.fromkeys("rclvifhbd", 2) | dict.fromkeys("egm", 4)
_RESISTOR_MODEL = re.compile(r"\.model +(\S+) +(?:r|res)\b[ (]*([^()]*)")
_LISTED = 4000  # characters; ngspice cuts a longer card short in its listing


@dataclass(frozen=True)
class Element:
    """`rest` is the card after its nodes. `part` is None for one of the bench's own."""

    name: str
    nodes: tuple[str, ...]
    rest: str
    part: Device | Parasitic | None
    label: str
    model: str  # the parameters of a resistor's

    @property
    def kind(self) -> str:
        return self.name[0]

    @property
    def params(self) -> dict[str, str]:
        return Card(f"{self.name} {self.rest}", Path(), 0).params

    def siemens(self, ohms: float, celsius: float) -> float:
        """ngspice tells a resistor's value before its temperature and its count."""
        given = Card(f"{self.name} {self.model}", Path(), 0).params | self.params
        if given.keys() & {"tc", "tce"}:
            raise self.refusal("give its temperature coefficients as tc1 and tc2.")
        p = {name.removesuffix("r"): number(text) or 0 for name, text in given.items()}
        warmer = p.get("temp", celsius + p.get("dtemp", 0)) - p.get("tnom", 27)
        heat = 1 + p.get("tc1", 0) * warmer + p.get("tc2", 0) * warmer**2
        return p.get("m", 1) / (ohms * heat * p.get("scale", 1))

    @property
    def value(self) -> float | None:
        """If one number is all that the card gives."""
        return number(self.rest)

    def refusal(self, problem: str) -> InputError:
        return InputError(f"the periodic analysis cannot take {self.name}: {problem}")


def is_replayed_edge(element: Element) -> bool:
    """Whether it is a B source that only follows the time, as a replay writes them."""
    return element.name.startswith(f"b{SOURCES}")


def number(text: str) -> float | None:
    try:
        return evaluate(text, dict[str, float]().__getitem__)
    except ExpressionError:
        return None


def read_elements(listing: Sequence[str], bench: str, netlist: Netlist, tech: Technology) -> list[Element]:
    """`listing` is ngspice's own, of the cards `bench` and the compiled `netlist`."""
    written = {card.keyword: card.text.lower() for card in split_cards(bench, Path("bench"))}
    copies = {name for name, text in written.items() if name[0] == "x" and text.split()[-1] == "dut"}
    parts = {name.lower(): part for name, part in card_names(netlist, tech).items()}
    elements, nets = [], _nets(netlist)
    resistor_models = {found[1]: found[2] for line in listing if (found := _RESISTOR_MODEL.match(line))}
    for line in (line for line in listing if not line.startswith(".")):
        name = line.split()[0]
        if name.rpartition(".")[2].startswith(NOISE) and "." in name:  # here a resistor's body has its own noise
            continue
        if (len(line) > _LISTED or name.startswith(f"b{SOURCES}")) and not (line := written.get(name, "")):
            raise InputError(
                f"the periodic analysis cannot take {name}: it is too long. Move it out of its subcircuit."
            )
        if name[0] not in _TERMINALS:
            known = ", ".join(sorted(_TERMINALS)).upper()
            raise InputError(f"the periodic analysis cannot take {name}. Build it from the elements {known}.")
        _, *nodes, rest = f"{line} ;".split(maxsplit=_TERMINALS[name[0]] + 1)
        part = _part(name, copies, parts)
        terminals = tuple(GROUND if node == "gnd" else node for node in nodes)
        model = next((resistor_models[word] for word in rest.split()[:2] if word in resistor_models), "")
        elements.append(Element(name, terminals, rest[:-1].strip(), part, _label(name, part, nets, tech), model))
    return elements


def _part(name: str, copies: set[str], parts: Mapping[str, Device | Parasitic]) -> Device | Parasitic | None:
    """ngspice calls the second resistor of the device R1 `r.xdut.xr1.r2`, and a compiled transistor `m.xdut.m…`."""
    path = name.split(".")
    if (inside := next((n + 1 for n, step in enumerate(path) if step in copies), None)) is None:
        return None
    names = (".".join(path[inside:end]) for end in range(len(path), inside, -1))
    return next((parts[card] for name in names if (card := re.sub("^m", "x", name)) in parts), None)


def _nets(netlist: Netlist) -> dict[str, str]:
    """The net of each node that its wires' resistance parts from the others: `a` of `a.2`."""
    nodes = (node for part in netlist.resistors for node in (part.a, part.b))
    return {node: node if node in netlist.ports else re.sub(r"\.\d+$", "", node) for node in nodes}


def _label(name: str, part: Device | Parasitic | None, nets: Mapping[str, str], tech: Technology) -> str:
    if isinstance(part, Device):
        own = [nets.get(node, node) for node in part.nets]  # so that the fingers of a device make one entry
        return f"{part.type} {tech.devices[part.type].between(own)}"
    if isinstance(part, Parasitic):
        return f"{show(part.value, 'F' if name[0] == 'c' else 'ohm', 3)} between {part.a} and {part.b}"
    return f"{name} of the bench"
