"""The subcircuits and parameters that a netlist defines, with its includes followed."""

import difflib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text
from ranvier.flow.spice import xschem
from ranvier.flow.spice.cards import MAX_BYTES, Card, split_cards
from ranvier.flow.spice.hierarchy import CLOSING, OPENING, nested
from ranvier.flow.spice.includes import Include, loose_element, with_includes
from ranvier.flow.spice.installed_cells import cards_of_cell, is_installed_netlist
from ranvier.flow.spice.problems import Problems
from ranvier.flow.tech import Technology

MAX_BUS_WIDTH = 4096

CONDITIONS = (".if", ".elseif", ".else", ".endif")
OPTIONS = (".option", ".options", ".opt")
PARAMETERS = (".param", ".params", ".parameter", ".parameters")
ANALYSES = (".op", ".dc", ".ac", ".tran", ".noise", ".tf", ".pz", ".sens", ".disto", ".sp")
OUTPUTS = (".meas", ".measure", ".print", ".plot", ".four", ".save", ".probe", ".width")
# What steers a simulation, and is no part of the circuit.
_SETTINGS = (*OPTIONS, *ANALYSES, *OUTPUTS, ".model", ".ic", ".nodeset", ".temp", ".csparam")
_WITHOUT_EFFECT = (".end", ".title", ".backanno", ".protect", ".unprotect", ".prot", ".unprot")
_STRUCTURE = (".subckt", ".ends", ".include", ".lib", ".endl", ".global", ".func", ".control", ".endc", ".connect")
_BUS = re.compile(r"(.*[\[<])([0-9]{1,9})(?::|\.\.)([0-9]{1,9})([\]>])")
_FUNCTION = re.compile(r"\S+\s+(\w+)\s*\(([^()]*)\)\s*=?\s*(\S.*)")
_EXTRACTOR = re.compile(r"\* (\w+ file created from .*\.ext\b|Extracted by Ranvier)")  # Magic's title, or ours
_BLACK_BOX = re.compile(r"\* Black-box entry subcircuit for (\S+)")


@dataclass(frozen=True)
class Formula:
    """The right-hand side of a parameter or, with `arguments`, of a function."""

    text: str
    card: Card
    arguments: tuple[str, ...] = ()


@dataclass(eq=False)
class Subcircuit:
    """A definition. The file itself is one too, and the parent of those at its top level."""

    header: Card
    parent: "Subcircuit | None" = None
    cards: list[Card] = field(default_factory=list)
    params: dict[str, Formula] = field(default_factory=dict)
    functions: dict[str, Formula] = field(default_factory=dict)
    children: dict[str, list["Subcircuit"]] = field(default_factory=dict)
    body: list[Card] = field(default_factory=list)  # every card in order, but for those of its children
    missing: list[Card] = field(default_factory=list)  # instances that xschem could not write

    @property
    def name(self) -> str:
        if len(self.header.words) < 2:
            raise self.header.error(f"{self.header.keyword} needs a name.")
        return self.header.words[1]

    @cached_property
    def ports(self) -> list[str]:
        return nodes_of(self.header, self.header.words[2:])

    def find(self, name: str) -> "Subcircuit | None":
        """The definition that this name means here."""
        scope: Subcircuit | None = self
        while scope and name.lower() not in scope.children:
            scope = scope.parent
        if scope is None:
            return None
        first, *others = scope.children[name.lower()]
        for other in others:
            if other._content() != first._content():
                raise other.header.error(f"{name} is defined differently at {first.header.place}. Remove one of them.")
        del scope.children[name.lower()][1:]
        return first

    def defines(self, name: str) -> bool:
        """Whether a model or a parameter has this name here."""
        found = name.lower() in self.params or name.lower() in self.models
        return found or (self.parent is not None and self.parent.defines(name))

    @cached_property
    def models(self) -> set[str]:
        """Without the numbers of their bins."""
        cards = (card.text.lower().split() for card in self.body if card.keyword == ".model")
        return {re.sub(r"\.\d+$", "", words[1]) for words in cards if len(words) > 1}

    def _content(self) -> list[list[str]]:
        cards = self.header, *self.cards, *(formula.card for formula in self.params.values())
        return [card.text.lower().split() for card in cards]


def nodes_of(card: Card, words: tuple[str, ...]) -> list[str]:
    """Node names, with a bus such as `d[3:0]` written out."""
    nodes: list[str] = []
    for word in words:
        if bus := _BUS.fullmatch(word):
            first, last = int(bus[2]), int(bus[3])
            if abs(last - first) >= MAX_BUS_WIDTH:
                raise card.error(f"the bus {word} is wider than the limit of {MAX_BUS_WIDTH}.")
            step = 1 if last >= first else -1
            nodes += (f"{bus[1]}{bit}{bus[4]}" for bit in range(first, last + step, step))
        else:
            nodes.append(word)
    return nodes


class Library:
    """A `deck` is read as ngspice reads it: with a title, with its commands, and with no meaning in any comment.

    `cards` take the place of all that is in the file. A wrong dot card or a missing file is noted in any `problems`.
    """

    def __init__(
        self,
        path: Path,
        tech: Technology,
        *,
        deck: bool = False,
        cards: Iterable[Card] = (),
        problems: Problems | None = None,
    ) -> None:
        self._problems = problems
        self.root = Subcircuit(Card(".subckt top", path, 1))
        self.globals = {"0", "gnd"}
        self.scale: Formula | None = None
        self.absent: list[str] = []  # the foundry's files that were asked for and are not there
        self.extracted: set[Path] = set()  # files whose ideal capacitors and resistors are only wiring
        self.black_boxes: set[str] = set()  # the cells that an extractor did not look into
        self.commands: list[Card] = []  # of a deck's control blocks
        self.model_files: list[Card] = []  # the cards that ask for the foundry's models
        self.left_out: list[str] = []  # what to say of each dot card that is not known, outside every subcircuit
        self._tech, self.is_deck = tech, deck
        self._bytes = 0
        self._foundry_cells: dict[str, Subcircuit | None] = {}
        self._open = self.root
        self._commented: Subcircuit | None = None
        self._conditions: list[Card] = []
        self._load(cards or with_includes(path, None, self._read, self._locate))

    def foundry_cell(self, name: str) -> Subcircuit | None:
        """One of the foundry's standard cells, which a netlist may use without including it."""
        name = self._tech.dialect.same_cells.get(name.lower(), name.lower())
        if name not in self._foundry_cells and re.fullmatch(r"\w{1,100}", name):
            self._foundry_cells[name] = None
            pattern = self._tech.recognition.cell_netlists.format(name=name)
            for path in self._tech.foundry_files.glob(pattern):
                self._foundry_cells[name] = Library(path, self._tech).root.find(name)
            if cards := cards_of_cell(name, self._tech):
                self._foundry_cells[name] = Library(cards[0].path, self._tech, cards=cards).root.find(name)
        return self._foundry_cells.get(name)

    def cell(self, name: str, owner: Subcircuit) -> Subcircuit | None:
        """What an instance in `owner` places. An empty stub gives way to the foundry's cell of its name."""
        found = owner.find(name)
        return found if found and found.cards else self.foundry_cell(name) or found

    def _load(self, cards: Iterable[Card]) -> None:
        sketches = []
        for card, cells in nested(cards, self.root, Subcircuit):
            self._open = cells[-1]
            if card.keyword == "**.subckt" and len(card.text.split()) > 1:
                sketches.append(Subcircuit(card, self.root))
                self._commented = sketches[-1]
            elif card.keyword == "**.ends":
                self._commented = None
            else:
                self._take(card)
        if self._conditions:
            raise self._conditions[-1].error("this .if is never closed. Add .endif.")
        for sketch in sketches:  # xschem comments out the header of the top cell
            self.root.children.setdefault(sketch.name.lower(), [sketch])

    def _take(self, card: Card) -> None:
        keyword = card.keyword
        owner = self._commented if self._open is self.root and self._commented else self._open
        if card.is_command and keyword in (*OPTIONS, *PARAMETERS):  # ngspice takes these out of a control block
            self._take(replace(card, is_command=False))
        elif card.is_command:
            self.commands.append(card)
        elif not keyword.startswith((".", "*")) or keyword in (*CONDITIONS, ".connect", "*.connect"):
            self._track_conditions(card, keyword)
            owner.cards.append(card)
            owner.body.append(card)
        elif self._conditions and keyword in (*OPENING, *CLOSING, ".param", ".func", ".global"):
            raise card.error(f"{keyword} cannot be read inside the .if at {self._conditions[-1].place}. Move it out.")
        elif keyword in OPENING and self._open.parent:
            self._define(card)
            self._open.parent.children.setdefault(self._open.name.lower(), []).append(self._open)
        elif keyword in CLOSING and self._open.parent:
            self._open = self._open.parent  # for an include that follows
        elif keyword in PARAMETERS:
            try:
                self._define(card)
            except InputError as error:
                self._refuse(error, defines=True)
            self._open.body.append(card)
        elif keyword == ".func":
            if not (parts := _FUNCTION.fullmatch(card.text.lower())):
                raise card.error("this is no function. Write .func name(x, y) {expression}.")
            self._open.functions[parts[1]] = Formula(parts[3], card, tuple(parts[2].replace(",", " ").split()))
            self._open.body.append(card)
        elif keyword == "*.missing":
            owner.missing.append(card)
        elif keyword in (".global", "*.global"):
            self.globals.update(name.lower().partition(":")[0] for name in card.words[1:])
        elif keyword in _SETTINGS:
            self._open.body.append(card)
            if keyword in OPTIONS and (scale := re.search(r"(?i)\sscale\s*=\s*(\S+)", card.text)):
                self.scale = Formula(scale[1], card)
        elif keyword not in _WITHOUT_EFFECT:
            known = (*_STRUCTURE, *CONDITIONS, *_SETTINGS, ".param")
            close = difflib.get_close_matches(keyword, known, 1, cutoff=0.7)
            is_passed_over = keyword.startswith(".save")  # ngspice takes .savecurrents for a .save of nothing
            if not is_passed_over and (close or self.is_deck or self._open is not self.root):
                remedy = f"Did you mean {close[0]}?" if close and close[0] != keyword else "Correct it, or remove it."
                problem = f"{keyword[:60]} is no card that Ranvier or ngspice knows here. {remedy}"
                self._refuse(card.error(problem), defines=bool({*close} & {".param", ".func", ".include", ".lib"}))
            # A netlist may come with another simulator's bench.
            self.left_out.append(f"{card.place}: ngspice has no card {keyword[:60]}, so it is left out.")

    def _refuse(self, error: InputError, defines: bool) -> None:
        if self._problems is None:
            raise error
        self._problems.add(error)
        self._problems.lacks_definitions |= defines

    def _track_conditions(self, card: Card, keyword: str) -> None:
        if keyword == ".if":
            self._conditions.append(card)
        elif keyword in CONDITIONS and not self._conditions:
            raise card.error(f"{keyword} belongs to no .if.")
        elif keyword == ".endif":
            self._conditions.pop()

    def _define(self, card: Card) -> None:
        for name, text in card.params.items():
            function, bracket, arguments = name.rstrip(")").partition("(")
            if bracket:
                self._open.functions[function] = Formula(text, card, tuple(arguments.split(",")))
            else:
                self._open.params[name] = Formula(text, card)

    def _read(self, path: Path, by: Include | None) -> Iterator[Card]:
        if path.suffix.lower() == xschem.SUFFIX:
            return xschem.cards_of(path, self._tech, is_deck=self.is_deck and not by)
        text = read_text(path, max_bytes=MAX_BYTES)
        if _EXTRACTOR.match(text):
            self.extracted.add(path)
            self.black_boxes.update(name.lower() for name in _BLACK_BOX.findall(text))
        if self.is_deck and not by:
            text = _untitled(text)
        in_control = bool(by and by.card.is_command)
        return split_cards(text, path, directives=not self.is_deck, commands=self.is_deck, in_control=in_control)

    def _locate(self, include: Include) -> Path | None:
        """None for a file of the foundry's that is not to be read, or is not there."""
        card, name = include.card, include.name
        spelled = os.path.expanduser(os.path.expandvars(name.replace("\\", "/")))  # noqa: PTH111  Path's would raise
        places = card.path.parent / spelled, self.root.header.path.parent / spelled, Path(spelled)
        path = next((place.resolve() for place in places if os.path.isfile(place)), None)  # noqa: PTH113  likewise
        if re.search(self._tech.dialect.model_files, spelled.lower()):
            if path and self._open is self.root and (element := loose_element(path)):
                raise element.error("would be lost, since its file has the name of one of the kit's. Rename the file.")
            self.model_files.append(card)
            return None  # the devices are known without their models, which are slow to read
        if path is None:
            # Outside a subcircuit, a netlist can only miss definitions, and those are refused where they are used.
            may_be_kit = self._tech.name in spelled.lower() and self._open is self.root and not self.is_deck
            if not (may_be_kit or re.search(self._tech.dialect.cell_files, spelled.lower())):
                problem = f"the file {name} is not there. Correct the path: it counts from {card.path.parent}."
                self._refuse(card.error(problem), defines=True)
                return None
            self.absent.append(f"{card.place}: the file {name} is not there")
            return None
        if is_installed_netlist(path, self._tech):
            return None  # each of its cells is read where it is used
        if self._conditions:
            raise card.error(f"a file cannot be included inside the .if at {self._conditions[-1].place}. Move it out.")
        self._bytes += path.stat().st_size
        if self._bytes > MAX_BYTES:
            raise card.error(f"the included files are larger than the limit of {MAX_BYTES:,} bytes.")
        return path


def _untitled(text: str) -> str:
    """SPICE takes a deck's first line for its title, unless that is an include, which ngspice has followed by then."""
    title, newline, rest = text.partition("\n")
    return text if title.lower().startswith((".inc", ".lib")) else newline + rest
