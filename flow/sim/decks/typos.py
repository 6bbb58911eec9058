"""Slips in a deck's own cards, which ngspice would only find once the layout is done."""

import re
from collections.abc import Collection

from ranvier.flow.errors import suggest
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.deck import SUPPLY, Deck

_EXPRESSION = re.compile(r"\{[^}]*\}|'[^']*'")
_PROBE = re.compile(r"\b[vi]\s*\([^)]*\)|@\S+\]")
_NAME = re.compile(r"(?<![\w.])[a-z_][\w.]*+(?!\s*\()")
_NGSPICES_OWN = (SUPPLY, "time", "temper", "hertz", "pi", "e", "temp")
_WITH_MODELS = "dqmjswa"


def check_names(deck: Deck, foundrys: Collection[str]) -> None:
    """Each parameter and model at the top level is defined, by the deck or among the `foundrys`."""
    root = deck.library.root
    known = {*root.params, *root.functions, *_NGSPICES_OWN}
    if any(card.keyword == ".if" for card in root.cards):  # only the run can tell which cards count
        return
    for card in (*root.cards, *deck.analyses):
        for name in _names_read(card):
            if name not in known and name not in foundrys and name not in card.params:
                raise card.error(f"the parameter '{name}' is not defined. {suggest(name, [*root.params, SUPPLY])}")
        if card.keyword[0] in _WITH_MODELS:
            words = re.findall(r"[^\s(),]+", card.text.lower())[1:]
            if not any(word in root.models or word in foundrys for word in words):
                raise card.error(f"{card.text.split()[0]} names no model that is defined. Add its .model card.")


def _names_read(card: Card) -> list[str]:
    return [name for text in _EXPRESSION.findall(card.text.lower()) for name in _NAME.findall(_PROBE.sub("0", text))]
