"""A bench's circuit with sources in place of its logic."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ranvier.flow.sim.accuracy import Options
from ranvier.flow.sim.deck import Deck
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.sim.replay import SOURCES
from ranvier.flow.sim.replay.deciding import Clocked, clocked
from ranvier.flow.sim.replay.measuring import Run, Step
from ranvier.flow.sim.replay.parts import Cut, reporting_to
from ranvier.flow.sim.replay.sources import Timeline
from ranvier.flow.sim.replay.stimulus import Whole, pwl, unmarked
from ranvier.flow.sim.replay.watching import with_logic
from ranvier.flow.sim.watch.voltages import Railed
from ranvier.flow.sim.waves import Waves
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.write import node_names


def outline(name: str, circuit: str, analyses: Sequence[str], save: Sequence[str], options: Options) -> Deck:
    """A bench's deck without the design, which is slow to compile."""
    return Deck(name, "", 0, circuit, Definition("dut", (), ()), analyses, save, options)


def replayed(dut: BaseDut, deck: Deck, period: float | None = None) -> tuple[BaseDut, str]:
    """What to simulate in place of this dut and of the deck's circuit. They are the same where nothing is replayed.

    A `period` is that of a periodic analysis.
    """
    if not (found := clocked(dut, deck)):
        return dut, deck.circuit
    try:
        steps, runs = zip(*found.measured(period), strict=True)
    except Whole as why:
        return dut, f"{deck.circuit}\n* The logic is not replayed: {' '.join(str(why).split())}"
    dut.warn(*(warning for run in runs for warning in run.warnings))
    dut.replays.append(deck.name)
    rest = found.cut.rest()
    if dut.watch and not dut.samples:
        watch = with_logic(dut.watch, deck.name, runs, found.stimulus.stop)
        rest = replace(rest, watch=replace(watch, railed=_railed(found.cut, dut)) if found.is_paced else watch)
    return reporting_to(dut, rest), "\n".join(_circuit(found, rest, steps, runs[0]))


def _railed(cut: Cut, dut: BaseDut) -> Railed:
    """Paced steps overshoot a gate's edge by 5% for some nanoseconds. The runs that measured it have the true peak."""
    nets = {*cut.logic.outputs, *cut.supplies, cut.ground}
    nodes = (node for device in dut.netlist.devices for node in device.nets)
    return Railed(frozenset(node for node in nodes if cut.logic.net(node) in nets), dut.conditions.supply)


def answer_time(dut: BaseDut, deck: Deck, port: str) -> float | None:
    """The longest from the start of a rising edge on this port to the logic's last edge, if that can be measured."""
    found = clocked(dut, deck)
    try:
        steps = [step for step, _ in found.walk()] if found else []
    except Whole:
        return None
    rising = (step for step in steps if any(edge.port == port and edge.levels[-1] for edge in step.event))
    return max((step.delay for step in rising if step.ramps), default=None)


def logic_outputs(dut: BaseDut, deck: Deck) -> Waves | None:
    """The logic's outputs through this deck's transient, from the runs that measure it alone with its loads.

    Each edge has its own waveform, so a bench can time them without the rest of the chip. Its steps are long, and
    a gap that a chain of gates makes can read 15% short. There are none if the deck could not replay it.
    """
    if not (found := clocked(dut, deck)):
        return None
    try:
        steps, runs = zip(*found.measured(None), strict=True)
    except Whole:
        return None
    dut.warn(*(warning for run in runs for warning in run.warnings))
    dut.replays.append(deck.name)
    starts = np.array([start for start, _ in found.events])
    gaps = np.diff(starts, append=found.stimulus.stop)
    parts = [(step, (step.times >= 0) & (step.times < gap)) for step, gap in zip(steps, gaps, strict=True)]
    times = np.concatenate([start + step.times[kept] for start, (step, kept) in zip(starts, parts, strict=True)])
    outputs = {
        f"v({name})": np.concatenate([step.outputs[node][kept] for step, kept in parts])
        for name, node in found.nodes.items()
        if node in steps[0].outputs
    }
    return Waves({"time": times} | outputs, dut.failure)


def _circuit(found: Clocked, rest: BaseDut, steps: Sequence[Step], first: Run) -> Iterator[str]:
    cut, digital, instance = found.cut, found.stimulus.digital, found.stimulus.instance
    supply, nodes = rest.conditions.supply, node_names(rest.netlist)
    pins = [f"{instance.keyword}.{nodes[node]}" for node in cut.heard]  # the names that they had inside
    changed = {instance: " ".join((*instance.words[:-1], *pins, instance.words[-1]))}
    listening = {digital[port].source for port in digital if port in cut.listening}
    timeline = Timeline([start for start, _ in found.events], steps, found.is_paced)
    for given in (digital[port] for port in cut.ports):
        if given.moves and given.source and given.source not in listening and "pwl" in given.source.text.lower():
            bends = list(zip(given.times, given.levels * supply, strict=True))  # without those that paced the logic
            head, under = f"{given.source.words[0]} {given.node}", SOURCES + given.source.keyword
            in_series = f"{head} {under} 0\nB{under} {under} 0 {unmarked(bends)}"
            changed[given.source] = in_series if timeline.is_unmarked else f"{head} 0 {pwl(bends)}"
    yield from _rewritten(found.deck, changed)

    yield "* In place of the logic: the inputs of its last gates, and the current that the others draw"
    levels = dict(zip(found.measurer.nets, steps[0].before.nets or (), strict=True))
    for n, (pin, node) in enumerate(zip(pins, cut.heard, strict=True)):
        corners = timeline.volts(node, levels[cut.logic.net(node)] * supply, supply)
        is_unmarked = timeline.is_unmarked and len(corners) > 1
        yield f"B{SOURCES}{n} {pin} 0 {unmarked(corners)}" if is_unmarked else f"V{SOURCES}{n} {pin} 0 {pwl(corners)}"
    for n, rail in enumerate(cut.supplies):
        ends = f"{digital[rail].node} {digital[cut.ground].node}"
        yield f"I{SOURCES}{n} {ends} {pwl(timeline.amperes(n, float(first.leaks[n])))}"
    if timeline.is_unmarked:  # a bench may read its outputs just before the clock moves
        yield f"V{SOURCES}starts {SOURCES}starts 0 {pwl((start, 0) for start, _ in found.events)}"
    if found.is_paced:
        yield f"V{SOURCES}pace {SOURCES}pace 0 {pwl(timeline.pacing())}"


def _rewritten(deck: Deck, changed: Mapping[Card, str]) -> Iterator[str]:
    """The bench's lines, with other text for some of its cards."""
    lines = deck.circuit.split("\n")
    ends = [*(card.line for card in deck.cards[1:]), len(lines) + 1]
    for card, end in zip(deck.cards, ends, strict=True):
        yield from [changed[card]] if card in changed else lines[card.line - 1 : end - 1]
