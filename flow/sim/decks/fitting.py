"""A deck round the design that it tests, and what is to be said of the two before anything runs."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.netlist import Netlist, Origin
from ranvier.flow.sim.decks.outside import with_sources
from ranvier.flow.sim.decks.placing import GROUND, Place, places_in
from ranvier.flow.sim.decks.probes import check_probes
from ranvier.flow.sim.decks.supplies import Supplies, supplies_at, well_ports
from ranvier.flow.sim.decks.typos import check_names
from ranvier.flow.sim.foundry import foundry_names
from ranvier.flow.sim.library import read_library
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.control import SETS
from ranvier.flow.spice.deck import SUPPLY, Deck, number
from ranvier.flow.spice.library import OPTIONS, Library, Subcircuit
from ranvier.flow.spice.read import flatten, open_design
from ranvier.flow.spice.scope import Scope
from ranvier.flow.spice.uses import called, names_on, words_in
from ranvier.flow.tech import Technology
from ranvier.flow.units import show
from ranvier.flow.verdict.conditions import Conditions

TEMPERATURE = re.compile(r"(?i)(^\.temp[\s=]+|\btemp\s*=\s*)(\{[^}]*\}|'[^']*'|\S+)")
_ROOM = (25, 27)  # °C. A deck has these by habit, and any other on purpose


class Fitting:
    """`params` are the cell's. Those of a user's netlist name its file, its subcircuit and its supplies."""

    def __init__(self, deck: Deck, netlist: Netlist, params: Any, nominal: Conditions | None, tech: Technology) -> None:
        self.deck, self.netlist, self.tech = deck, netlist, tech
        self.top: str = getattr(params, "top", netlist.name).lower()
        self._named = {port.lower(): volts for port, volts in getattr(params, "supplies", {}).items()}
        self.nominal = nominal or Conditions(max(self._named.values(), default=0) or Conditions().supply)
        self._design: tuple[Library, Subcircuit] | None = None
        if file := getattr(params, "netlist", None):
            self._design = open_design(Origin(file, self.top, params.params), tech)
        added = {port for source in netlist.sources for port in source.added}
        own = self._design[1].ports if self._design else [port for port in netlist.ports if port not in added]
        self.pins = [*own, *(port for port in netlist.ports if port in added)]
        self.places: list[Place] = places_in(deck, self.top, self.pins, netlist)
        self.deck, self._not_supplied = with_sources(deck, self.places, netlist)

    @cached_property
    def schematic(self) -> Netlist | None:
        return flatten(*self._design, self.tech, ideal=True) if self._design else None

    def supplies(self, at: Conditions) -> Supplies:
        guessed = [] if self._named else well_ports(self.netlist, self.tech)
        found = supplies_at(self.deck, self.places, self._named, guessed, at, self.nominal.supply)
        is_active = any(self.tech.devices[device.type].is_active for device in self.netlist.devices)
        if is_active and not (self._named or guessed or SUPPLY in names_on(self.deck.cards)):
            found.fixed.append("no source follows the supply, and the spec names no port under 'supplies'")
        return found

    @cached_property
    def temperatures(self) -> dict[Card, bool]:
        """The cards and commands that set one, and whether it stands for the nominal one, which corners move."""
        scope, found = self.deck.scope(supply=self.nominal.supply), {}
        commands = (c.card for c in self.deck.control.commands if c.name in (*SETS, "option", "options"))
        for card in (*(card for card in self.deck.cards if card.keyword in (".temp", *OPTIONS)), *commands):
            if said := TEMPERATURE.search(card.text):
                is_drawn = "gauss" in said[2].lower() or "unif" in said[2].lower()
                found[card] = not is_drawn and number(said[2], card, scope) in (*_ROOM, self.nominal.temperature)
        return found if all(found.values()) else dict.fromkeys(found, False)

    def warnings(self, drawn: bool) -> Iterator[str]:
        """An InputError refuses the deck."""
        deck, supplies = self.deck, self.supplies(self.nominal)
        self._check_instances()
        check_names(deck, {*foundry_names(self.tech), *read_library(self.tech, self.nominal.corner).params})
        yield from self._captured_nets(drawn)
        for card in deck.library.root.missing:
            yield f"{card.place}: xschem found no symbol {card.words[2]}, so the deck runs without {card.words[1]}."
        yield from deck.control.warnings
        yield from deck.library.left_out
        yield from supplies.warnings
        yield from self._not_supplied
        for problem in dict.fromkeys(supplies.fixed):
            yield f"{deck.path}: {problem}, and a sign-off will fail. Write {{{SUPPLY}}} as the value of its source."
        yield from self._own_conditions(supplies)
        yield from self._own_models()
        yield from self._changes_to_design(drawn)
        if drawn and self.schematic:
            cards = (*deck.library.root.body, *deck.library.commands)
            check_probes(cards, self.schematic, [place.path for place in self.places], self.tech)
        yield from self._own_copy()

    def _check_instances(self) -> None:
        library, devices = self.deck.library, foundry_names(self.tech)
        for owner in called(library, library.root, lambda name: name == self.top or name in devices):
            for card in (card for card in owner.cards if card.keyword.startswith("x")):
                if (name := card.words[-1].lower()) == self.top or name in devices:
                    continue
                if not (cell := library.cell(name, owner)):
                    if absence := self.tech.cell_libraries.absence(name):
                        raise card.error(f"{card.words[0]} uses '{name}', but {absence}")
                    absent = "".join(f" Note that {absent}." for absent in library.absent[:3])
                    remedy = absent or f" {suggest(name, [self.top, *library.root.children])}"
                    raise card.error(f"{card.words[0]} uses '{name}', an unknown device or subcircuit.{remedy}")
                if not cell.cards and len(set(card.words[1:-1])) > 1 and not library.foundry_cell(name):
                    raise card.error(f"{cell.name} is empty at {cell.header.place}. Include its netlist.")

    def _captured_nets(self, drawn: bool) -> Iterator[str]:
        """A global net of the deck reaches into the design, where silicon has no pin for it."""
        inner = {net for device in self.netlist.devices for net in device.nets} - set(self.netlist.ports)
        names = {net.rpartition("/")[2].lower() for net in inner}
        for net in sorted(names & self.deck.library.globals - GROUND):
            problem = f"{self.deck.path}: its global net {net} would drive a net inside {self.top} that has no pin."
            if drawn:
                raise InputError(f"{problem} Make that net a port or a global of the netlist, or rename it.")
            yield problem

    def _own_conditions(self, supplies: Supplies) -> Iterator[str]:
        for card, is_nominal in list(self.temperatures.items())[:1]:
            if not is_nominal:
                yield f"{card.place}: the deck sets its own temperature, and keeps it at every corner."
            elif (own := TEMPERATURE.search(card.text)) and own[2] != f"{self.nominal.temperature:g}":
                spec = show(self.nominal.temperature, "°C")
                yield f"{card.place}: its {own[2]} °C holds in place of the spec's nominal {spec}. Corners move it."
        names = {card.keyword for card in supplies.sources} | {SUPPLY}
        names |= names_on(supplies.sources) & self.deck.library.root.params.keys()
        if (given := self.deck.library.root.params.get(SUPPLY)) and (
            number(SUPPLY, given.card, self.deck.scope()) != self.nominal.supply
        ):
            yield f"{given.card.place}: the spec's {show(self.nominal.supply, 'V')} takes the place of this {SUPPLY}."
        sweeps = [card for card in self.deck.analyses if card.keyword == ".dc"]
        for card in [*sweeps, *(c.card for c in self.deck.control.commands if c.name in ("alter", "alterparam", "dc"))]:
            if set_here := sorted(names & set(re.findall(r"\w+", card.text.lower())[1:])):
                names -= set(set_here)
                yield f"{card.place}: the deck sets {set_here[0]} itself, so no corner moves that supply."

    def _own_models(self) -> Iterator[str]:
        library, nominal, dialect = self.deck.library, self.nominal.corner, self.tech.dialect
        for card in library.model_files:
            file, section = card.words[1].strip("\"'").lower(), card.words[2:3]
            found = re.search(dialect.corner_file, file)
            corner = section[0].lower() if section else found[1] if found else nominal
            if corner.removesuffix(dialect.mismatch_suffix) not in (nominal, dialect.random_section):
                yield f"{card.place}: the spec's corner {nominal} takes the place of {corner}."
        devices = foundry_names(self.tech)
        copies = sorted(devices & (library.root.children.keys() | library.root.models))
        if copies:
            yield f"{self.deck.path}: the foundry's model takes the place of its own {copies[0]}, and of any other."
        theirs = read_library(self.tech, nominal).params.keys() - set(dialect.random_switches)
        for name in sorted(theirs & library.root.params.keys())[: 1 - bool(copies)]:
            place = library.root.params[name].card.place
            yield f"{place}: {name} is a parameter of the foundry's models, and they keep their corner's own value."

    def _changes_to_design(self, drawn: bool) -> Iterator[str]:
        """A deck may not resize what was laid out."""
        reads = words_in(*self._design) if self._design else set()
        own = self._design[1].params.keys() | (self._design[0].root.params.keys() & reads) if self._design else set()
        inside = tuple(f".{place.path}." for place in self.places)
        supplied = {card.keyword for card in self.deck.cards}  # the design's own sources may be among them
        for command in self.deck.control.commands:
            words = re.findall(r"[^\s=]+", command.text.lower())
            if command.name == "alterparam" and (self.top in words[:1] or own & set(words[:1])):
                raise command.card.error("this would resize the design. Set its parameters under the spec's 'params'.")
            is_inside = (
                words and any(path in words[0] for path in inside) and words[0].strip("@").split("[")[0] not in supplied
            )
            if command.name in ("alter", "altermod") and is_inside and (drawn or not self.netlist.origin):
                raise command.card.error("this changes the design, and no layout could follow. Use --to schematic.")
        for card in (*self.deck.measures, *self.deck.library.commands) if drawn else ():
            named = (name for p in inside for name in re.findall(rf"\bv{re.escape(p)}[\w.]+", card.text.lower()))
            if found := next((name for name in named if name not in supplied), None):
                yield f"{card.place}: the ammeter {found} is a wire in the layout, and reads nothing there."
                break
        if not self._design:
            return
        library, top = self._design
        theirs = Scope(Scope(None, library.root.params, library.root.functions), top.params, top.functions)
        ours = self.deck.scope(supply=self.nominal.supply)
        for place in self.places:
            for name, text in place.card.params.items():
                wanted = 1 if name == "m" and name not in top.params else number(name, place.card, theirs)
                if wanted is None or number(text, place.card, ours) != wanted:
                    raise place.card.error(f"{name}={text} is not the design's. Set it under the spec's 'params'.")
        for name in sorted(own & self.deck.library.root.params.keys() - top.params.keys()):
            card = self.deck.library.root.params[name].card
            if card.path != library.root.params[name].card.path and number(name, card, ours) != number(
                name, card, theirs
            ):
                yield f"{card.place}: the design keeps its own {name}. Only the spec's 'params' can change that."

    def _own_copy(self) -> Iterator[str]:
        copy = self.deck.library.root.find(self.top)
        if not (copy and copy.cards and self._design and self.schematic):
            return
        header = self._design[1].header
        if (copy.header.path.resolve(), copy.header.line) == (header.path.resolve(), header.line):
            return
        try:
            is_same = _parts(flatten(self.deck.library, copy, self.tech, ideal=True)) == _parts(self.schematic)
        except InputError:
            is_same = False
        if not is_same:
            yield f"{copy.header.place}: this copy of {copy.name} differs from the design, which takes its place."


def _parts(netlist: Netlist) -> object:
    """What tells two versions of a circuit apart, whatever their inner nets are called."""
    ports = {port.lower() for port in netlist.ports}
    devices = (
        (d.type, tuple(sorted(d.params.items())), tuple(net.lower() * (net.lower() in ports) for net in d.nets))
        for d in netlist.devices
    )
    return Counter(devices), len(netlist.origin.ideal) if netlist.origin else 0
