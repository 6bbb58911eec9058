"""Where the devices of a netlist are in a deck, by the names that ngspice gives to their cards and nodes."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.write import card_names
from ranvier.flow.tech import Technology

GROUND = "0"


@dataclass(frozen=True)
class Instance:
    """One copy of the circuit: its `path`, such as `xtb.x1`, and the deck's node on each of its pins."""

    path: str
    pins: Mapping[str, str]
    shared: Collection[str] = ()  # the deck's global nodes

    def node(self, name: str) -> str:
        name = name.lower()
        outer = name if name in (GROUND, "gnd") or name in self.shared else self.pins.get(name, f"{self.path}.{name}")
        return GROUND if outer == "gnd" else outer


@dataclass(frozen=True)
class Found:
    """A device's card, which may carry those in parallel with it too. `share` of its current is in this copy."""

    device: Device
    path: str
    card: str
    nodes: tuple[str, ...]
    share: float = 1.0
    model: str = ""  # as its author named it, which may be one of its type's aliases


def instance_at(path: str, nodes: Sequence[str], design: Definition, lines: Sequence[str]) -> Instance:
    """`lines` are the deck's own."""
    declared = (line.lower().split()[1:] for line in (*lines, *design.preamble) if line[:7].lower() == ".global")
    pins = {pin.lower(): node.lower() for pin, node in zip(design.ports, nodes, strict=False)}
    return Instance(path, pins, {node for nodes in declared for node in nodes})


def in_flat(netlist: Netlist, design: Definition, at: Instance, tech: Technology) -> Iterator[Found]:
    """In a definition that was written from the netlist. A compiled transistor has an M for its X."""
    cards = _by_keyword(design.body)
    for name, device in card_names(Netlist("", (), netlist.devices), tech).items():
        assert isinstance(device, Device)
        own = name.lower()
        for keyword in (own, f"m{own[1:]}")[: 1 + tech.devices[device.type].is_bsim4]:
            if keyword in cards:
                yield Found(device, at.path, keyword, _nodes(cards[keyword], device, at))


def in_written(netlist: Netlist, design: Definition, at: Instance) -> Iterator[Found]:
    """In a definition that keeps its author's hierarchy, where one card with a count stands for all its copies."""
    cells = dict(_cells(design.preamble))
    scopes: dict[str, tuple[dict[str, str], Instance] | None] = {"": (_by_keyword(design.body), at)}

    def scope(path: str) -> tuple[dict[str, str], Instance] | None:
        if path not in scopes:
            above, _, name = path.rpartition("/")
            scopes[path] = None
            if (outer := scope(above)) and name in outer[0]:
                _, *nodes, called = Card(outer[0][name], Path(), 0).words
                if cell := cells.get(called.lower()):
                    pins = dict(zip(cell[0], map(outer[1].node, nodes), strict=False))
                    scopes[path] = cell[1], Instance(f"{outer[1].path}.{name}", pins, at.shared)
        return scopes[path]

    paths = [re.sub(r"#\d+/", "/", device.name.lower()) for device in netlist.devices]
    copies = Counter(paths)
    for device, path in zip(netlist.devices, paths, strict=True):
        above, _, name = path.rpartition("/")
        cards, inside = scope(above) or ({}, at)
        # A diode or a standard cell's device gets an X before its name, and a transistor on a shared model an M.
        if keyword := next((each for start in ("", "m", "x", "mx") if (each := start + name) in cards), None):
            nodes, model = _nodes(cards[keyword], device, inside), Card(cards[keyword], Path(), 0).words[-1]
            yield Found(device, inside.path, keyword, nodes, 1 / copies[path], model.lower())


def _nodes(card: str, device: Device, at: Instance) -> tuple[str, ...]:
    count = len(device.nets)
    return tuple(map(at.node, card.split(maxsplit=count + 1)[1 : count + 1]))


def _by_keyword(cards: Sequence[str]) -> dict[str, str]:
    return {card.split(maxsplit=1)[0].lower(): card for card in cards if card.strip()}


def _cells(lines: Sequence[str]) -> Iterator[tuple[str, tuple[list[str], dict[str, str]]]]:
    """Each subcircuit's pins and cards."""
    opened: list[list[str]] = []
    for card in re.sub(r"\n\+", " ", "\n".join(lines)).splitlines():
        if card[:7].lower() == ".subckt":
            opened.append([card])
        elif opened and card[:5].lower() == ".ends":
            header, *body = opened.pop()
            _, name, *pins = Card(header.lower(), Path(), 0).words
            yield name, (pins, _by_keyword(body))
        elif opened:
            opened[-1].append(card)
