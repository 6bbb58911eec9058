"""Following `.include` and `.lib` cards, for netlists, decks and the foundry's models alike."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text
from ranvier.flow.spice.cards import Card, split_cards
from ranvier.flow.spice.hierarchy import top_level

MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 10_000

_FILE = re.compile(r"""\S+\s+(?:"([^"]+)"|'([^']+)'|(\S+))\s*(.*)""")
_Parents = tuple[tuple[Path, str | None], ...]  # the files and sections that include one


@dataclass(frozen=True)
class Include:
    """A card that asks for a file, or for one `.lib` section of it."""

    card: Card
    name: str  # as it is written
    section: str | None  # in lower case


def section_of(cards: Iterable[Card], section: str | None, path: Path) -> Iterator[Card | Include]:
    """The cards in one `.lib` section of a file, or else those outside every section."""
    inside, found = None, section is None
    for card in cards:
        if card.keyword == ".endl":
            inside = None
        elif card.keyword not in (".include", ".inc", ".lib"):
            if inside == section:
                yield card
        elif not (parts := _FILE.fullmatch(card.text)):
            raise card.error(f"{card.keyword} needs the name of a file.")
        else:
            name, rest = parts[1] or parts[2] or parts[3], parts[4].strip("\"'").lower()
            if card.keyword == ".lib" and not rest and not re.search(r"[./\\]", name):
                inside = name.lower()
                found |= inside == section
            elif inside == section:
                yield Include(card, name, rest if card.keyword == ".lib" and rest else None)
    if not found:
        raise InputError(f"{path}: has no .lib section '{section}'. Check its name.")


def with_includes(
    path: Path,
    section: str | None,
    read: Callable[[Path, Include | None], Iterable[Card]],
    locate: Callable[[Include], Path | None],
) -> Iterator[Card]:
    """The cards of a file or of one of its sections, with the cards of each include in its place.

    `read` gives the cards of a file, and is told what asked for it. `locate` gives the file of an include, or None to
    pass over it. Each is called only once the cards before have been taken.
    """
    count = 0

    def follow(file: Path, by: Include | None, wanted: str | None, parents: _Parents) -> Iterator[Card]:
        nonlocal count
        parents = (*parents, (file.resolve(), wanted))
        for item in section_of(read(file, by), wanted, file):
            if isinstance(item, Card):
                yield item
            elif inner := locate(item):
                if (inner.resolve(), item.section) in parents:
                    problem = f"{item.name} includes itself, so the netlist is recursive"
                    raise item.card.error(f"{problem}. Remove this line.")
                count += 1
                if len(parents) > MAX_INCLUDE_DEPTH or count > MAX_INCLUDES:
                    limits = f"{MAX_INCLUDE_DEPTH} levels or {MAX_INCLUDES:,} files"
                    raise item.card.error(f"includes go beyond the limit of {limits}.")
                yield from follow(inner, item, item.section, parents)

    return follow(path, None, section, ())


def loose_element(path: Path) -> Card | None:
    """The first element outside every subcircuit of a small file. A file of models has none."""
    with suppress(InputError):
        for card in top_level(split_cards(read_text(path, max_bytes=100_000), path)):
            if card.keyword[0] in "rclvix" and len(card.words) > 2:
                return card
    return None
