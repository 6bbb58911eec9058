"""The sources that stand in for measured logic. ngspice takes ten steps over a corner, so edges share theirs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ranvier.flow.sim.replay.measuring import Ramp, Step
from ranvier.flow.sim.replay.stimulus import Event

_TOGETHER, _PACED_TOGETHER = 0.1, 0.7  # of their length: ramps whose middles lie closer are made the same
_PARTS = 2  # of an edge that opens a switch. Without them a gain can be 0.1% lower, and more change nothing
Corners = list[tuple[float, float]]


def _shared(ramps: Iterable[Ramp], together: float) -> dict[Ramp, Ramp]:
    """Ramps that fall together become their mean, and none changes its place in the order."""
    groups: list[list[Ramp]] = []
    for ramp in sorted(ramps, key=sum):
        first = groups[-1][0] if groups else ramp
        if not groups or (sum(ramp) - sum(first)) / 2 > together * min(ramp.length, first.length):
            groups.append([])
        groups[-1].append(ramp)
    return {ramp: Ramp(*np.mean(group, axis=0).tolist()) for group in groups for ramp in group}


class Timeline:
    """What the logic does in one deck: each step, with the time of its start.

    All steps with one event share their ramps. ngspice's own steps, and their small errors, are then the same in each
    period, as they are under the bench's clock, and do not pass for a pattern of the circuit.
    """

    def __init__(self, starts: Sequence[float], steps: Sequence[Step], is_paced: bool) -> None:
        measured: dict[Event, set[Ramp]] = defaultdict(set)
        for step in steps:
            measured[step.event].update(step.ramps.values())
        together = _PACED_TOGETHER if is_paced else _TOGETHER
        shared = {event: _shared(sorted(ramps), together) for event, ramps in measured.items()}
        self._steps = [
            (start, step, {node: shared[step.event][ramp] for node, ramp in step.ramps.items()})
            for start, step in zip(starts, steps, strict=True)
        ]

    def volts(self, node: str, first: float, supply: float) -> Corners:
        corners = [(0.0, first)]
        for start, _, ramps in self._steps:
            if ramp := ramps.get(node):
                level = corners[-1][1]
                corners += [(start + ramp.start, level), (start + ramp.end, supply - level)]
        return corners[1:] or corners

    def pacing(self, since: float) -> Corners:
        """Corners across the edges that open switches, from this time on, for a source that drives nothing."""
        steps = [(start, step) for start, step, _ in self._steps if start >= since]
        measured: dict[Event, set[Ramp]] = defaultdict(set)
        for _, step in steps:
            measured[step.event].update(step.openings)
        shared = {event: _shared(sorted(ramps), _PACED_TOGETHER) for event, ramps in measured.items()}
        edges = ((start, shared[step.event][ramp]) for start, step in steps for ramp in step.openings)
        times = {start + time for start, ramp in edges for time in np.linspace(*ramp, _PARTS + 1)[1:].tolist()}
        return [(time, 0.0) for time in sorted(times)]

    def amperes(self, supply: int, leak: float) -> Corners:
        """Each event's charge is a triangle, on corners that other sources have anyway."""
        corners = [(0.0, leak)]
        for start, step, ramps in self._steps:
            first, peak, last = _triangle(step, ramps)
            before, after = corners[-1][1], float(step.leaks[supply])
            top = after + 2 * float(step.charges[supply]) / (last - first)
            corners += [(start + first, before), (start + peak, top), (start + last, after)]
        return corners[1:]


def _triangle(step: Step, ramps: Mapping[str, Ramp]) -> Iterator[float]:
    inputs = {time for edge in step.event for time in edge.times}
    first, *between, last = sorted(inputs.union(*ramps.values()))
    yield from (first, between[len(between) // 2] if between else (first + last) / 2, last)
