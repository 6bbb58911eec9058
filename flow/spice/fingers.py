"""Reading each transistor's W as the width of one finger, where ngspice and the foundry's models mean all of them."""

import re
from contextlib import suppress
from dataclasses import replace

from ranvier.flow.errors import InputError
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.elements import Elements, Primitive
from ranvier.flow.spice.library import Library, Subcircuit
from ranvier.flow.tech import Technology

_W, _NF, _OVER_NF = (re.compile(pattern, re.IGNORECASE) for pattern in (r"\bw\b", r"\bnf\b", r"/\s*nf\b"))


def widen(library: Library, tech: Technology) -> None:
    """The cards themselves change, so that the layout, LVS and ngspice all read the same. An extractor's stay."""
    elements = Elements(library, tech, ideal=True)
    for cell in (cells := [library.root]):
        cells += (inner for found in cell.children.values() for inner in found)
        wider = {}
        for card in (card for card in cell.cards if card.keyword[0] in "xm" and card.path not in library.extracted):
            with suppress(InputError):  # the reader names a card that is wrong
                element = elements.read(card, cell)
                has_fingers = isinstance(element, Primitive) and element.type.has_fingers
                if has_fingers and "w" in card.params and card.params.get("nf", "1") != "1":
                    wider[card] = _widened(card, cell)
        cell.cards[:] = (wider.get(card, card) for card in cell.cards)
        cell.body[:] = (wider.get(card, card) for card in cell.body)


def _widened(card: Card, owner: Subcircuit) -> Card:
    finger, count = (f"({card.params[name].strip('{}' + chr(39))})" for name in ("w", "nf"))
    params = card.params | {"w": f"{{{finger}*{count}}}"}
    for name, text in card.params.items():
        # A junction's formula that counts the fingers itself must go on reading the width of one.
        if name not in ("w", "nf") and _NF.search(text) and not _OVER_NF.search(text) and not owner.defines("w"):
            params[name] = _W.sub(lambda _: finger, text)
    return replace(card, text=" ".join((*card.words, *(f"{name}={text}" for name, text in params.items()))))
