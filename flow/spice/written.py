"""Subcircuits as their authors wrote them, with their hierarchy and every parameter, for ngspice to read."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ranvier.flow.netlist import Origin
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.deck import STEERING, check_card, worked_out
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.library import PARAMETERS, Formula, Library, Subcircuit
from ranvier.flow.spice.read import flatten, open_design
from ranvier.flow.spice.scope import Scope
from ranvier.flow.spice.uses import called, words_in
from ranvier.flow.spice.write import definition_of
from ranvier.flow.tech import Technology

Rewrite = Callable[[Card], str | None]  # a card's new text, if it needs one


def design_of(origin: Origin, ports: Iterable[str], name: str, tech: Technology) -> Definition:
    """The design as the subcircuit `name`. Its parts and parameters are its own, whatever a bench calls its own.

    `ports` are those of the flat netlist, whose last ones are the global nets.
    """
    library, top = open_design(origin, tech)
    root, used = library.root, words_in(library, top)
    models = {model: f"{name}__{model}" for model in root.models & used if not _is_foundrys(model, tech)}

    def with_models(card: Card) -> str | None:
        if models and not card.keyword.startswith("x"):
            return re.sub(r"(?<=\s)\w+(?=[\s.]|$)", lambda word: models.get(word[0].lower(), word[0]), card.text)
        return None

    writer = Writer(library, top, tech, f"{name}__", with_models)
    own = list(dict.fromkeys(port.lower() for port in top.ports))
    shared = list(ports)[len(own) :]
    inner = {net for cell in writer.cells for card in cell.cards for net in card.text.lower().split()[1:]}
    lines = [f".global {net}" for net in sorted({*map(str.lower, shared), *(library.globals & inner)} - {"0", "gnd"})]
    scope = Scope(None, root.params, root.functions)
    for card in (card for card in root.body if card.keyword == ".model"):
        if card.text.split()[1].lower().partition(".")[0] in models:
            lines.append(worked_out(writer.card(card, root), card, scope))
    # ngspice looks a name up in the callers, so the file's parameters can live in the top cell.
    outer = {key: f for key, f in (root.params | root.functions).items() if key in used and key not in top.params}
    design = writer.definition(top, name, [*own, *shared])
    return replace(design, body=(*_parameters(outer), *design.body)).after(*lines, *writer.definitions(counted=True))


class Writer:
    """Writes the parts of `top`, under names that start with `prefix`. It does not look into the cell `but`."""

    def __init__(
        self, library: Library, top: Subcircuit, tech: Technology, prefix: str, rewrite: Rewrite, but: str = ""
    ) -> None:
        self._library, self._tech, self._rewrite = library, tech, rewrite
        self.cells = called(library, top, lambda name: name == but or _is_foundrys(name, tech))
        self._names: dict[Subcircuit, str] = {}
        for cell in self.cells[1:]:  # cells that are defined inside others may share a name
            taken = (prefix + cell.name).lower() in map(str.lower, self._names.values())
            self._names[cell] = prefix + cell.name + f"_{len(self._names)}" * taken

    def definitions(self, counted: bool = False) -> Iterator[str]:
        """ngspice hands an instance's `m` on only to the instances inside that have one. If `counted`, they all do."""
        repeated = self._repeated() if counted else set()
        with_own = {name.lower() for cell, name in self._names.items() if "m" in cell.header.params}
        for cell, name in self._names.items():
            for line in self._lines(cell, name):
                card = Card(line, cell.header.path, 0) if cell in repeated and line[:1] in ("x", "X") else None
                is_uncounted = card and "m" not in card.params and card.words[-1].lower() not in with_own
                yield line + " m=1" * bool(is_uncounted)

    def _lines(self, cell: Subcircuit, name: str) -> list[str]:
        if cell.header.path.is_relative_to(self._tech.foundry_files):  # ngspice cannot read some of those
            flat = flatten(self._library, cell, self._tech, ideal=False)
            if not flat.origin:
                return definition_of(replace(flat, name=name), self._tech).lines()
        return self.definition(cell, name, cell.ports).lines()

    def _repeated(self) -> set[Subcircuit]:
        """The cells that are placed with a count, and all that those place."""
        calls = ((card, owner) for owner in self.cells for card in owner.cards if card.keyword.startswith("x"))
        cells = {self._library.cell(card.words[-1], owner) for card, owner in calls if "m" in card.params}
        counted = (cell for cell in self._names if cell in cells and "m" not in cell.header.params)
        return {inner for cell in counted for inner in called(self._library, cell)}

    def definition(self, cell: Subcircuit, name: str, ports: list[str]) -> Definition:
        """Its parameters are those in force, which a spec may have replaced."""
        given = {key: formula for key, formula in cell.params.items() if key in cell.header.params}
        inner = {key: formula for key, formula in (cell.params | cell.functions).items() if key not in given}
        assigned = (f"{key}={_braced(formula.text)}" for key, formula in given.items())
        left_out = (*PARAMETERS, *STEERING, ".func", *(() if self._library.is_deck else (".ic", ".nodeset")))
        cards = [self.card(card, cell) for card in cell.body if card.keyword not in left_out]
        return Definition(name, tuple(ports), (*_parameters(inner), *cards), tuple(assigned))

    def card(self, card: Card, owner: Subcircuit) -> str:
        check_card(card)
        if (text := self._rewrite(card)) is not None:
            return text
        if card.keyword.startswith("d") and _is_foundrys(card.words[-1].lower(), self._tech):
            # The foundry's diodes are subcircuits, which older netlists place as models.
            params = (f"{'perim' if key == 'pj' else key}={value}" for key, value in card.params.items())
            return " ".join((f"X{card.words[0]}", *card.words[1:], *params))
        if not card.keyword.startswith("x") or (cell := self._library.cell(card.words[-1], owner)) not in self._names:
            return card.text
        assert cell
        nodes, stub = list(card.words[1:-1]), owner.find(card.words[-1])
        if stub and stub is not cell:  # an empty stub of a foundry cell gives the order of its pins
            by_pin = dict(zip(map(str.lower, stub.ports), nodes, strict=False))
            nodes = [by_pin[port.lower()] for port in cell.ports if port.lower() in by_pin]
        if len(nodes) != len(cell.ports):
            raise card.error(f"{card.words[0]} has {len(nodes)} nets, but {cell.name} has {len(cell.ports)} pins.")
        return " ".join((card.words[0], *nodes, self._names[cell], *(f"{k}={v}" for k, v in card.params.items())))


def _parameters(formulas: dict[str, Formula]) -> Iterator[str]:
    for name, formula in formulas.items():
        if formula.arguments:
            yield f".func {name}({', '.join(formula.arguments)}) {_braced(formula.text)}"
        else:
            yield f".param {name}={_braced(formula.text)}"


def _braced(text: str) -> str:
    return text if text[0] in "{'\"" or re.fullmatch(r"[-+]?[\d.]+\w*", text) else f"{{{text}}}"


def _is_foundrys(name: str, tech: Technology) -> bool:
    return name.startswith(tech.dialect.model_prefix)
