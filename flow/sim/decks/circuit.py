"""The text that ngspice runs for a deck: its cards at one corner, round one netlist of the design."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ranvier.flow.errors import InputError
from ranvier.flow.files import write_atomically
from ranvier.flow.sim import as_written, models
from ranvier.flow.sim.decks.fitting import TEMPERATURE, Fitting
from ranvier.flow.sim.decks.probes import PROBE, Probes, by_spice_paths
from ranvier.flow.sim.decks.program import Program
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.foundry import foundry_names
from ranvier.flow.spice.cards import MAX_BYTES, Card
from ranvier.flow.spice.deck import SUPPLY, Deck, number
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.write import definition_of
from ranvier.flow.spice.written import Writer, design_of

if TYPE_CHECKING:
    from ranvier.flow.sim.watch.commands import Commands

_DATA_FILE = re.compile(r"""(?i)\b(\w*file\s*=\s*)(?:"([^"]+)"|([^\s()"]+))""")


class Circuit:
    """`home` is the folder in which ngspice runs. The deck's data files are copied there."""

    def __init__(self, fitting: Fitting, dut: BaseDut, home: Path) -> None:
        self._fitting, self._deck, self._dut, self._home = fitting, fitting.deck, dut, home
        self._supplies = fitting.supplies(dut.conditions)
        if self._supplies.fixed and (dut.conditions.supply != fitting.nominal.supply or dut.conditions.other_supplies):
            remedy = f"Write {{{SUPPLY}}} as the value of its source."
            raise InputError(f"{self._deck.path}: {self._supplies.fixed[0]}. {remedy}")
        self.scope = self._deck.scope(**self._supplies.params)
        self._switches = self._random_switches()
        origin = dut.netlist.origin
        self._origin = origin if origin and (origin.ideal or not dut.samples) else None
        self._flat = dut.netlist if self._origin else by_spice_paths(dut.netlist)
        self._probes: Probes | None = None
        if not self._origin and any(PROBE.search(card.text) for card in self._every_card()):
            self._probes = Probes(self._flat, fitting.schematic, [place.path for place in fitting.places], dut.tech)
        self.program = Program(self._deck, self.scope, self._probes.is_sum if self._probes else lambda text: False)

    def watching(self, name: str) -> "Commands | None":
        """What watches the deck's analyses, if they are to be."""
        if not self._dut.watch or self._dut.samples:
            return None
        from ranvier.flow.sim.watch.commands import Commands  # SciPy is slow to import
        from ranvier.flow.sim.watch.finding import instance_at
        from ranvier.flow.sim.watch.watcher import Watcher

        (design, _), shared = self._design, [" ".join((".global", *self._globals()))]
        places = [instance_at(place.path, place.flat, design, shared) for place in self._fitting.places]
        watcher = Watcher(self._dut.watch, name, self._flat, design, places, bool(self._origin))
        cards = [*(card.text for card in (*self._deck.cards, *self._deck.analyses)), *self._saves()]
        own = [*(new for card in cards for new in self._translated(card)), *self.program.script(self._translated)]
        kinds = [kind for step in self.program.steps for kind in step.runs]
        return Commands(watcher, own, kinds)

    def text(self, watching: "Commands | None" = None) -> str:
        deck, dut, at = self._deck, self._dut, self._dut.conditions
        writer = Writer(deck.library, deck.library.root, dut.tech, "", self._rewritten, self._fitting.top)
        commanded = {measure.card for measure in self.program.commanded}
        own = [card for card in deck.cards if not self._is_foundrys(card)]
        cards = [
            writer.card(card, deck.library.root)
            for card in (*own, *deck.analyses, *deck.measures)
            if card not in commanded
        ]
        cards += [*writer.definitions(), *self._saves()]
        cards = [new for card in cards for new in self._translated(card)]
        script = list(self.program.script(lambda line: self._translated(self._temperature(line)), watching))
        design, has_models = self._design
        described = [] if has_models else design.lines()
        mismatch = bool(self._origin and dut.samples)
        has_temperature = any(not card.is_command for card in self._fitting.temperatures)
        # ngspice seeds itself anew each time, and draws a card's random numbers as it reads the deck.
        is_random = bool(self._switches or re.search(r"(?i)gauss|unif|limit\(", "\n".join(cards)))
        seeding = [f"setseed {as_written.seed_of(dut.samples)}", *["reset"] * is_random]
        lines = [
            f"* {deck.path.stem} on {dut.netlist.name} at {at.corner}, {at.supply:g} V, {at.temperature:g} C",
            *cards,
            *(watching.cards() if watching else ()),
            "* The corner. Of two values of a parameter, ngspice takes the last",
            *[f".temp {at.temperature:g}"] * (not has_temperature),
            *(f".param {name}={value:.9g}" for name, value in self._supplies.params.items()),
            *(f".global {net}" for net in self._globals()),
            *as_written.seed_option(dut.samples) * mismatch,
            as_written.models_for([*cards, *described], dut.tech, at.corner, mismatch, dut.process),
            *(f".param {name}={value}" for name, value in self._switches.items() if not mismatch),
            *design.lines(),
            *(".control", "set num_threads=1", "set numdgt=12", *seeding, *script, "quit", ".endc", ".end"),
        ]
        return "\n".join(lines) + "\n"

    def _translated(self, line: str) -> list[str]:
        return self._probes.translate(line) if self._probes else [line]

    def _globals(self) -> list[str]:
        ports = map(str.lower, self._dut.netlist.ports[len(set(self._fitting.pins)) :])
        return sorted({*self._deck.library.globals, *ports} - {"0", "gnd"})

    @cached_property
    def _design(self) -> tuple[Definition, bool]:
        """With it comes whether it brings the foundry's models that it needs."""
        dut, corner = self._dut, self._dut.conditions.corner
        if self._origin:
            dut.warn(*models.doubts(dut.netlist, dut.tech, corner))
            design = design_of(self._origin, dut.netlist.ports, self._fitting.top, dut.tech)
            looks_inside = any(re.search(r"(?i)\bm\.x|\bshow", card.text) for card in self._every_card())
            if not (looks_inside or self._switches or dut.samples):
                design = as_written.quicker(design, dut.netlist, dut.tech, corner)
            return design, False
        is_stock = bool(self._switches and not dut.samples) or (dut.models == "stock" and not dut.samples)
        if is_stock and self._probes:
            raise InputError(f"{self._deck.path}: a layout's transistors cannot be probed on the foundry's own models.")
        if is_stock:  # ngspice draws random numbers for each instance, so a layout's fingers stay apart
            netlist = models.as_compiled(self._flat, dut.tech) if dut.area is None else self._flat
            design = definition_of(netlist, dut.tech)
        else:
            runs = [kind for step in self.program.steps for kind in step.runs]
            runs += [card.keyword for card in self._deck.analyses]
            cards = [new for card in self._every_card() for new in self._translated(card.text)]
            design = (flat := replace(dut, netlist=self._flat)).definition_for(runs, cards, {})
            dut.warn(*flat.warnings)
        return replace(design, name=self._fitting.top), not is_stock

    def _rewritten(self, card: Card) -> str | None:
        if place := next((place for place in self._fitting.places if place.card == card), None):
            return " ".join((card.words[0], *place.nodes, self._fitting.top))
        if card.keyword == ".model":
            return _DATA_FILE.sub(lambda found: f'{found[1]}"{self._copied(card, found[2] or found[3])}"', card.text)
        return self._temperature(card.text) if card in self._fitting.temperatures else self._supplies.texts.get(card)

    def _temperature(self, line: str) -> str:
        at, fitting = self._dut.conditions.temperature, self._fitting
        is_nominal = any(line.lower() == card.text.lower() for card, moves in fitting.temperatures.items() if moves)
        if is_nominal and at != fitting.nominal.temperature:
            return TEMPERATURE.sub(lambda found: f"{found[1]}{at:g}", line)
        return line

    def _copied(self, card: Card, name: str) -> str:
        """ngspice may change the case of a path, and a file that we read ourselves counts towards the cache."""
        data = read_data(card, name, self._deck)
        copy = f"data{card.line}_{re.sub(r'[^a-z0-9.]', '_', Path(name).name.lower())}"
        write_atomically(self._home / copy, data)
        return copy

    def _saves(self) -> list[str]:
        """In a batch run, ngspice keeps what the cards measure and print, whatever else is saved."""
        outputs = [*self._deck.measures, *self._deck.prints]
        probes = dict.fromkeys(found for card in outputs for found in re.findall(r"@[^\s\[]+\[\w+\]", card.text))
        return [" ".join((".save all", *probes))] * bool(outputs)

    def _random_switches(self) -> dict[str, str]:
        """Those that the deck turns on, as parameters or by the section of the library that it names."""
        library, dialect = self._deck.library, self._dut.tech.dialect
        mismatch, process = dialect.random_switches
        sections = [card.words[2].lower() for card in library.model_files if card.words[2:]]
        found = {mismatch: "1"} if any(section.endswith(dialect.mismatch_suffix) for section in sections) else {}
        found |= {process: "1"} if dialect.random_section in sections else {}
        for name in (name for name in (mismatch, process) if name in library.root.params):
            found[name] = f"{number(name, library.root.params[name].card, self.scope) or 0:g}"
        return {name: value for name, value in found.items() if value != "0"}

    def _is_foundrys(self, card: Card) -> bool:
        """A model that the deck has from its own copy of a corner file."""
        words = card.text.lower().split()
        return (
            card.keyword == ".model" and len(words) > 1 and words[1].partition(".")[0] in foundry_names(self._dut.tech)
        )

    def _every_card(self) -> list[Card]:
        return [*self._deck.library.root.body, *self._deck.library.commands]


def data_files(deck: Deck) -> list[tuple[Card, str]]:
    cells = (deck.library.root, *(cell for cells in deck.library.root.children.values() for cell in cells))
    cards = (card for cell in cells for card in cell.body if card.keyword == ".model")
    return [(card, found[2] or found[3]) for card in cards for found in _DATA_FILE.finditer(card.text)]


def read_data(card: Card, name: str, deck: Deck) -> bytes:
    """A missing file would only give zeros."""
    for path in (card.path.parent / name, deck.path.parent / name):
        if path.is_file():
            if path.stat().st_size > MAX_BYTES:
                raise card.error(f"the file {name} is larger than the limit of {MAX_BYTES:,} bytes.")
            return path.read_bytes()
    raise card.error(f"the file {name} is not there. Correct the path: it counts from {card.path.parent}.")
