"""What a subcircuit uses: other subcircuits, and names."""

import re
from collections.abc import Callable, Iterable

from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.library import Library, Subcircuit

_ASSIGNED = re.compile(r"\w+\s*=(?!=)")
_NAME = re.compile(r"(?<![\w.])[a-z_][\w.]*")


def called(library: Library, cell: Subcircuit, but: Callable[[str], bool] = lambda name: False) -> list[Subcircuit]:
    """The cell, and each that it places at any depth, the foundry's cells too, `but` for those of some names."""
    found = {cell: None}
    waiting = [cell]
    for owner in waiting:
        for name in dict.fromkeys(card.words[-1].lower() for card in owner.cards if card.keyword.startswith("x")):
            if not but(name) and (inner := library.cell(name, owner)) and inner not in found:
                found[inner] = None
                waiting.append(inner)
    return waiting


def words_in(library: Library, cell: Subcircuit) -> set[str]:
    """Every name that the cell or its parts may read, through the file's parameters and functions too."""
    root = library.root
    found = list(names_on(card for each in called(library, cell) for card in (each.header, *each.body)))
    seen = set(found)
    for name in found:
        if formula := root.params.get(name) or root.functions.get(name):
            fresh = set(_NAME.findall(formula.text.lower())) - seen
            seen |= fresh
            found += fresh
    return seen


def names_on(cards: Iterable[Card]) -> set[str]:
    """In lower case, and without those that are only assigned to."""
    return {name for card in cards for name in _NAME.findall(_ASSIGNED.sub(" ", card.text.lower()))}
