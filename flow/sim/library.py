"""One corner of the foundry's model library, indexed by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ranvier.flow.errors import InputError, ToolError, suggest
from ranvier.flow.spice.cards import Card, read_cards
from ranvier.flow.spice.expression import Functions, evaluate
from ranvier.flow.spice.hierarchy import nested
from ranvier.flow.spice.includes import Include, section_of, with_includes
from ranvier.flow.tech import Technology


@dataclass
class Scope:
    """The top level of the library, or one subcircuit. All keys are in lower case."""

    cards: list[Card] = field(default_factory=list)  # a subcircuit's whole text
    params: dict[str, str] = field(default_factory=dict)
    models: dict[str, list[Card]] = field(default_factory=dict)  # the bins of each model
    subcircuits: dict[str, "Scope"] = field(default_factory=dict)

    @property
    def elements(self) -> list[Card]:
        return [card for card in self.cards if not card.keyword.startswith(".")]


class Values:
    """The parameters of a scope, evaluated when first asked for."""

    def __init__(
        self,
        scope: Scope,
        outer: "Values | None" = None,
        given: Mapping[str, float] | None = None,
        functions: Functions | None = None,
    ) -> None:
        self._scope, self._outer, self._known, self._functions = scope, outer, dict(given or {}), functions

    def __call__(self, name: str) -> float:
        if name not in self._known:
            if name not in self._scope.params and self._outer:
                return self._outer(name)
            self._known[name] = self.of(self._scope.params[name])
        return self._known[name]

    def of(self, expression: str) -> float:
        try:
            return float(expression)
        except ValueError:
            return evaluate(expression, self, self._functions)


def corners_of(tech: Technology) -> tuple[str, ...]:
    """The corners that the foundry's models have, the typical one first."""
    return tech.models.corners


def library_path(tech: Technology, corner: str) -> Path:
    if corner not in corners_of(tech):
        raise InputError(f"unknown corner '{corner}'. {suggest(corner, corners_of(tech))}")
    path = tech.foundry_files / tech.models.library
    if not path.is_file():
        raise ToolError(f"The foundry's models are not at {path}. Install them: pip install {tech.models.requirement}")
    return path


def loading_cards(path: Path, corner: str) -> str:
    """What makes ngspice read one corner. Its .lib cuts a path at a space, so then the section is spelt out."""
    if " " not in str(path):
        return f'.lib "{path}" {corner}\n'
    items = section_of(_cards(path), corner, path)
    cards = (f'.include "{_located(item)}"' if isinstance(item, Include) else item.text for item in items)
    return "".join(f"{card}\n" for card in cards)


@cache
def read_library(tech: Technology, corner: str) -> Scope:
    library = Scope()
    cards = with_includes(library_path(tech, corner), corner, lambda path, by: _cards(path), _located)
    for card, scopes in nested(cards, library, _subcircuit):
        keyword, scope = card.keyword, scopes[-1]
        if keyword in (".subckt", ".param"):
            scope.params |= card.params
        elif keyword == ".model":  # by its name alone: splitting every card into parameters would take seconds
            scope.models.setdefault(card.text.split(maxsplit=2)[1].lower().partition(".")[0], []).append(card)
        for outer in scopes[1:]:
            outer.cards.append(card)
    return library


def _subcircuit(header: Card, parent: Scope) -> Scope:
    return parent.subcircuits.setdefault(header.words[1].lower(), Scope())


def _located(include: Include) -> Path:
    return include.card.path.parent / include.name


_cards = cache(read_cards)  # the corners share their largest files
