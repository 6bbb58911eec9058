"""Running a deck, and keeping what it measures, plots and writes."""

import shutil
import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.files import write_atomically
from ranvier.flow.sim import ngspice
from ranvier.flow.sim.bench import Bench, PartlyMeasured, Subject
from ranvier.flow.sim.decks import plots
from ranvier.flow.sim.decks.circuit import Circuit, data_files, read_data
from ranvier.flow.sim.decks.fitting import Fitting
from ranvier.flow.sim.decks.program import Program
from ranvier.flow.sim.decks.results import Results, read_results
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.process import TooLarge
from ranvier.flow.sim.stand_in import Answer
from ranvier.flow.spice.control import WRITES
from ranvier.flow.spice.deck import Deck, read_deck
from ranvier.flow.tech import Technology

PATIENCE = 120  # s without progress
MAX_KEPT_BYTES = 64_000_000  # of one file that a deck writes


def deck_bench(name: str, path: Path, tech: Technology) -> Bench:
    deck = read_deck(path, tech)
    program = Program(deck, deck.scope(supply=tech.corners.supply))
    _check_purpose(deck, program)

    def fits(subject: Subject, params: None) -> Iterator[str]:
        yield from Fitting(deck, subject.schematic, subject.params, subject.nominal, tech).warnings(subject.drawn)
        yield from program.warnings
        for card, file in data_files(deck):
            read_data(card, file, deck)
        if not program.metrics:
            yield f"{path}: measures and prints no single number, so no limit can rest on it."

    def measure(dut: BaseDut) -> dict[str, float]:
        results = _results(name, deck, program, dut)
        whole = {metric: each for metric, each in results.readings.items() if metric not in results.failures}
        dut.warn(*results.warnings)
        dut.readings.update({metric: each for metric, each in whole.items() if len(set(each)) > 1})
        values = {metric: each[-1] for metric, each in whole.items()}
        if results.failures:
            causes = (f"{metric} was not measured: {why}." for metric, why in results.failures.items())
            raise PartlyMeasured(f"{' '.join(causes)} {_reproduce(dut)}", values)
        return values

    return Bench(name, program.metrics, measure, fits=fits)


def _check_purpose(deck: Deck, program: Program) -> None:
    roles = {step.role for step in program.steps}
    writes = any(command.name in WRITES for command in deck.control.commands)
    if not (program.metrics or "figure" in roles or writes):
        raise InputError(f"{deck.path}: has no .meas line, and prints and plots nothing. Add one for each metric.")
    if "analysis" not in roles:
        raise InputError(f"{deck.path}: runs no analysis, so it would not test the design. Add 'run' to its commands.")


def _results(name: str, deck: Deck, program: Program, dut: BaseDut) -> Results:
    """A deck keeps its waves to itself, so a stand-in is asked for its readings."""

    def run() -> Results:
        return _run(name, Fitting(deck, dut.netlist, dut.params, dut.nominal, dut.tech), dut)

    def simulate() -> Answer:
        if (results := run()).failures:
            raise DesignError(f"{', '.join(results.failures)} could not be measured.")
        dut.warn(*results.warnings)
        return [{metric: np.array(each) for metric, each in results.readings.items()}]

    if not dut.stand_in:
        return run()
    (readings,) = dut.stand_in(name, [kind for step in program.steps for kind in step.runs], simulate)
    return Results({metric: each.tolist() for metric, each in readings.items()})


def _run(name: str, fitting: Fitting, dut: BaseDut) -> Results:
    home, file = dut.folder / f"{name}_files", dut.folder / f"{name}.cir"
    shutil.rmtree(home, ignore_errors=True)
    for folder in (".", *fitting.deck.control.folders):
        (home / folder).mkdir(parents=True, exist_ok=True)
    circuit = Circuit(fitting, dut, home)
    write_atomically(file, circuit.text())
    dut.decks.append(file)
    output = home / ".log"
    is_shown = not dut.samples and dut.conditions == (dut.nominal or dut.conditions)
    try:
        log, status = _watched(name, circuit, file, output, dut) or ngspice.watch(file, output, PATIENCE)
        results = read_results(circuit.program, log, status, circuit.scope)
        if is_shown:
            _draw(name, circuit.program, home, dut)
            _tabulate(results, dut.folder / f"{name}.csv")
        return results
    except ngspice.SimulationError as error:
        raise DesignError(f"{error}. {_reproduce(dut)}") from None
    finally:
        if output.exists():
            output.replace(file.with_suffix(".log"))
        _tidy(home, is_shown, dut)


def _watched(name: str, circuit: Circuit, file: Path, output: Path, dut: BaseDut) -> tuple[str, int] | None:
    """The log and the status of a run that saves all that the watch needs. If that breaks ngspice, there are none."""
    if not (dut.watch and (watching := circuit.watching(name))):
        return None
    write_atomically(path := file.with_name(f".{file.name}"), circuit.text(watching))
    before = set(output.parent.rglob("*"))
    try:
        log, status = ngspice.watch(path, output, PATIENCE)
        if not status:
            watching.take(output.parent, log)
            return log, status
        watching.watcher.missed(f"ends ngspice with status {status} when every node is saved")
    except TooLarge:
        watching.watcher.missed("needs too much memory with every node saved")
    finally:
        path.unlink()
        watching.discard(output.parent)
        dut.watch.record.add(watching.watcher.record)
    for made in set(output.parent.rglob("*")) - before:  # the deck may append to its files
        made.unlink()
    return None


def _draw(name: str, program: Program, home: Path, dut: BaseDut) -> None:
    view, at = "schematic" if dut.area is None else "extracted layout", dut.conditions
    steps = [step for step in program.steps if step.figure]
    for step in steps[: plots.MAX_FIGURES]:
        assert step.figure
        traces = plots.traces_of(step.figure, home)
        place = f"{step.card.path.name}:{step.card.line}"
        if curves := [trace for trace in traces if len(trace[3]) > 1]:
            command = textwrap.shorten(step.card.text.replace("$", ""), 70)
            title = f"{command} ({place})\nsimulated: {dut.netlist.name}, {view}, {at.corner}"
            plots.draw(step.figure, curves, title, dut.folder / f"{name}_{step.figure.number}.png")
        elif traces:
            dut.warn(f"{place}: its numbers are in no metric. To make one, name it: let x = …[0], and print x.")
    if len(steps) > plots.MAX_FIGURES:
        dut.warn(f"{name}: only the first {plots.MAX_FIGURES} of its {len(steps)} plots are drawn.")


def _tabulate(results: Results, file: Path) -> None:
    """Every reading of a loop, since a metric has only one."""
    if series := {metric: each for metric, each in results.readings.items() if len(set(each)) > 1}:
        rows = zip_longest(*(map(repr, each) for each in series.values()), fillvalue="")
        write_atomically(file, "".join(",".join(row) + "\n" for row in (tuple(series), *rows)))


def _tidy(home: Path, is_kept: bool, dut: BaseDut) -> None:
    for path in [path for path in home.rglob("*") if path.is_file()]:
        if is_kept and (is_large := path.stat().st_size > MAX_KEPT_BYTES) and not path.name.startswith("."):
            dut.warn(f"{path.name} is larger than the limit of {MAX_KEPT_BYTES:,} bytes, and was not kept.")
        if not is_kept or is_large or path.name.startswith(".figure"):
            path.unlink()


def _reproduce(dut: BaseDut) -> str:
    return ngspice.reproduce(dut.decks[-1])
