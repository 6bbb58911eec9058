"""A test bench as its author saved it, read into its parts."""

import re
from dataclasses import dataclass
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.control import Control, check_variables
from ranvier.flow.spice.library import ANALYSES, OPTIONS, Formula, Library
from ranvier.flow.spice.scope import Scope
from ranvier.flow.tech import Technology

SUPPLY = "supply"  # the parameter that holds a corner's supply
MEASURES = (".meas", ".measure")
PRINTS = (".print", ".plot", ".four")
_PROGRAMS = re.compile(r"\b(d_process|d_cosim)\b", re.IGNORECASE)  # XSPICE's models that run one
_EXPRESSION = re.compile(r"\{[^}]*\}|'[^']*'")


@dataclass(frozen=True)
class Deck:
    """`cards` are those at its top level that are neither analyses nor outputs, with includes followed."""

    path: Path
    library: Library
    cards: list[Card]
    analyses: list[Card]
    measures: list[Card]
    prints: list[Card]
    control: Control

    def scope(self, **values: float) -> Scope:
        """Its parameters, with these in place of its own."""
        root = self.library.root
        given = {name: Formula(repr(value), root.header) for name, value in values.items()}
        return Scope(None, root.params | given, root.functions)


def read_deck(path: Path, tech: Technology) -> Deck:
    library = Library(path, tech, deck=True)
    body = library.root.body
    for card in body:
        check_card(card)
    for cell in (cell for cells in library.root.children.values() for cell in cells):
        # xschem puts a block of code into the subcircuit on whose page it is drawn, and ngspice takes it all the same.
        body = [*body, *(card for card in cell.body if card.keyword in (*ANALYSES, *MEASURES, *PRINTS))]
    if library.scale and abs(Scope(None, library.root.params).value(library.scale) - 1e-6) > 1e-12:
        raise library.scale.card.error("the foundry's models need a scale of 1u. Give sizes in µm, and remove this.")
    cards = [card for card in body if card.keyword not in (*ANALYSES, *MEASURES, *PRINTS, ".width")]
    analyses, measures, prints = ([c for c in body if c.keyword in kinds] for kinds in (ANALYSES, MEASURES, PRINTS))
    return Deck(path, library, cards, analyses, measures, prints, Control(library.commands, path.parent))


def check_card(card: Card) -> None:
    """Refuse a card by which ngspice would reach beyond the run."""
    if card.keyword in OPTIONS:
        check_variables(card)
    if card.keyword == ".model" and (found := _PROGRAMS.search(card.text)):
        raise card.error(f"{found[1]} runs another program, which a bench may not. Remove it.")


def number(text: str, card: Card, scope: Scope) -> float | None:
    """None if only ngspice can tell."""
    try:
        return scope.value(Formula(text, card))
    except InputError:
        return None


def worked_out(text: str, card: Card, scope: Scope) -> str:
    """With a number for each parameter, as a command needs it."""

    def put(found: re.Match[str]) -> str:
        return found[0] if (value := number(found[0], card, scope)) is None else f"{value:.12g}"

    return re.sub(r"(?<=[\s=])[a-z_]\w*(?!\S)", put, _EXPRESSION.sub(put, text), flags=re.IGNORECASE)
