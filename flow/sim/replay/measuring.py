"""The logic's own transistors in ngspice, through each pair of a state and an event that a deck brings them to."""

import hashlib
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ranvier.flow.errors import DesignError
from ranvier.flow.sim.replay.parts import MIDDLE, Cut, apart
from ranvier.flow.sim.replay.stimulus import Event, Whole, pwl
from ranvier.flow.sim.sharing import once
from ranvier.flow.sim.watch.record import Record
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.spice.write import node_names

_AT_ONCE = 8  # events in a run. Loading the deck costs as much as one or two, and those after the last new one are lost
_REST = 10e-6  # s after each event, in which the nets inside stacks come to rest and leave only leakage
_NEAR = 0.05  # of the supply: a net is at a rail
_SLOPE = 0.3, 0.7  # of a swing, between which a gate's input decides its output
_ALONG_WIRE = re.compile(r"\.\d+$")  # any node of a net but the one that has its name
_METER = 1e-9  # F, which adds up a supply's charge
# Most gates are idle at any one time, and `bypass` does not work their transistors out again.
# At the usual pivtol, a floating net's gmin is no pivot. The order that ngspice takes instead can lose every digit.
_OPTIONS: dict[str, float] = {"bypass": 1, "pivtol": 1e-20}
_PACED = {"chgtol": 3e-15, "reltol": 3e-3, "abstol": 1e-8, "vntol": 1e-4}  # delays within 4%, charges within 2%


class State(NamedTuple):
    """The levels of the ports, and of the nets that gates read. The latter are None before the operating point."""

    ports: tuple[int, ...]
    nets: tuple[int, ...] | None


class Ramp(NamedTuple):
    """In seconds from the start of an event."""

    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start


@dataclass(frozen=True)
class Step:
    """What the logic does at one event. Each supply gives a charge, and `leaks` so much until the next."""

    before: State
    event: Event
    after: State
    ramps: Mapping[str, Ramp]  # of the heard nodes that move
    openings: Sequence[Ramp]  # the edges of the outputs that turn an analogue transistor off
    overlaps: bool  # whether one turns on before another is off, so that a delay sets the charge which passes
    busy: float  # s from the event's start until every net is at a rail
    charges: Vector
    leaks: Vector
    times: Vector  # from the event's start until the logic rests
    outputs: Mapping[str, Vector]  # their volts at those times, by the nodes that have their names

    @property
    def delay(self) -> float:
        return max((ramp.end for ramp in self.ramps.values()), default=0)


@dataclass(frozen=True)
class Run:
    """One simulation. `leaks` are those before its first step, and `record` is the watch's of its `seconds`."""

    steps: Sequence[Step]
    leaks: Vector
    seconds: float
    record: Record
    warnings: Sequence[str]


class Measurer:
    """It follows the gates as closely as the deck would: by its `chgtol`, which a paced deck has no use for."""

    def __init__(self, cut: Cut, chgtol: float | None) -> None:
        self._cut, self._dut, logic = cut, cut.alone(), cut.logic
        # Without wiring, paced steps take a delay cell's small charges for nothing, and skip its delay.
        paced = _PACED if self._dut.netlist.capacitors else {}
        self._options: dict[str, Any] = _OPTIONS | ({"chgtol": chgtol} if chgtol else paced)
        self.nets = sorted(logic.nets & {*logic.inputs, *logic.outputs, *map(logic.net, cut.heard)})
        self._nodes = node_names(self._dut.netlist)
        self._outputs = [n for n in self._nodes if logic.net(n) in logic.outputs and not _ALONG_WIRE.search(n)]
        self._watch = None if self._dut.samples else self._dut.watch
        sample = self._dut.samples if self._dut.is_one_sample else None
        watched = self._watch and len(self._watch.netlist.devices)
        given = self._dut.netlist, cut.heard, self._dut.conditions, self._options, sample, watched
        self._key = hashlib.sha256(repr(given).encode()).digest()

    def walk(self, ports: tuple[int, ...], events: Sequence[Event]) -> Iterator[tuple[Step, Run]]:
        """Each run follows from the events alone, so what other benches have measured changes only the time taken."""
        known: dict[tuple[State, Event], tuple[Step, Run]] = {}
        state = State(ports, None)
        for n, event in enumerate(events):
            if (state, event) not in known:
                run = self._shared(state, events[n : n + _AT_ONCE])
                known = {(step.before, step.event): (step, run) for step in reversed(run.steps)} | known
                state = run.steps[0].before
            yield known[state, event]
            state = known[state, event][0].after

    def _shared(self, state: State, events: Sequence[Event]) -> Run:
        def attempt() -> Run | Whole:
            try:
                return self._run(state, events)
            except Whole as why:
                return why
            except DesignError:
                return Whole("ngspice cannot simulate it alone")

        run = once(self._dut.shared, self._key + repr((state, events)).encode(), attempt)
        if isinstance(run, Whole):
            raise run
        return run

    def _run(self, state: State, events: Sequence[Event]) -> Run:
        starts = np.cumsum([_REST, *(_REST + max(edge.times[-1] for edge in event) for event in events)])
        nodes, meters = dict.fromkeys([*self.nets, *self._cut.heard, *self._outputs]), range(len(self._cut.supplies))
        save = [*(f"v(xdut.{self._nodes[node]})" for node in nodes), *(f"v(logic.charge{n})" for n in meters)]
        watch = self._watch and replace(self._watch, record=Record(), taps=None)
        with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
            dut = replace(self._dut, folder=Path(scratch), shared=None, watch=watch, supplies=(), stand_in=None)
            circuit, analysis = self._circuit(state, events, starts), f"tran {_REST / 2:g} {starts[-1]:.15g}"
            (waves,) = dut.simulate("logic", circuit, analysis, save=save, accuracy="switching", **self._options)
        times = waves.sweep
        levels = {node: waves.v(f"xdut.{self._nodes[node]}") / dut.conditions.supply for node in nodes}
        rests = np.searchsorted(times, starts * (1 + 1e-12)) - 1
        charges, leaks = self._drawn(waves, starts)
        ports, steps = dict(zip(self._cut.ports, state.ports, strict=True)), []
        before = self._state(ports, levels, rests[0])
        if state.nets not in (None, before.nets):
            raise Whole("it does not keep its state")
        for n, event in enumerate(events):
            ports |= {edge.port: round(edge.levels[-1]) for edge in event}
            during, after = slice(rests[n], rests[n + 1] + 1), self._state(ports, levels, rests[n + 1])
            since, moves = times[during] - starts[n], {node: each[during] for node, each in levels.items()}
            away = np.abs([each - round(each[-1]) for each in moves.values()]).max(axis=0) > _NEAR
            busy = max(since[1:][away[:-1]].max(initial=0), *(edge.times[-1] for edge in event))
            found = {node: _ramp(node, since, moves[node]) for node in (*self._cut.heard, *self._cut.logic.outputs)}
            ramps = {node: ramp for node in self._cut.heard if (ramp := found[node])}
            turns = [(found[net], round(moves[net][-1]) == level) for net, level in self._cut.logic.openings]
            openings = sorted(ramp for ramp, opens in turns if ramp and opens)
            overlaps = any(sum(ramp) < sum(last) for ramp, opens in turns if ramp and not opens for last in openings)
            outputs = {node: moves[node] * dut.conditions.supply for node in self._outputs}
            drawn = charges[n], leaks[n + 1]
            steps.append(Step(before, event, after, ramps, openings, overlaps, float(busy), *drawn, since, outputs))
            before = after
        return Run(steps, leaks[0], float(starts[-1]), watch.record if watch else Record(), dut.warnings)

    def _circuit(self, state: State, events: Sequence[Event], starts: Vector) -> str:
        """An operating point with `.ic` restores a state, since no net holds one that gates do not read."""
        cut, nodes, supply = self._cut, self._nodes, self._dut.conditions.supply
        cards = [f"Xdut {' '.join(nodes[port] for port in self._dut.netlist.ports)} dut"]
        cards.append(f"V{nodes[MIDDLE]} {nodes[MIDDLE]} 0 {supply / 2:.9g}")
        for port, level in zip(cut.ports, state.ports, strict=True):
            corners = [(0.0, level * supply)]
            for start, event in zip(starts, events, strict=False):
                for edge in (edge for edge in event if edge.port == port):
                    corners += zip(start + np.array(edge.times), supply * np.array(edge.levels), strict=True)
            cards.append(f"V{nodes[port]} {nodes[port]} 0 {pwl(corners)}")
        for n, rail in enumerate(cut.supplies):
            cards.append(f"V{nodes[apart(rail)]} {nodes[apart(rail)]} 0 {supply:.9g}")
            # ngspice conserves the charge on a capacitor, which no sum over the points of a current does.
            cards += [f"Flogic{n} logic.charge{n} 0 V{nodes[rail]} 1", f"Clogic{n} logic.charge{n} 0 {_METER}"]
            cards += [f"Rlogic{n} logic.charge{n} 0 1e12", f".ic v(logic.charge{n})=0"]
        held = zip(self.nets, state.nets or (), strict=False)
        return "\n".join([*cards, *(f".ic v(xdut.{nodes[net]})={level * supply:.9g}" for net, level in held)])

    def _drawn(self, waves: Waves, starts: Vector) -> tuple[Vector, Vector]:
        """From each supply: the charge of each event beyond the leakage, and that leakage at each rest."""
        meters = [_METER * waves.v(f"logic.charge{n}") for n in range(len(self._cut.supplies))]
        totals, earlier = (
            np.array([np.interp(times, waves.sweep, meter) for meter in meters]).T
            for times in (starts, starts - _REST / 2)
        )
        leaks = (totals - earlier) / (_REST / 2)
        return np.diff(totals, axis=0) - leaks[1:] * np.diff(starts)[:, None], leaks

    def _state(self, ports: Mapping[str, int], levels: Mapping[str, Vector], point: int) -> State:
        nets = {net: round(levels[net][point]) for net in self.nets}
        if any(abs(levels[net][point] - level) > _NEAR or level not in (0, 1) for net, level in nets.items()):
            raise Whole("one of its nets does not come to rest at a rail")
        if not self._cut.logic.is_held_firmly({**ports, **nets}):
            raise Whole("one of its nets is left floating")
        return State(tuple(ports.values()), tuple(nets.values()))


def _ramp(node: str, times: Vector, levels: Vector) -> Ramp | None:
    """The straight line through the middle of its edge, if it has one."""
    swung, crossed = np.abs(levels - round(levels[0])), []
    for share in _SLOPE:
        (points,) = np.nonzero(np.diff(swung > share))
        if len(points) != round(swung[-1]):
            raise Whole(f"{node} pulses, and the width of that pulse may count")
        crossed += [float(np.interp(share, swung[n : n + 2], times[n : n + 2])) for n in points]
    if not crossed:
        return None
    length = (crossed[1] - crossed[0]) / (_SLOPE[1] - _SLOPE[0])
    return Ramp(max(crossed[0] - _SLOPE[0] * length, 0), crossed[1] + (1 - _SLOPE[1]) * length)
