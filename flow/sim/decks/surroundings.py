"""What a deck puts round the design, at one corner, for a bench that brings its own analysis."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from ranvier.flow.errors import suggest
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.decks.fitting import TEMPERATURE, Fitting
from ranvier.flow.sim.decks.placing import GROUND
from ranvier.flow.sim.decks.supplies import well_ports
from ranvier.flow.sim.decks.unfolding import Element, Level, Unfolder
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.deck import Deck, number, worked_out
from ranvier.flow.spice.elements import Elements, Ideal, Wire
from ranvier.flow.spice.library import OPTIONS
from ranvier.flow.spice.read import open_design
from ranvier.flow.spice.scope import Scope
from ranvier.flow.spice.write import node_names
from ranvier.flow.tech import Technology
from ranvier.flow.verdict.conditions import Conditions

_STARTS = (".ic", ".nodeset")
_HARMLESS_OPTIONS = re.compile(r"(?i)\b(scale|temp|savecurrents|wnflag|noacct|nopage|nomod|numdgt)\b(\s*=\s*\S+)?")


class Surroundings:
    """`elements` are the deck's, and any ideal ones of the design. `others` place the design as `dut`, and the like.

    `ports` has the node on each port of the design, for each instance of it.
    """

    def __init__(
        self, deck: Deck, netlist: Netlist, params: Any, at: Conditions, nominal: Conditions, tech: Technology
    ) -> None:
        self.deck, self._netlist, self._at, self._tech = deck, netlist, at, tech
        self._fitting = fitting = Fitting(self.deck, netlist, params, nominal, tech)
        self.deck = fitting.deck  # with the sources that the design needs
        self._supplies = fitting.supplies(at)
        self.unmoved = self._supplies.fixed  # what to say of each supply that no corner can move
        self.has_supply = bool(any(getattr(params, "supplies", {}).values()) or well_ports(netlist, tech))
        self._scope = self.deck.scope(**self._supplies.params)
        flat = (["0" if node in GROUND else node for node in place.flat] for place in fitting.places)
        self.ports = [dict(zip(map(str.lower, netlist.ports), nodes, strict=True)) for nodes in flat]
        self._names = [place.path.replace(".", "_") for place in fitting.places]
        self._ideal: set[str] = set()  # the nodes of the design's ideal elements
        self.elements: list[Element] = []
        self.others = [" ".join((name, *on.values(), "dut")) for name, on in zip(self._names, self.ports, strict=True)]
        if netlist.origin and netlist.origin.ideal:
            self._take_ideal_elements()
        self._take_deck()

    def node(self, name: str) -> str | None:
        """What a user means by a node of the deck, a port, or a net inside the design such as x1/tail."""
        name = "0" if name.lower() in GROUND else name.lower()
        own = {"0", *(node for element in self.elements for node in element.nodes)}
        if name in own or any(name in ports.values() for ports in self.ports):
            return name
        path = name.replace("/", ".")
        inside = f"{self._fitting.places[0].path}.{path}" if len(self.ports) == 1 else ""
        return self._inner.get(inside) or self._inner.get(path)

    def is_supply(self, element: Element) -> bool:
        """Then it has the corner's voltage already."""
        return any(card.place == element.card.place for card in self._supplies.sources)

    @property
    def temperature(self) -> float:
        """As for any deck: 25 or 27 °C stands for the nominal one, and any other stays at every corner."""
        found = {}
        for card, is_nominal in self._fitting.temperatures.items():
            said = TEMPERATURE.search(card.text)
            if (value := number(said[2], card, self._scope) if said else None) is None:
                raise card.error("this temperature is known only as the deck runs. Give one number.")
            is_moved = is_nominal and self._at.temperature != self._fitting.nominal.temperature
            found[self._at.temperature if is_moved else value] = card
        for card in list(found.values())[1:]:
            raise card.error("this is a second temperature. List them under the spec's 'conditions' instead.")
        return next(iter(found), self._at.temperature)

    @property
    def tran(self) -> list[float]:
        """The numbers of its own transient, on which the shapes of its sources may rest."""
        cards = (*self.deck.analyses, *(command.card for command in self.deck.control.commands))
        for card in (card for card in cards if card.keyword in (".tran", "tran")):
            words = re.findall(r"\{[^}]*\}|'[^']*'|\S+", card.text)[1:3]
            if len(values := [value for word in words if (value := number(word, card, self._scope))]) == 2:
                return values
        return []

    def warnings(self, drawn: bool) -> Iterator[str]:
        """An InputError refuses the deck."""
        deck, dialect = self.deck, self._tech.dialect
        for command in deck.control.commands:
            if command.name.startswith("alter"):
                raise command.card.error(f"no command is run here, so this {command.name} would be lost. Remove it.")
        yield from self._fitting.warnings(drawn)
        if unused := [*deck.analyses, *deck.measures, *deck.prints, *(each.card for each in deck.control.commands)]:
            yield f"{unused[0].place}: the periodic analysis takes the place of the deck's analyses and measurements."
        options = (card for card in deck.cards if card.keyword in OPTIONS)
        for card in [card for card in options if _HARMLESS_OPTIONS.sub("", card.text).split()[1:]][:1]:
            yield f"{card.place}: the periodic analysis sets its own options, and leaves these out."
        root = deck.library.root
        random = [root.params[name].card for name in dialect.random_switches if self._is_on(name)]
        sections = (dialect.mismatch_suffix, dialect.random_section)
        random += [card for card in deck.library.model_files if card.words[2:] and card.words[2].endswith(sections)]
        for card in random[:1]:
            yield f"{card.place}: the periodic analysis draws no random sample here. A sign-off does that."

    def _is_on(self, name: str) -> bool:
        formula = self.deck.library.root.params.get(name)
        return bool(formula and number(name, formula.card, self._scope))

    @cached_property
    def _inner(self) -> dict[str, str]:
        """The nodes of the design's nets, by the names that ngspice would give them in the deck."""
        found = {}
        for place, name, ports in zip(self._fitting.places, self._names, self.ports, strict=True):
            for net, node in node_names(self._netlist).items():
                path = f"{place.path}.{net.lower().replace('/', '.')}"
                found[path] = ports.get(net.lower(), f"{name}.{node.lower()}")
        return found

    def _spelled(self, node: str, card: Card) -> str:
        is_inside = node.startswith(tuple(f"{place.path}." for place in self._fitting.places))
        if is_inside and node not in self._inner and node not in self._ideal:
            raise card.error(f"the design has no net {node}. {suggest(node, self._inner)}")
        return self._inner.get(node, node)

    def _take_deck(self) -> None:
        library, top, prefix = self.deck.library, self._fitting.top, self._tech.dialect.model_prefix
        unfolder = Unfolder(library, library.globals, self._spelled)

        def stays(card: Card) -> bool:
            name = card.words[-1].lower() if card.keyword[0] == "x" else ""
            return bool(name) and (name == top or name.startswith(prefix) or bool(library.foundry_cell(name)))

        for card, level in unfolder.walk(Level(library.root, self._scope), stays):
            if card.keyword[0] == "x" and card.words[-1].lower() == top:
                continue
            if card.keyword[0] in "xmqj" or (card.keyword[0] == "d" and prefix in card.text.lower()):
                problem = f"a periodic analysis takes {card.words[0]} only as a part of the design"
                raise card.error(f"{problem}. Move it there, or put ideal sources and loads in its place.")
            if card.keyword in _STARTS:
                self.others.append(f"{card.keyword} {unfolder.worked_out(card.text[len(card.keyword) :], card, level)}")
            elif card.keyword[0] != "." or card.keyword == ".connect":
                text = self._supplies.texts.get(card, card.text)
                self._take(unfolder, Card(text, card.path, card.line), level)

    def _take_ideal_elements(self) -> None:
        """The design's devices are compiled, so what else it holds must be connected to them from outside."""
        assert self._netlist.origin
        library, top = open_design(self._netlist.origin, self._tech)
        kinds = Elements(library, self._tech, ideal=True)

        def spelled(node: str, card: Card) -> str:
            self._ideal.add(node)
            return self._inner.get(node, node)

        def is_device(card: Card) -> bool:
            return card.keyword[0] == "x" and card.words[-1].lower().startswith(self._tech.dialect.model_prefix)

        unfolder = Unfolder(library, library.globals, spelled)
        for place, ports in zip(self._fitting.places, self.ports, strict=True):
            scope = Scope(Scope(None, library.root.params, library.root.functions), top.params, top.functions)
            for card, level in unfolder.walk(Level(top, scope, f"{place.path}.", ports), is_device):
                if card.keyword[0] != "." and isinstance(kinds.read(card, level.cell), Ideal | Wire):
                    self._take(unfolder, card, level)

    def _take(self, unfolder: Unfolder, card: Card, level: Level) -> None:
        element = unfolder.element(card, level)
        if re.search(r"\b(time|hertz)\b", element.rest):
            raise card.error("a periodic analysis cannot follow a formula of time. Use a pulse, sin or pwl source.")
        if element.name[0] in "rcd":
            element = self._with_model(element, level)
        self.elements.append(element)

    def _with_model(self, element: Element, level: Level) -> Element:
        """Each element gets its own copy, since a model's name and parameters may belong to a subcircuit."""
        cell, words = level.cell, element.rest.split()
        while not (used := cell.models.intersection(words)) and cell.parent:
            cell = cell.parent
        for card in (card for card in cell.body if card.keyword == ".model" and card.words[1].lower() in used):
            name, (_, _, rest) = f"{element.name}_model", card.text.split(maxsplit=2)
            self.others.append(f".model {name} {worked_out(rest, card, level.scope)}")
            return replace(element, rest=" ".join(name if word in used else word for word in words))
        return element
