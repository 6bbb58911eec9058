"""Walking subcircuits: the definitions that a card lies in, and how much a cell holds once it is flat."""

from collections.abc import Callable, Iterable, Iterator
from typing import Generic, NamedTuple, Protocol, TypeVar

from ranvier.flow.spice.cards import Card

MAX_DEPTH = 64
OPENING, CLOSING = (".subckt", ".macro"), (".ends", ".eom")


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Owner = TypeVar("Owner")
Cell = TypeVar("Cell", bound=_Named)


def nested(
    cards: Iterable[Card], top: Owner, define: Callable[[Card, Owner], Owner]
) -> Iterator[tuple[Card, tuple[Owner, ...]]]:
    """Each card with the definitions that it lies in, from `top` inwards.

    `define` makes one from its header and its parent. A header and its `.ends` lie in their own definition.
    """
    owners: tuple[Owner, ...] = (top,)
    headers: list[Card] = []
    for card in cards:
        keyword = "" if card.is_command else card.keyword
        if keyword in OPENING:
            owners = (*owners, define(card, owners[-1]))
            headers.append(card)
        elif keyword in CLOSING and not headers:
            raise card.error(f"{keyword} closes nothing. Remove it, or add the .subckt.")
        yield card, owners
        if keyword in CLOSING:
            owners = owners[:-1]
            headers.pop()
    if headers:
        raise headers[-1].error(f"{' '.join(headers[-1].words[1:2])} has no .ends. Is the file cut short?")


def top_level(cards: Iterable[Card]) -> Iterator[Card]:
    """Those outside every subcircuit."""
    return (card for card, owners in nested(cards, None, lambda header, parent: None) if len(owners) == 1)


def check_nesting(card: Card, cell: Cell, callers: tuple[Cell, ...], below: int = 0) -> None:
    """Refuse an instance of a cell inside itself, or one too deep. The cell has `below` levels under it."""
    if cell in callers:
        loop = " → ".join(each.name for each in (*callers[callers.index(cell) :], cell))
        raise card.error(f"the netlist is recursive: {loop}. {cell.name} contains itself, which no subcircuit can.")
    if len(callers) + below >= MAX_DEPTH:
        raise card.error(f"subcircuits are nested deeper than the limit of {MAX_DEPTH} levels.")


class Share(NamedTuple, Generic[Cell]):
    """What one card adds to a count: its `own`, and that of each copy of the cell that it places."""

    card: Card
    own: int
    cell: Cell | None = None
    copies: int = 1


class Tally(Generic[Cell]):
    """Counts something in a flat circuit without flattening it: a cell is read once, however often it is placed.

    `check` is given each card with the count so far in its cell, and refuses one that is too high.
    """

    def __init__(self, shares: Callable[[Cell], Iterable[Share[Cell]]], check: Callable[[int, Card], None]) -> None:
        self._shares, self._check = shares, check
        self._counts: dict[Cell, int] = {}
        self._levels: dict[Cell, int] = {}

    def count(self, cell: Cell, callers: tuple[Cell, ...] = ()) -> int:
        if cell not in self._counts:
            count, levels, path = 0, 0, (*callers, cell)
            for card, own, inner, copies in self._shares(cell):
                count += own
                if inner:
                    check_nesting(card, inner, path)
                    count += copies * self.count(inner, path)
                    check_nesting(card, inner, path, self._levels[inner])
                    levels = max(levels, self._levels[inner] + 1)
                self._check(count, card)
            self._counts[cell], self._levels[cell] = count, levels
        return self._counts[cell]
