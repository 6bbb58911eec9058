"""The sources that stand in for measured logic, and the times at which ngspice must stop for them.

After a corner of a V or I source, ngspice takes a tenth of its last step or of the way to the next corner, and doubles
that. So each corner costs four steps or more. Edges share theirs, and in a paced deck have only those that they need.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ranvier.flow.sim.replay.measuring import Ramp, Step
from ranvier.flow.sim.replay.stimulus import Event

_TOGETHER, _PACED_TOGETHER = 0.1, 0.7  # of their length: ramps whose middles lie closer are made the same
_LONGEST = 2  # times an edge's length: the first step over it
# ngspice forgets all later corners of a source if one of them lies within rounding of another source's. So no stop is
# on a corner of the clock, which the bench's other sources may share.
_INSIDE = 0.013  # of an edge
_WRITTEN = 1e-10  # of a time, as ngspice reads it in a B source
Corners = list[tuple[float, float]]


class _Timed(NamedTuple):
    """`ramps` are the step's, as it shares them. ngspice stops at each of `stops` after the `start`."""

    start: float
    step: Step
    ramps: Mapping[str, Ramp]
    stops: Sequence[float]


class Timeline:
    """What the logic does in one deck: each step, with the time of its start.

    All steps with one event share their ramps. ngspice's own steps, and their small errors, are then the same in each
    period, as they are under the bench's clock, and do not pass for a pattern of the circuit.
    """

    def __init__(self, starts: Sequence[float], steps: Sequence[Step], is_paced: bool) -> None:
        together = _PACED_TOGETHER if is_paced else _TOGETHER
        inputs = _shared(((step.event, step.ramps.values()) for step in steps), together)
        outputs = _shared(((step.event, step.openings) for step in steps), together)
        self._steps = []
        for start, step in zip(starts, steps, strict=True):
            ramps = {node: inputs[step.event, ramp] for node, ramp in step.ramps.items()}
            edges, openings = sorted(set(ramps.values())), {outputs[step.event, ramp] for ramp in step.openings}
            stops = _stops(step.event, edges, openings) if is_paced else _corners(step.event, edges)
            self._steps.append(_Timed(start, step, ramps, stops))
        shortest = min((ramp.length for ramp in inputs.values()), default=0)
        self.is_unmarked = is_paced and starts[-1] * _WRITTEN < shortest / 100  # so its edges may be B sources

    def volts(self, node: str, first: float, supply: float) -> Corners:
        corners = [(0.0, first)]
        for start, _, ramps, _ in self._steps:
            if ramp := ramps.get(node):
                level = corners[-1][1]
                corners += [(start + ramp.start, level), (start + ramp.end, supply - level)]
        return corners[1:] or corners

    def pacing(self) -> Corners:
        """For a source that drives nothing."""
        return [(start + time, 0.0) for start, _, _, stops in self._steps for time in stops]

    def amperes(self, supply: int, leak: float) -> Corners:
        """Each event's charge is a triangle, on corners that other sources have anyway."""
        corners = [(0.0, leak)]
        for start, step, _, (first, *between, last) in self._steps:
            peak = between[len(between) // 2] if between else (first + last) / 2
            before, after = corners[-1][1], float(step.leaks[supply])
            top = after + 2 * float(step.charges[supply]) / (last - first)
            corners += [(start + first, before), (start + peak, top), (start + last, after)]
        return corners[1:]


def _shared(measured: Iterable[tuple[Event, Iterable[Ramp]]], together: float) -> dict[tuple[Event, Ramp], Ramp]:
    """An event's ramps that fall together become their mean, and none changes its place in the order."""
    by_event, shared = defaultdict[Event, set[Ramp]](set), dict[tuple[Event, Ramp], Ramp]()
    for event, ramps in measured:
        by_event[event].update(ramps)
    for event, own in by_event.items():
        groups: list[list[Ramp]] = []
        for ramp in sorted(sorted(own), key=sum):
            first = groups[-1][0] if groups else ramp
            if not groups or (sum(ramp) - sum(first)) / 2 > together * min(ramp.length, first.length):
                groups.append([])
            groups[-1].append(ramp)
        shared |= {(event, ramp): Ramp(*np.mean(group, axis=0).tolist()) for group in groups for ramp in group}
    return shared


def _corners(event: Event, edges: Sequence[Ramp]) -> list[float]:
    return sorted({time for edge in event for time in edge.times}.union(*edges))


def _stops(event: Event, edges: Sequence[Ramp], openings: Iterable[Ramp]) -> list[float]:
    """Where the steps start afresh, in a deck without error control.

    That is at the start of each edge, so that no step passes two. One at the end of a switch's opening cuts that into
    four steps: in two, the charge that it leaves would put a gain out by 0.3%. Any other edge needs one at its end
    only if its first step would be too long.
    """
    edges = edges or [Ramp(0, max(edge.times[-1] for edge in event))]
    starts = [max(edge.start, _INSIDE * edge.length) for edge in edges]
    stops = set(starts)
    for opening in sorted(openings):
        if min(abs(opening.end - stop) for stop in stops) > opening.length / 4:
            stops.add(opening.end)
    for edge, start in zip(edges, starts, strict=True):
        if min((abs(start - stop) for stop in stops - {start}), default=np.inf) / 10 > _LONGEST * edge.length:
            stops.add(edge.end - _INSIDE * edge.length)
    return sorted(stops)
