"""A bench's circuit and analyses, with the design that they drive. It becomes text only as ngspice gets it."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.spice.cards import Card, split_cards
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.expression import ExpressionError, constant

MAX_POINTS = 20_000_000  # of one analysis
_MOST_NODES = 200  # words of a card that may be nodes. A source's waveform can have a million
SETTINGS = ("set num_threads=1", "set filetype=binary", "set ng_nomodcheck")
_SPANS = {"dec": math.log10, "oct": math.log2}


@dataclass(frozen=True)
class Deck:
    """`circuit` is the bench's own cards, and places `definition`. With no `save`, every vector is kept."""

    name: str
    title: str
    temperature: float  # °C
    circuit: str
    definition: Definition
    analyses: Sequence[str]
    save: Sequence[str]
    options: Mapping[str, float | str]

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z0-9_]+", self.name):
            raise InputError(f"'{self.name}' cannot name a deck. Use lower-case letters, digits and '_'.")
        for analysis in self.analyses:
            check_size(analysis)

    @cached_property
    def cards(self) -> tuple[Card, ...]:
        """Those of the bench's circuit."""
        return tuple(split_cards(self.circuit, Path(f"deck {self.name}")))

    def open_among(self, pins: Sequence[int]) -> list[int]:
        """Those of the design's pins, by their places, that some instance has on a node which no other card names."""
        if not pins or any(card.keyword in (".include", ".inc", ".lib") for card in self.cards):
            return []
        is_placing = {
            card: card.keyword[0] == "x" and card.words[-1].lower() == self.definition.name for card in self.cards
        }
        others = (card.text.lower() for card in self.cards if not is_placing[card] and card.keyword[0] != ".")
        named = {"0", "gnd", *(word for text in others for word in text.split(maxsplit=_MOST_NODES)[1:_MOST_NODES])}
        named.update(word for card in self.cards if card.keyword == ".subckt" for word in card.text.lower().split())
        placed = [card.words[1:-1] for card in self.cards if is_placing[card]]
        return [pin for pin in pins if any(pin < len(nodes) and nodes[pin].lower() not in named for nodes in placed)]

    def text(self) -> str:
        """With the commands that run each analysis, and write its results to <name>.<number>.raw."""
        if not self.analyses:
            raise InputError(f"deck {self.name} has no analysis. Give one, such as 'op'.")
        commands = list(SETTINGS)
        for number, analysis in enumerate(self.analyses, 1):
            # `destroy` keeps a failed analysis from writing the results of the one before.
            commands += [analysis, f"write {self.name}.{number}.raw", "destroy all"]
        return self.text_with(commands)

    def text_with(self, commands: Sequence[str]) -> str:
        """With these commands in place of its analyses. With none, it is for a program that gives its own."""
        lines = [
            f"* {self.name}: {self.title}",
            *(line.strip() for line in self.circuit.strip().splitlines()),
            f".temp {self.temperature:g}",
            f".option {' '.join(f'{option}={value}' for option, value in self.options.items())}",
            *(f".save {vector}" for vector in self.save),
            "",
            self.definition.text(),
            *((".control", *commands, "quit", ".endc") if commands else ()),
            ".end",
        ]
        return "\n".join(lines) + "\n"


def check_size(analysis: str) -> None:
    """Refuse an analysis such as `tran 1p 0.5`. One whose numbers are not yet known is left to the limit on memory."""
    try:
        points = _points(re.findall(r"\{[^}]*\}|'[^']*'|\w+\([^)]*\)|[^\s,]+", analysis.lower()))
    except (ExpressionError, IndexError, ValueError):
        return
    if points > MAX_POINTS:
        raise InputError(
            f"'{' '.join(analysis.split())}' asks for {points:.3g} points, and the limit is {MAX_POINTS:,}. "
            "Check its units, or take a longer step."
        )


def _points(words: list[str]) -> float:
    kind, words = words[0].removeprefix("."), [word for word in words[1:] if word != "uic"]
    if kind == "tran":  # ngspice steps from 0, whatever the start, and by its largest step if it has one
        step, stop, _, largest = (*map(constant, words), 0.0, 0.0)[:4]
        return stop / (largest or step) if largest or step else 0
    if kind == "dc":
        sweeps = [[constant(word) for word in words[at : at + 3]] for at in range(1, len(words), 4)]
        return math.prod(abs((stop - start) / step) + 1 if step else math.inf for start, stop, step in sweeps)
    for at, word in enumerate(words if kind in ("ac", "noise", "sp", "disto", "sens") else ()):
        if word == "lin":
            return constant(words[at + 1])
        if word in _SPANS:
            count, start, stop = map(constant, words[at + 1 : at + 4])
            return count * (_SPANS[word](stop) - _SPANS[word](start))
    return 1
