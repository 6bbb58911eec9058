"""A subcircuit on its way to ngspice. It can be renamed or added to until the moment that it is written."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ranvier.flow.spice.cards import Card


@dataclass(frozen=True)
class Definition:
    name: str
    ports: tuple[str, ...]
    body: tuple[str, ...]  # a whole card each
    defaults: tuple[str, ...] = ()  # of its parameters, each as name=value
    preamble: tuple[str, ...] = ()  # what stands before it: comments, options, models and the subcircuits that it uses

    def cards(self) -> Iterator[Card]:
        """Those of its body, each with its words and parameters."""
        path = Path(self.name)
        return (Card(text, path, number) for number, text in enumerate(self.body, 2))

    def with_cards(self, cards: Iterable[str]) -> "Definition":
        """With these at the end of its body."""
        return replace(self, body=(*self.body, *cards))

    def after(self, *lines: str) -> "Definition":
        """With these at the start of its preamble."""
        return replace(self, preamble=(*lines, *self.preamble))

    def lines(self) -> list[str]:
        return [*self.preamble, " ".join((".subckt", self.name, *self.ports, *self.defaults)), *self.body, ".ends"]

    def text(self) -> str:
        return "\n".join(self.lines()) + "\n"
