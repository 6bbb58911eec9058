"""A test bench as its author saved it, read into its parts."""

import re
from dataclasses import dataclass
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.control import Control, check_derived, check_variables
from ranvier.flow.spice.flattener import chosen
from ranvier.flow.spice.library import ANALYSES, CONDITIONS, OPTIONS, Formula, Library
from ranvier.flow.spice.scope import Scope
from ranvier.flow.spice.uses import called
from ranvier.flow.tech import Technology

SUPPLY = "supply"  # the parameter that holds a corner's supply
MEASURES = (".meas", ".measure")
PRINTS = (".print", ".plot", ".four")
STEERING = (*ANALYSES, *MEASURES, *PRINTS, *OPTIONS, ".temp")  # these hold for the whole deck, wherever they stand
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
    _settle_conditions(library)
    # xschem puts a block of code into the subcircuit on whose page it is drawn, and ngspice takes it all the same.
    inner = (card for cell in called(library, library.root)[1:] for card in cell.body if card.keyword in STEERING)
    body = [*library.root.body, *inner]
    for card in body:
        check_card(card)
        if card.keyword == ".temp" and re.fullmatch(r"\S+(\s+[-+]?[\d.]+){2,}", card.text):
            raise card.error("ngspice takes one temperature, and would ignore these. Loop over 'set temp' instead.")
    if library.scale and abs(Scope(None, library.root.params).value(library.scale) - 1e-6) > 1e-12:
        raise library.scale.card.error("the foundry's models need a scale of 1u. Give sizes in µm, and remove this.")
    cards = [card for card in body if card.keyword not in (*ANALYSES, *MEASURES, *PRINTS, ".width")]
    analyses, measures, prints = ([c for c in body if c.keyword in kinds] for kinds in (ANALYSES, MEASURES, PRINTS))
    control = Control(library.commands, path.parent, (card for card in cards if card.keyword in OPTIONS))
    return Deck(path, library, cards, analyses, measures, prints, control)


def _settle_conditions(library: Library) -> None:
    """Keep the branches that ngspice would, since the design, a supply or a measurement may stand in another."""
    root = library.root
    if not any(card.keyword in CONDITIONS for card in root.body):
        return
    altered = {name for card in library.commands if card.keyword == "alterparam" for name in card.params}
    fixed = {name: formula for name, formula in root.params.items() if name not in {*altered, SUPPLY}}
    scope = Scope(None, fixed, root.functions)
    try:
        root.body = list(chosen(root.body, scope))
        root.cards = list(chosen(root.cards, scope))
    except InputError:  # only the run can tell, and ngspice then chooses among the elements
        depth = 0
        for card in root.body:
            depth += {".if": 1, ".endif": -1}.get(card.keyword, 0)
            if depth and card.keyword in STEERING:
                raise card.error("the .if round this line cannot be told before the run. Move the line out.") from None


def check_card(card: Card) -> None:
    """Refuse a card by which ngspice would reach beyond the run."""
    if card.keyword in OPTIONS:
        check_variables(card)
        check_derived(card, card.text.replace('"', ""))  # an option is a variable to the commands
    if re.match(r"(?i)\.model\s+\S+\s+(filesource|table[23]d|d_source|d_state)\b(?!.*file\s*=)", card.text):
        raise card.error("this model reads a file, and names none. Give its name.")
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
