"""A deck's elements without its hierarchy or its parameters, for an analysis that must know each of them."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from ranvier.flow.sim.decks.placing import GROUND
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.deck import number
from ranvier.flow.spice.flattener import chosen
from ranvier.flow.spice.library import Formula, Library, Subcircuit, nodes_of
from ranvier.flow.spice.scope import Scope

_KINDS = "rclvibefghd"
_START = re.compile(r"(\S+)\s+\(?([^\s(),]+)[\s,]+([^\s(),]+)\)?\s*(.*)")
_CONTROLS = re.compile(r"\(?([^\s(),=]+)[\s,]+([^\s(),=]+)\)?\s+(.*)")
_FORMULA = re.compile(r"(value|vol|cur)\s*[={]")
_PROBE = re.compile(r"\b([vi])\s*\(([^()]*)\)")
_NAME = re.compile(rf"{_PROBE.pattern}|(?<![\w.])([a-z_]\w*+)(?!\s*[(=](?!=))")
_EXPRESSION = re.compile(r"\{[^}]*\}|'[^']*'")


@dataclass(frozen=True)
class Element:
    """In lower case. `rest` follows the two `nodes`, and has numbers in place of parameters."""

    card: Card
    name: str
    nodes: tuple[str, str]
    rest: str

    def __str__(self) -> str:
        return " ".join((self.name, *self.nodes, self.rest))


@dataclass(frozen=True)
class Level:
    """One instance of a subcircuit. Its `path` starts the names of its nodes, and `pins` are the nodes on its ports."""

    cell: Subcircuit
    scope: Scope
    path: str = ""
    pins: Mapping[str, str] | None = None


class Unfolder:
    """`spell` gives a node's final name, from its path as ngspice has it. `shared` are the global nets."""

    def __init__(self, library: Library, shared: Collection[str], spell: Callable[[str, Card], str]) -> None:
        self._library, self._shared, self._spell = library, shared, spell

    def walk(self, level: Level, stays: Callable[[Card], bool]) -> Iterator[tuple[Card, Level]]:
        """Each card that takes effect. An instance gives way to its own cards, unless it `stays`."""
        cards = [card for card in level.cell.body if card.keyword[0] != "*"]
        for card in chosen(cards, level.scope):
            is_call = card.keyword[0] == "x" and not stays(card)
            if not (cell := self._library.cell(card.words[-1], level.cell) if is_call else None):
                yield card, level
                continue
            nodes, given = nodes_of(card, card.words[1:-1]), {k: Formula(v, card) for k, v in card.params.items()}
            if len(nodes) != len(cell.ports):
                raise card.error(f"{card.words[0]} has {len(nodes)} nets, but {cell.name} has {len(cell.ports)} pins.")
            pins = {port.lower(): self._flat(node, level) for port, node in zip(cell.ports, nodes, strict=True)}
            scope = Scope(level.scope, cell.params, cell.functions, given)
            inner = self.walk(Level(cell, scope, f"{level.path}{card.keyword}.", pins), stays)
            is_repeated = "m" in given and "m" not in cell.header.params and level.scope.value(given["m"]) != 1
            for found, place in inner:
                if is_repeated and found.keyword[0] in _KINDS and not stays(found):
                    raise card.error(f"the ideal elements of {card.words[0]} cannot be repeated by m. Write each copy.")
                yield found, place

    def element(self, card: Card, level: Level) -> Element:
        text = card.text.lower()
        if text[0] not in _KINDS or re.search(r"\b(poly|table|laplace)\b", text):
            kinds = ", ".join(_KINDS.upper())
            raise card.error(f"a periodic analysis cannot take {card.text.split()[0]}. It takes plain {kinds}.")
        if not (found := _START.fullmatch(text)):
            raise card.error(f"{card.text.split()[0]} needs two nodes.")
        name, first, second, rest = found.groups()
        controls = []
        if name[0] in "eg" and not _FORMULA.match(rest) and (more := _CONTROLS.fullmatch(rest)):
            controls, rest = [self.node(node, card, level) for node in more.groups()[:2]], more[3]
        elif name[0] in "fh":
            source, _, rest = rest.partition(" ")
            controls = [own_name(source, level)]
        ends = self.node(first, card, level), self.node(second, card, level)
        element = Element(card, own_name(name, level), ends, self.worked_out(rest, card, level))
        return replace(element, rest=" ".join((*controls, element.rest)))

    def worked_out(self, text: str, card: Card, level: Level) -> str:
        """With numbers for parameters, and the final names in each v(…) and i(…)."""

        is_formula = card.keyword[0] != "." and bool(_PROBE.search(text.lower()))

        def written(value: float) -> str:
            return f"({value:.15g})" if value < 0 and is_formula else f"{value:.15g}"

        def whole(found: re.Match[str]) -> str:
            if _PROBE.search(found[0]) or re.search(r"\b(time|temper|hertz)\b", found[0]):
                return found[0]
            return written(level.scope.value(Formula(found[0], card)))

        def part(found: re.Match[str]) -> str:
            if found[1] == "v":
                return f"v({','.join(self.node(node.strip(), card, level) for node in found[2].split(','))})"
            if found[1]:
                return f"i({own_name(found[2].strip(), level)})"
            return found[0] if (value := number(found[0], card, level.scope)) is None else written(value)

        return _NAME.sub(part, _EXPRESSION.sub(whole, text.lower()))

    def node(self, name: str, card: Card, level: Level) -> str:
        return self._spell(self._flat(name, level), card)

    def _flat(self, node: str, level: Level) -> str:
        name = node.lower()
        if name in GROUND:
            return "0"
        return (level.pins or {}).get(name, name if name in self._shared else level.path + name)


def own_name(name: str, level: Level) -> str:
    """`v1` inside `xclocks` is `v1_xclocks`, since SPICE knows an element by its first letter."""
    return f"{name}_{level.path[:-1].replace('.', '_')}" if level.path else name
