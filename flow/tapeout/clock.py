"""The clock that the benches gave a tile, read from the decks that were simulated."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from statistics import median

from ranvier.flow.errors import InputError
from ranvier.flow.spice.cards import read_cards
from ranvier.flow.spice.hierarchy import top_level
from ranvier.flow.spice.library import Formula
from ranvier.flow.spice.scope import Scope

_STEADY = 0.01  # of a period
_WORD = re.compile(r"\{[^}]*\}|'[^']*'|[^\s(),]+")


def clocks_in(deck: Path, cells: Collection[str], ports: tuple[str, ...], port: str) -> Iterator[float]:
    """In Hz. A source counts if it is on that port of one of the `cells`, and is a pulse or a steady train."""
    cards = list(top_level(read_cards(deck)))
    calls = (card.words for card in cards if card.keyword[0] == "x" and card.words[-1].lower() in cells)
    nodes = {words[1 + ports.index(port)].lower() for words in calls if len(words) == len(ports) + 2}
    params = {n: Formula(text, card) for card in cards if card.keyword == ".param" for n, text in card.params.items()}
    for card in (card for card in cards if card.keyword[0] == "v"):
        words = _WORD.findall(card.text.lower())
        shape = next((word for word in words[3:] if word in ("pulse", "pwl")), None)
        if shape and words[1] in nodes:
            with suppress(InputError):  # such as a table in a file
                scope, given = Scope(None, params, {}), words[words.index(shape, 3) + 1 :]
                values = [scope.value(Formula(word, card)) for word in given if "=" not in word]
                if period := _period(values) if shape == "pwl" else sum(values[6:7]):
                    yield float(f"{1 / period:.4g}")


def _period(values: list[float]) -> float | None:
    """Of a table of times and voltages."""
    points, middle = zip(values[::2], values[1::2], strict=False), max(values[1::2], default=0) / 2
    rises = [time for (_, before), (time, volts) in pairwise(points) if before < middle <= volts]
    if len(periods := [later - earlier for earlier, later in pairwise(rises)]) < 2:
        return None
    return median(periods) if max(periods) - min(periods) <= _STEADY * median(periods) else None
