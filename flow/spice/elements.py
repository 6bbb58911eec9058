"""What one card of a subcircuit stands for: a foundry device, a subcircuit's instance, or a wire."""

import difflib
import math
import re
from dataclasses import dataclass
from pathlib import Path

from ranvier.flow.errors import InputError, InputErrors, LineError, suggest
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.expression import names_in
from ranvier.flow.spice.library import Formula, Library, Subcircuit, nodes_of
from ranvier.flow.spice.problems import Undefined
from ranvier.flow.spice.scope import Scope
from ranvier.flow.spice.uses import words_in
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import DeviceType

MAX_LENGTH = 100_000  # µm
_SPELLINGS = {"$w": "w", "$l": "l", "a": "area", "$a": "area", "pj": "perim", "p": "perim", "$p": "perim"}
_SPELLINGS |= {"mf": "mult", "vm": "mult", "ne": "m"}
_VALUE = re.compile(r"""[-+]?\.?[0-9]|[{'"]""")
_IDEAL = {"r": "resistor", "c": "capacitor", "l": "inductor", "v": "voltage source", "i": "current source"}


@dataclass(frozen=True)
class Wire:
    """Nodes that are one net, provided that `value` is zero: an ammeter, a 0 Ω resistor or `.connect`."""

    card: Card
    nodes: list[str]
    value: Formula

    def check(self, scope: Scope) -> None:
        if scope.value(self.value):
            raise _ideal(self.card)

    @property
    def is_plain(self) -> bool:
        """Whether ngspice reads it as the same wire. It has no .connect, and would count an extractor's parasitics."""
        return self.card.keyword[0] in "rv" and self.value.text in (*self.card.words, *self.card.params.values())


@dataclass(frozen=True)
class Ideal:
    """What can be simulated, but neither drawn nor compared: a source, a plain resistor, a model of the user's."""

    card: Card


@dataclass(frozen=True)
class Instance:
    card: Card
    nodes: list[str | None]  # None for a port that is left open
    cell: Subcircuit
    params: dict[str, Formula]
    is_plain: bool = True  # written as ngspice reads it

    def copies(self, scope: Scope) -> int:
        """As in ngspice, `m` repeats a subcircuit unless that has a parameter m of its own."""
        if "m" in self.params and "m" not in self.cell.header.params:
            return _count("m", scope.value(self.params["m"], self.params), self.card)
        return 1


@dataclass
class Primitive:
    card: Card
    nodes: list[str]
    type: DeviceType
    params: dict[str, Formula]
    fixed: dict[str, float]  # sizes that the model's name implies
    is_plain: bool = True  # written as ngspice reads it with the foundry's models. `sizes` may find that it is not
    constant: dict[str, float] | None = None

    def sizes(self, scope: Scope, scale: float | None, grid: float) -> dict[str, float]:
        """In µm and µm², with nf, m and mult. `scale` is the netlist's unit in µm, if it states one."""
        if self.constant is not None:
            return self.constant
        wanted = (*self.type.sized_by(list(self.params)), *self.type.counts)
        used = {name: self.params[name] for name in wanted if name in self.params and name not in self.fixed}
        sizes, wrong = dict(self.fixed), dict[str, InputError]()
        for name, formula in used.items():
            try:
                value, is_count = scope.value(formula, self.params), name in self.type.counts
                sizes[name] = _count(name, value, self.card) if is_count else self._microns(name, value, scale, grid)
                self.is_plain &= math.isclose(sizes[name] * self.type.units.get(name, 1), value, rel_tol=1e-4)
            except InputError as error:
                wrong[str(error)] = error
        if wrong:
            raise InputErrors(list(wrong.values()))
        stated, sizes = sizes, self.type.from_card(sizes)
        self.is_plain &= sizes == stated
        if absent := [name for name in self.type.required if name not in sizes]:
            raise self.card.error(f"{self.card.words[0]} has no {' or '.join(absent)}. Add {absent[0]}=…")
        if not any(names_in(formula.text) or "(" in formula.text for formula in used.values()):
            self.constant = sizes
        return sizes

    def _microns(self, name: str, value: float, scale: float | None, grid: float) -> float:
        """Without `.option scale`, the value shows its unit: nothing is smaller than the grid, or a metre long."""
        power = 2 if name == "area" else 1
        least, most = grid**power, float(MAX_LENGTH) ** power
        if name in self.type.units:  # µm, metres, or the model's own unit
            least, most = (1e-3, 1e7) if power == 2 else (0.1, 1e5)
            readings = [value, value * 1e6**power, value / self.type.units[name]]
        else:
            readings = [value * scale] if scale and power == 1 else [value, value * 1e6**power]
        for microns in readings:
            if least * 0.999 <= microns < most:
                return round(microns, 6)
        unit = f" With this .option scale it means {value * scale:g} µm." if scale and value > 0 else ""
        raise self.card.error(f"{self.card.words[0]} has {name}={value:g}, which cannot be drawn.{unit} Correct it.")


Element = Wire | Ideal | Instance | Primitive


class Elements:
    """Reads each card once. Unless `ideal`, an element that no layout can hold is refused."""

    def __init__(self, library: Library, tech: Technology, ideal: bool = False) -> None:
        self._library, self._allows_ideal = library, ideal
        self._described_by, self._cell_libraries = tech.dialect.described_by, tech.cell_libraries
        self.with_parasitics: dict[Path, None] = {}
        self._models: dict[str, tuple[DeviceType, dict[str, float]]] = {}
        for kind in tech.devices.values():
            for model, fixed in {kind.model: {}, **kind.aliases}.items():
                self._models[model.lower()] = kind, fixed
        self._prefix = tech.dialect.model_prefix
        self._short_names = {model.removeprefix(self._prefix): found for model, found in self._models.items()}
        self._read: dict[Card, Element] = {}

    def read(self, card: Card, owner: Subcircuit) -> Element:
        if card not in self._read:
            self._read[card] = self._element(card, owner)
        return self._read[card]

    def _element(self, card: Card, owner: Subcircuit) -> Element:
        letter = card.keyword[0]
        if card.keyword in (".connect", "*.connect"):
            return Wire(card, nodes_of(card, card.words[1:]), Formula("0", card))
        words = [word.removeprefix("$[").removesuffix("]") if word.startswith("$[") else word for word in card.words]
        words = [word for word in words[1:] if word != "/"]
        if letter == "x" and words:
            by_name = len(words) == 2 and words[1].upper() == "$PINS"
            name = words[0 if by_name else -1].removeprefix("/")
            if name.lower() not in self._models and (cell := self._subcircuit(name, owner)):
                return self._instance(card, None if by_name else words[:-1], *cell)
            if self._model(name):
                return self._primitive(card, words[:-1], name, [])
            if self._allows_ideal and name.lower().startswith(self._prefix):
                return Ideal(card)
            raise self._unknown(card, name)
        if letter in "mrcdq":
            for index in range(len(words) - 1, 1, -1):
                if self._model(words[index]):
                    return self._primitive(card, words[:index], words[index], words[index + 1 :])
        rest = [word for word in words[2:] if word.lower() != "dc"]
        is_bare_value = rest and _VALUE.match(rest[0]) and rest[1:] in ([], ["**FLOATING"])
        if letter in "rc" and is_bare_value and card.path in self._library.extracted and not self._allows_ideal:
            self.with_parasitics.setdefault(card.path)
            return Wire(card, words[:2] if letter == "r" else [], Formula("0", card))
        if letter in "rv" and len(words) >= 2 and not (self._allows_ideal and card.path in self._library.extracted):
            values = rest or [text for name, text in card.params.items() if name in ("r", "dc")]
            if len(values) == 1 and (letter == "v" or _VALUE.match(values[0])):
                return Wire(card, words[:2], Formula(values[0], card))
        models = [word for word in rest if not _VALUE.match(word)]
        is_known = any(owner.defines(word) or word.lower().startswith(self._prefix) for word in models)
        if self._allows_ideal and (is_known or letter not in "mdq") and letter.isalpha():
            return Ideal(card)
        if letter in "mdq" or (letter in "rc" and models and not owner.defines(models[-1])):
            raise self._unknown(card, models[-1] if models else "")
        raise _ideal(card)

    def _model(self, name: str) -> tuple[DeviceType, dict[str, float]] | None:
        return self._models.get(name.lower()) or self._short_names.get(name.lower())

    def _subcircuit(self, name: str, owner: Subcircuit) -> tuple[Subcircuit, list[str]] | None:
        """The definition, and the order of ports in this netlist. An empty stub of a standard cell gives only that."""
        cell = owner.find(name)
        if not (cell and cell.cards) and (foundry := self._library.foundry_cell(name)):
            return foundry, (cell or foundry).ports
        if cell and not cell.cards and name.lower().startswith(self._prefix):
            return None  # a black box for a device that is not known must not vanish
        return (cell, cell.ports) if cell else None

    def _instance(self, card: Card, words: list[str] | None, cell: Subcircuit, ports: list[str]) -> Instance:
        if words is None:
            named, params = card.params, {}
        else:
            nodes = nodes_of(card, tuple(words))
            if len(nodes) != len(ports):
                listed = " ".join(ports[:30]) + " …" * (len(ports) > 30)
                raise card.error(
                    f"{card.words[0]} has {len(nodes)} nets, but {cell.name} has {len(ports)} pins: {listed}."
                )
            params = {name: Formula(text, card) for name, text in card.params.items()}
            self._check_used(card, cell)
            if ports is cell.ports:
                is_plain = [*nodes, cell.name.lower()] == [*card.words[1:-1], card.words[-1].lower()]
                return Instance(card, list(nodes), cell, params, is_plain and len(ports) == len(cell.header.words) - 2)
            named = {port.lower(): node for port, node in zip(ports, nodes, strict=True)}
        known = [port.lower() for port in cell.ports]
        for pin in sorted(named.keys() - known):
            raise card.error(f"{cell.name} has no pin '{pin}'. {suggest(pin, known)}")
        return Instance(card, [named.get(port) for port in known], cell, params, is_plain=False)

    def _check_used(self, card: Card, cell: Subcircuit) -> None:
        """A parameter that nothing reads was meant to change the circuit, and would not."""
        strange = {name for name in card.params if name not in cell.params and name != "m" and name[0] != "$"}
        strange -= {name for name in strange if card.params[name] == "1" and _SPELLINGS.get(name, name) == "mult"}
        if strange and (unused := strange - words_in(self._library, cell) - names_in(" ".join(card.params.values()))):
            name = min(unused)
            raise card.error(f"{cell.name} has no parameter '{name}'. {suggest(name, ['m', *cell.params])}")

    def _primitive(self, card: Card, words: list[str], model: str, after: list[str]) -> Primitive:
        kind, fixed = self._model(model) or self._models[model]
        count = len(kind.terminals)
        params = {_SPELLINGS.get(name, name): Formula(text, card) for name, text in card.params.items()}
        if "$sub" in params:
            words = [*words[: count - 1], params["$sub"].text, *words[count - 1 :]]
        nodes, values = words[:count], words[count:] + after
        params = {name: Formula(text, card) for name, text in zip(kind.unnamed, values, strict=False)} | params
        most_values = {"r": 1, "c": 1, "d": 2}.get(card.keyword[0], 0)  # a value in Ω or F only repeats the size
        if len(nodes) < count or len(values) > most_values or not all(map(_VALUE.match, values)):
            terminals = " ".join(kind.terminals)
            raise card.error(f"{card.words[0]} has {len(words + after)} nets, but {model} has {count}: {terminals}.")
        known = {*kind.sizes, *kind.counts, *self._described_by.get(kind.kind, ())}
        for name in (name for name in params if name not in known and not name.startswith("$")):  # CDL's annotations
            if not any(name in names_in(formula.text) for formula in params.values()):
                raise card.error(f"{card.words[0]} has {name}=, which no layout has. {suggest(name, known)}")
        is_plain = card.keyword[0] == kind.card.lower() and model.lower() in self._models and not values
        return Primitive(card, nodes, kind, params, fixed, is_plain and "$" not in card.text)

    def _unknown(self, card: Card, name: str) -> InputError:
        if not name:
            return card.error(f"{card.words[0]} names no model. Is the line cut short?")
        if absence := self._cell_libraries.absence(name):
            return card.error(f"{card.words[0]} uses '{name}', but {absence}", LineError)
        known = {*self._models, *self._short_names, *self._library.root.children} - {name.lower()}
        remedy = "".join(f" Note that {absent}." for absent in self._library.absent[:3])
        remedy += f" Did you mean '{close[0]}'?" if (close := difflib.get_close_matches(name.lower(), known, 1)) else ""
        remedy = remedy or " Define it, or include the file that does."
        kind = LineError if name.lower().startswith(self._prefix) else Undefined  # no file of the user's defines those
        return card.error(f"{card.words[0]} uses '{name}', an unknown device or subcircuit.{remedy}", kind)


def _count(name: str, value: float, card: Card) -> int:
    if not 1 <= round(value) <= 1e9 or abs(value - round(value)) > 1e-6:
        raise card.error(f"{card.words[0]} has {name}={value:g}. It must be a whole number from 1 to 1e9.")
    return round(value)


def _ideal(card: Card) -> InputError:
    if not (what := _IDEAL.get(card.keyword[0])):
        return card.error(f"'{card.keyword[:60]}' is an unknown device. LVS reads the cards X, M, R, C, D and Q.")
    outcome = "choose one" if card.keyword[0] in "rc" else "make it a port"
    way = f" let the spec's 'realise: true' {outcome}," * (card.keyword[0] != "l")
    remedy = f"Replace it with a foundry device,{way} or simulate the schematic alone with --to schematic"
    return card.error(f"{card.words[0]} is an ideal {what}: an unknown device that no layout can hold. {remedy}.")
