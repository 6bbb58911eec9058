"""The period and the phases of a deck's clocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import show
from ranvier.sims.lib.deck_sources import Source

MOST_CYCLES = 64  # of the fastest clock, in a period that the spec does not state
_ONCE = 1000  # cycles of the fastest clock. A slower pulse is a step or a reset, as in pulse(0 1 1u 1n 1n 1 2)
_SAME = 1e-6  # of a period
_EARLY = 1e-4  # of a period: how long before an edge the output is read


@dataclass(frozen=True)
class Moment:
    """A time within the period, with what a user would write as `read` to get it."""

    time: float
    name: str


class Clocks:
    """`sources` are the deck's, with periods that fit into `period` exactly. From `start` on, they all repeat."""

    def __init__(self, deck: Path, sources: Sequence[Source], period: float | None) -> None:
        periodic = [source for source in sources if source.period]
        for sine in (source for source in periodic if source.sine):
            is_alone = all(source.sine for source in periodic)
            if sine.period == math.inf or not (period or is_alone):
                remedy = "Make it constant, or name it under 'input'. If it is a clock, give the 'period'."
                raise sine.element.card.error(f"{sine.name} is a sine, and not the input. {remedy}")
        if not periodic:
            remedy = "Give each clock as a pulse with a period. A circuit without one needs .ac and .noise in a deck."
            raise InputError(f"{deck}: no source but the input repeats, so there is no clock. {remedy}")
        horizon = _ONCE * min(source.period for source in periodic)
        horizon = max(horizon, 2 * period) if period else horizon
        self.steps = [each for each in sources if each.corners and not 0 < each.period < horizon]
        clocks = [source for source in periodic if source not in self.steps]
        self.period = period or _common_period(clocks)
        fitted = {source: source.with_period(self.period / self._cycles(source)) for source in clocks}
        self.clocks = list(fitted.values())
        fitted |= {source: source.until(horizon if source.period else math.inf) for source in self.steps}
        self.sources = [fitted.get(source, source) for source in sources]
        self.steps = [fitted[source] for source in self.steps]
        self.start = max(source.start for source in self.sources)

    def phases(self) -> list[Moment]:
        """The end of each stretch in which no clock moves, but for the short ones between two phases."""
        edges = [(start, end, step, clock) for clock in self.clocks for start, end, step in self._edges(clock)]
        edges.sort(key=lambda edge: edge[0])
        least = min((_quiet(self._edges(c), self.period).min() for c in self.clocks if c.corners), default=0) / 2
        found, end = [], max((edge[1] for edge in edges), default=0) - self.period
        for start, stop, step, clock in edges:
            if start - end > max(least, 2 * _EARLY * self.period):
                is_single = len(self._edges(clock)) == 2
                name = clock.element.nodes[0] + " rises" * bool(step > 0)
                found.append(Moment(self._before(start), name if is_single else show(self._before(start), "s")))
            end = max(end, stop)
        # A phase may run on a little past the end of the period, and is the last one all the same.
        return sorted(found, key=lambda moment: (moment.time - least) % self.period)

    def edge(self, text: str, nodes: dict[str, str], count: int) -> Moment:
        """Just before an edge such as `p2` or `p2 rises`, which may come `count` times. `nodes` are on the ports."""
        name, *way = text.lower().split() or [""]
        known = {key: c for c in self.clocks if c.corners for key in (c.element.name, c.element.nodes[0])}
        known |= {port: known[node] for port, node in nodes.items() if node in known and port not in known}
        if name not in known:
            raise ParameterError("read", f"'{text}' is neither a time nor a clock's net. {suggest(name, known)}")
        if way not in ([], ["rises"], ["falls"]):
            raise ParameterError("read", f"cannot be '{text}'. Write '{name} falls' or '{name} rises'.")
        starts = [start for start, _, step in self._edges(known[name]) if (step > 0) == (way == ["rises"])]
        if count % len(starts):
            remedy = "Give the time of one, or set reads_per_period to read at them all."
            raise ParameterError("read", f"{name} has {len(starts)} such edges in a period. {remedy}")
        return Moment(self._before(max(starts)), text)

    def _before(self, time: float) -> float:
        return (time - _EARLY * self.period) % self.period

    def _edges(self, clock: Source) -> Vector:
        """Those of one period, in order."""
        rounds = clock.period * np.arange(self._cycles(clock))
        edges = np.concatenate([clock.edges() + np.array([time, time, 0]) for time in rounds])
        edges[:, :2] -= self.period * np.floor(edges[:, :1] / self.period)
        return edges[edges[:, 0].argsort()]

    def _cycles(self, clock: Source) -> int:
        cycles = self.period / clock.period
        if abs(cycles - round(cycles)) > _SAME * cycles:
            problem = f"{clock.name} repeats every {show(clock.period, 's', 8)}, which does not fit into it"
            raise ParameterError("period", f"{problem}. Give a time in which every clock comes round.")
        if cycles > _ONCE:
            raise ParameterError("period", f"holds {cycles:,.0f} cycles of {clock.name}. The limit is {_ONCE:,}.")
        return round(cycles)


def _common_period(clocks: Sequence[Source]) -> float:
    fastest, slowest = (pick(clocks, key=lambda clock: clock.period) for pick in (min, max))
    cycles = 1
    for clock in clocks:
        ratio = Fraction(clock.period / fastest.period).limit_denominator(MOST_CYCLES)
        cycles = math.lcm(cycles, ratio.numerator)
        if cycles > MOST_CYCLES or not math.isclose(ratio, clock.period / fastest.period, rel_tol=_SAME):
            both = " and ".join(f"{each.name} ({show(each.period, 's', 8)})" for each in (fastest, clock))
            remedy = "Hold still what is no clock, derive the clocks from one parameter, or give the 'period'."
            raise clock.element.card.error(f"{both} do not come round together in {MOST_CYCLES} cycles. {remedy}")
    return slowest.period * round(cycles * fastest.period / slowest.period)


def _quiet(edges: Vector, period: float) -> Vector:
    """From the end of each edge to the start of the next."""
    return np.asarray(np.append(edges[1:, 0], edges[0, 0] + period) - edges[:, 1])
