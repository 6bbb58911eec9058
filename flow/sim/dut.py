"""The device under test, as far as ngspice alone can run it. `ranvier.flow.dut` adds the analyses built on that."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from ranvier.flow.errors import DesignError, InputError, suggest
from ranvier.flow.files import write_atomically
from ranvier.flow.moved import moved_names
from ranvier.flow.netlist import IdealSource, Netlist
from ranvier.flow.progress import advanced
from ranvier.flow.reads.simulators import note_deck
from ranvier.flow.sim.accuracy import Accuracy, Options, Unresolved, solver_options
from ranvier.flow.sim.explained import Causes
from ranvier.flow.sim.stand_in import StandIn, or_stand_in
from ranvier.flow.tech import Technology
from ranvier.flow.verdict.conditions import Conditions, Samples

if TYPE_CHECKING:
    from ranvier.flow.sim.deck import Deck
    from ranvier.flow.sim.watch.watcher import Watch
    from ranvier.flow.sim.waves import Vector, Waves
    from ranvier.flow.spice.definition import Definition

__getattr__ = moved_names(__name__)
Result = TypeVar("Result")


@dataclass(frozen=True)
class BaseDut:
    """A schematic or an extracted netlist, under one set of conditions.

    An extracted `netlist` has one device per finger, each with its position, and comes with the layout's `area`.
    """

    netlist: Netlist
    tech: Technology
    folder: Path  # keeps each deck as <name>.cir; one folder for each netlist and set of conditions
    params: Any = None  # the cell's parameters
    conditions: Conditions = field(default_factory=Conditions)
    models: Literal["compiled", "stock"] = "compiled"
    area: float | None = None  # µm², of the bounding box
    shared: Path | None = None  # a folder through which benches that write the same deck simulate it once
    samples: Samples | None = None  # of mismatch. One is built into every deck; a linear bench takes them all at once
    explaining: bool = True  # whether anyone will read what `explain` is given
    nominal: Conditions | None = None  # the spec's, from which `conditions` may be a corner
    supplies: tuple[str, ...] = field(default=(), kw_only=True)  # the ports that the circuit declares so
    watch: "Watch | None" = field(default=None, kw_only=True, compare=False)  # gathers what the devices bear
    short_cuts: bool = field(default=True, kw_only=True)  # none is taken at the accuracy `reference`
    stand_in: StandIn | None = field(default=None, kw_only=True, compare=False)  # answers in the simulator's place
    causes: list[Causes] = field(default_factory=list, init=False, compare=False)
    decks: list[Path] = field(default_factory=list, init=False, compare=False)  # those simulated so far
    replays: list[str] = field(default_factory=list, init=False, compare=False)  # where sources stood in for logic
    warnings: list[str] = field(default_factory=list, init=False, compare=False)  # for whoever reads the verdict
    readings: dict[str, list[float]] = field(default_factory=dict, init=False, compare=False)  # of metrics, in a loop

    def instance(self, name: str = "dut", /, **nodes: str) -> str:
        """The card that places the circuit. Each port joins the node of its own name, unless `nodes` gives another.

        The cards of any sources that `realise` took out of it follow. A port that was made for one has a node to
        itself, such as `xdut.bias`. A bench that gives such a port a node drives it in that source's place.
        """
        self.require(*nodes)
        added = {port: f"x{name}.{port}" for source in self.netlist.sources for port in source.added}
        on_ports = {port: port for port in self.netlist.ports} | added | nodes
        cards = [" ".join((f"X{name}", *on_ports.values(), "dut"))]
        for source in self.netlist.sources:
            is_held = source.letter == "v" and {*source.nets} <= {*nodes, "0"}
            if not (is_held or nodes.keys() & {*source.added} - {*self.supplies}):
                cards.append(self._at_corner(source).card(f"x{name}", source.nodes(f"x{name}", on_ports)))
            elif not self._is_a_supply(source):
                self.warn(f"the bench drives the design itself, in place of {source.name}.")
        return "\n".join(cards)

    def _is_a_supply(self, source: IdealSource) -> bool:
        return source.letter == "v" and source.level is not None and {*source.nets} <= {*self.supplies, "0"}

    def _at_corner(self, source: IdealSource) -> IdealSource:
        if not (source.level and self.nominal and self._is_a_supply(source)):
            return source
        volts = self.conditions.level(source.nets[source.level < 0], abs(source.level), self.nominal.supply)
        return replace(source, level=math.copysign(volts, source.level))

    def require(self, *ports: str) -> None:
        """Refuse a circuit that lacks a port which the bench drives or reads."""
        for port in ports:
            if port not in self.netlist.ports:
                remedy = suggest(port, self.netlist.ports)
                raise InputError(f"{self.netlist.name} has no port '{port}', which its bench needs. {remedy}")

    @or_stand_in
    def simulate(
        self,
        /,
        name: str,
        circuit: str,
        *analyses: str,
        save: Sequence[str] = (),
        patience: float = 120,
        accuracy: Accuracy = "standard",
        hold: float | None = None,
        fine: bool = False,
        **options: float | str,
    ) -> "list[Waves]":
        """Run ngspice commands such as "op" or "tran 1n 1u" on `circuit`, which holds an `instance()`.

        `save` lists the vectors to keep, or else all are. A run that makes no progress for `patience` seconds
        has stalled. `accuracy` names what the circuit or the measurement is like, and `hold` is the longest that any
        node must keep its charge. A `fine` run takes shorter steps, and its deck is `<name>_fine`. `options` are
        ngspice's, and override all three.
        """
        from ranvier.flow.sim import solver

        settings = solver_options(accuracy, hold, fine, options)
        deck = self.deck(name + "_fine" * fine, circuit, analyses, save, settings)
        if self.short_cuts and solver.suits_klu(self.netlist, analyses, settings):
            with suppress(DesignError):
                return self._run(replace(deck, options={**settings, **solver.KLU}), patience)
        return self._run(deck, patience)

    def _run(self, described: "Deck", patience: float) -> "list[Waves]":
        from ranvier.flow.sim import ngspice, sharing, waves  # NumPy is slow to import

        deck = self.write_deck(described)
        try:
            if self.watch and not self.samples:
                from ranvier.flow.sim.watch import running

                results = running.run_once(described, deck, patience, self.shared, self.watch, self.netlist)
            else:
                results = sharing.run_once(deck, described.analyses, patience, self.shared)
        except ngspice.SimulationError as error:
            raise self.failure(str(error)) from None
        if (log := deck.with_suffix(".log")).exists():
            self.warn(*ngspice.warnings_in(log.read_text(errors="replace")))
        return [waves.Waves(vectors, self.failure) for vectors in results]

    def retry(
        self,
        run: Callable[[bool], Result],
        check: Callable[[Result], object] = lambda result: True,
        fault: str = "the simulation fails its bench's check",
        fine: bool = False,
    ) -> Result:
        """What `run(False)` gives, if it passes the check. Or else what `run(True)` gives, which must pass.

        `run` hands its argument on as `fine`. It is also run again if a periodic analysis finds no periodic state.
        With `fine`, the first run is left out.
        """
        if not fine:
            with suppress(Unresolved):
                if check(result := run(False)):
                    return result
        if not check(result := run(True)):
            raise self.failure(f"{fault}, even in finer steps")
        return result

    def explain(self, metric: str, title: str, unit: str, parts: Mapping[str, complex], *, signed: bool = True) -> None:
        """Have the report list the largest of these parts under a metric. Complex ones make two lists.

        The costs of parasitics are set against the metric's shift, unless it is not `signed` as they are.
        """
        found = list(Causes.of(metric, title, unit, parts, signed))
        if all(math.isfinite(part) for each in found for part in each.parts.values()):
            self.causes.extend(found)
        else:
            self.warn(f"'{title}' is left out of the report for {metric}, since a part of it is no finite number.")

    def warn(self, *warnings: str) -> None:
        """Have these shown beside the verdict, each once."""
        self.warnings.extend(warning for warning in dict.fromkeys(warnings) if warning not in self.warnings)

    def failure(self, cause: str) -> DesignError:
        """The error to raise when a measurement cannot be made. It names the last deck."""
        from ranvier.flow.sim.ngspice import reproduce

        return DesignError(f"{cause}. {reproduce(self.decks[-1])}" if self.decks else f"{cause}.")

    def deck(
        self,
        name: str,
        circuit: str,
        analyses: Sequence[str],
        save: Sequence[str],
        options: Options,
        definition: "Definition | None" = None,
    ) -> "Deck":
        """A deck at these conditions, for analyses that run it themselves. A `definition` stands in for its own."""
        from ranvier.flow.sim.deck import Deck

        at, design = self.conditions, definition or self.definition_for(analyses, [circuit, *save, *analyses], options)
        title = f"{self.netlist.name} at {at.corner}, {at.supply:g} V, {at.temperature:g} C"
        deck = Deck(name, title, at.temperature, circuit, design, analyses, save, options)
        for port in deck.open_among([self.netlist.ports.index(p) for p in self.supplies if p in self.netlist.ports]):
            self.warn(
                f"the supply {self.netlist.ports[port]} is connected to nothing in deck {name}, so the circuit runs "
                f"without it. Add a source, or ground it: dut.instance({self.netlist.ports[port]}='0')."
            )
        return deck

    def write_deck(self, deck: "Deck") -> Path:
        """Keep a deck in the folder."""
        # Noted before ngspice starts, so that a later save cannot pass for what it read. Benches share runs by text.
        if digest := note_deck("\n".join([deck.circuit, *deck.analyses]), self.folder, self.tech.foundry_files):
            comment = f"* The digest of the files that this deck reads: {digest}"
            deck = replace(deck, definition=deck.definition.after(comment))
        path = self.folder / f"{deck.name}.cir"
        write_atomically(path, deck.text())
        self.decks.append(path)
        advanced(0)
        return path

    @property
    def is_one_sample(self) -> bool:
        """Whether its decks are those of one Monte Carlo sample."""
        return self.samples is not None and not self.samples.linear

    def deviations(self) -> "Vector":
        """A row for each of the samples, and a column for each device `as_compiled`."""
        from ranvier.flow.sim import mismatch

        assert self.samples
        return mismatch.deviations(self.samples, self.netlist, self.tech, self.conditions.corner)

    @property
    def process(self) -> dict[str, float]:
        """The parameters of the foundry's library that one sample has drawn, if it has."""
        if not (self.samples and self.is_one_sample):
            return {}
        from ranvier.flow.sim import process_variation

        (draw,) = process_variation.draws(self.samples, self.tech)
        return process_variation.parameters(draw, self.tech, self.conditions.corner)

    def definition_for(self, analyses: Sequence[str], cards: Sequence[str], options: Options) -> "Definition":
        """As a deck with these analyses, cards and options has it: reduced, if they allow."""
        from ranvier.flow.sim import models, reduction

        if self.short_cuts and self.models == "compiled" and self.netlist.capacitors and reduction.suits(analyses):
            netlist, volts = models.as_compiled(self.netlist, self.tech), options.get("vntol", 0)
            resolution = 0 if isinstance(volts, str) else volts / self.conditions.supply
            return reduction.reduced(self.definition, netlist, self.tech, cards, resolution)
        return self.definition

    @cached_property
    def definition(self) -> "Definition":
        """The subcircuit `dut` with its models and every parasitic."""
        from ranvier.flow.sim import as_written, models

        netlist, corner = replace(self.netlist, name="dut"), self.conditions.corner
        if self.area is None:
            self.warn(*models.doubts(netlist, self.tech, corner))
        if netlist.origin and netlist.origin.ideal:
            return as_written.definition(netlist, self.tech, corner, self.samples, self.process)
        if self.samples and self.is_one_sample:
            (deviations,) = self.deviations()
            title = f"compiled models, as chip {self.samples.numbers[0]} of seed {self.samples.seed}"
            design = models.compiled(netlist, self.tech, corner, deviations, self.process, short_cuts=self.short_cuts)
        elif self.models == "stock":
            title, design = "stock models", models.stock(netlist, self.tech, corner)
        else:
            title, design = "compiled models", models.compiled(netlist, self.tech, corner, short_cuts=self.short_cuts)
        return design.after(f"* The circuit under test, on {title}")
