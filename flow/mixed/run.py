"""One co-simulation, from the bench's side."""

import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.errors import InputError, ToolError, suggest
from ranvier.flow.files import write_atomically
from ranvier.flow.logic.block import LogicBlock
from ranvier.flow.logic.library import POWER
from ranvier.flow.logic.simulate import logic_in, model_of, run_tests
from ranvier.flow.mixed.split import EDGE, analogue_part
from ranvier.flow.sim import ngspice
from ranvier.flow.sim.accuracy import Accuracy, solver_options
from ranvier.flow.sim.deck import Deck
from ranvier.flow.sim.process import shared_library
from ranvier.flow.sim.watch import running
from ranvier.flow.sim.watch.record import Record
from ranvier.flow.sim.watch.watcher import Watcher
from ranvier.flow.sim.waves import Waves
from ranvier.flow.spice.cards import Card

_PLAIN_RUN = "ranvier.flow.mixed.plain_run"
_MOST_VALUES = 20_000_000
_LONGEST = 6 * 3600  # s. A stall of ngspice is noticed much sooner, so this is for a loop in the Verilog


def cosimulate(
    dut: Dut,
    design: Circuit,
    name: str,
    circuit: str,
    *,
    step: float,
    stop: float,
    save: Sequence[str] = (),
    tests: Path | str | None = None,
    block: str | None = None,
    logic_delay: float = 10e-9,
    logic_edge: float = EDGE,
    patience: float = 120,
    accuracy: Accuracy = "standard",
    hold: float | None = None,
    fine: bool = False,
    **options: float | str,
) -> Waves:
    """A transient of `circuit`, as `dut.simulate` would run it, but with the logic of `design` in Verilog.

    `tests` is a cocotb module whose test opens `ranvier.flow.mixed.chip.analogue`. `block` chooses among several blocks
    of logic, and `logic_delay` is the longest that the block takes to answer an input. Its outputs take `logic_edge`
    to swing.
    """
    if not logic_edge > 0:
        raise InputError(f"the logic's outputs cannot swing in {logic_edge:g} s. Give a logic_edge above zero.")
    logic, nets = _chosen(design, block)
    if not (library := shared_library()):
        raise ToolError("ngspice's shared library is missing. Run 'make setup', or install the package libngspice0.")
    dut.warnings.extend(doubt for doubt in logic.mapped(dut.tech).warnings if doubt not in dut.warnings)
    model = model_of(logic, dut.netlist, nets, dut.tech)
    inputs = (bit for port in logic.buses if port.is_input for bit in port.bits)
    probes = [f"v(xdut.logic_{bit})" for bit in (*inputs, POWER)]
    analysis = f"tran {step:.12g} {stop:.12g}"
    saved, settings = [*save, *probes] if save else (), solver_options(accuracy, hold, fine, options)
    deck = dut.deck(name + "_fine" * fine, circuit, [analysis], saved, settings, analogue_part(dut, logic, nets))
    if not any(card.keyword == "xdut" for card in deck.cards):
        raise InputError(f"deck {name}: a co-simulation needs one dut.instance() under its default name.")
    file = dut.write_deck(deck)
    watcher, saving, is_whole = _watching(dut, deck, stop / step)
    job = {
        "library": library,
        "cards": saving.text_with(()).rstrip(),
        "read": sorted(running.saved_by(deck) if tests else running.saved_by(replace(deck, save=probes))),
        "brisk": dut.short_cuts and not tests,
        "analysis": analysis,
        "sources": [card.keyword for card in (*deck.cards, *deck.definition.cards()) if _is_external(card)],
        "ports": [(port.name, port.is_input, port.bits) for port in logic.buses],
        "supply": dut.conditions.supply,
        "edge": logic_edge,
        "logic_delay": logic_delay,
        "patience": patience,
    }
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        Path(scratch, "job.json").write_text(json.dumps(job))
        environment = {"RANVIER_ANALOGUE": scratch}
        outcomes = run_tests(logic, model, tests or _PLAIN_RUN, dut.folder / name, environment, _LONGEST)
        record = Path(scratch, "record.json")
        done = json.loads(record.read_text()) if record.exists() else {}
        write_atomically(file.with_suffix(".log"), done.get("log", ""))
        write_atomically(file, _replayed(deck, done.get("sources", {})).text())
        try:
            if cause := ngspice.cause_in(done.get("log", "")) or done.get("fault"):
                raise ngspice.SimulationError(cause)
            if failed := [outcome for outcome in outcomes if outcome.failure]:
                raise ngspice.SimulationError(f"{failed[0].test} fails: {failed[0].failure}")
            if not done:
                raise InputError(f"no test of {tests} simulates the chip. Use 'async with analogue(dut) as chip'.")
            if not (dut.watch and watcher):
                return Waves(ngspice.complete(Path(scratch, "analogue.raw"), analysis), dut.failure)
            vectors = ngspice.whole(running.read(Path(scratch, "analogue.raw"), deck, watcher), analysis)
            dut.watch.record.add(watcher.record if is_whole else Record(probed=watcher.record.probed))
            return Waves(vectors, dut.failure)
        except ngspice.SimulationError as error:
            raise dut.failure(str(error)) from None


def _watching(dut: Dut, deck: Deck, steps: float) -> tuple[Watcher | None, Deck, bool]:
    """With the deck that saves what it reads, and whether that is all of the circuit or only the probes.

    The shared library keeps every point in memory, and takes several for each step that is asked for.
    """
    if not dut.watch or dut.samples:
        return None, deck, False
    plain = replace(dut.watch, taps=None).over(deck, dut.netlist) if dut.watch.taps else None
    watcher = dut.watch.over(deck, dut.netlist)
    tap = watcher.tap if watcher.tap and steps * len(watcher.tap.vectors) <= _MOST_VALUES else None
    own = (plain or watcher).probes
    is_whole, saved = steps * len(own) <= _MOST_VALUES, [*(tap.vectors if tap else ())]
    if is_whole:
        return watcher, replace(deck, save=list(dict.fromkeys(["all", *deck.save, *own, *saved]))), True
    watcher.missed(running.TOO_LARGE)
    dut.watch.record.add(watcher.record)
    if not watcher.tap:
        return None, deck, False
    saved += [f"v({node})" for node in watcher.tap.nodes]
    return watcher, replace(deck, save=[*(deck.save or ["all"]), *saved]), False


def _chosen(design: Circuit, block: str | None) -> tuple[LogicBlock, dict[str, str]]:
    blocks = {path: (logic, nets) for path, logic, nets in logic_in(design)}
    if not blocks:
        raise InputError(f"{design.name} has no logic to co-simulate. Use dut.simulate.")
    if block is None and len(blocks) > 1:
        raise InputError(f"{design.name} has several blocks of logic. Give one of {', '.join(blocks)} as `block`.")
    if block is not None and block not in blocks:
        raise InputError(f"{design.name} has no logic '{block}'. {suggest(block, blocks)}")
    return blocks[block or next(iter(blocks))]


def _is_external(card: Card) -> bool:
    """Whether it is a source that the logic or the test moves."""
    return card.keyword[0] in "vi" and card.text.lower().split()[3:4] == ["external"]


def _replayed(deck: Deck, sources: Mapping[str, list[tuple[float, float]]]) -> Deck:
    """With each source doing what it did, so that the deck that is kept runs in ngspice alone."""

    def texts(cards: Iterable[Card]) -> Iterator[str]:
        for card in cards:
            if not _is_external(card):
                yield card.text
                continue
            name, plus, minus, _, *rest = card.text.split()
            corners = (f"{time:.15g} {value:.9g}" for time, value in sources.get(card.keyword, [(0, 0)]))
            yield " ".join((name, plus, minus, "pwl(" + "\n+ ".join(corners) + ")", *rest))

    design = replace(deck.definition, body=tuple(texts(deck.definition.cards())))
    return replace(deck, circuit="\n".join(texts(deck.cards)), definition=design)
