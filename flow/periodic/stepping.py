"""Integrating the linear system through one period: backwards from its output, or forwards from its inputs.

The rule is Alexander's two-stage one. It damps fast modes, conserves charge, and needs one factorisation for a step.
Backwards, a column holds what one coulomb, put on each row at that moment, adds to an output that is read later.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ranvier.flow.errors import DesignError
from ranvier.flow.periodic.lu import Factoriser, Factors, Pattern
from ranvier.flow.periodic.system import System
from ranvier.flow.sim.waves import Vector

READING = 1e-12  # s that a read takes, so that an output without capacitance has a value too
_GAMMA = 1 - 1 / math.sqrt(2)
_TOLERANCE = 1e-2  # of a first-order step, against a column's size. The step that is taken is of second order
_FLOOR = 1e-2  # of the largest size that any column has had. Smaller ones are held to the same absolute error
_SHORTEST = 1e-14  # s
_KEPT = 250e6  # bytes of factors that are kept for the next sweep


@dataclass(frozen=True)
class Step:
    """One of the 2**level equal parts of an interval of the orbit. A read has no level."""

    interval: int
    level: int | None
    end: float
    span: float


class Stepper:
    def __init__(self, system: System) -> None:
        self._system = system
        self._factors: dict[tuple[int, int], Factors] = {}
        self._bytes = 0
        # The matrices' columns are taken for rows, since most sweeps go backwards and need the transpose.
        self._pattern = Pattern(system.capacitance.rows.astype(np.uint32), system.capacitance.starts.astype(np.uint32))
        self._factoriser = Factoriser(self._pattern)
        self._capacitance = lru_cache(1)(system.capacitance.entries)
        self._conductance = lru_cache(1)(system.conductance.entries)
        self.largest = 0.0  # as the root of an energy, which is what thermal noise sees

    def backwards(
        self, columns: Vector, output: Vector | None = None, record: Callable[[Step, Vector], None] | None = None
    ) -> Vector:
        """From the end of the period to its start. With an `output`, the first columns start at the reads."""
        orbit, columns, span = self._system.orbit, columns.copy(), math.inf
        reads = {} if output is None else {int(point): n for n, point in enumerate(orbit.reads)}
        for interval in reversed(range(len(orbit.times) - 1)):
            if output is not None and (read := reads.get(interval + 1)) is not None:
                fresh = np.zeros_like(columns)
                fresh[:, [read]] = self._factorised(interval, READING).solve(output[:, None])
                columns += fresh
                if record:
                    record(Step(interval, None, orbit.times[interval + 1], READING), fresh)
            for step, mean, after in self._through(interval, columns, span):
                columns, span = after, step.span
                if record:
                    record(step, mean)
        return columns

    def forwards(
        self, steps: Sequence[Step], charges: Vector, currents: Vector | None = None, states: Vector | None = None
    ) -> Vector:
        """The charges at the end, from those at the start. `currents` and `states` have a slice for each step."""
        upright, numbers = self._pattern.transposed
        for n, step in enumerate(steps):
            if step.level is not None:
                charges_of = partial(upright.times, self._capacitance(step.interval)[numbers])
                factors = self._kept(step.interval, step.level)
                fed = 0 if currents is None else _GAMMA * step.span * currents[n]
                first = factors.solve_transposed(charges + fed)
                state = factors.solve_transposed(charges + (1 - _GAMMA) / _GAMMA * (charges_of(first) - charges) + fed)
                charges = charges_of(state)
            if states is not None:
                states[n] = state
        return charges

    def _through(self, interval: int, columns: Vector, last: float) -> Iterator[tuple[Step, Vector, Vector]]:
        """Each step, with the columns' mean in it and their value at its start."""
        charges_of, whole = partial(self._pattern.times, self._capacitance(interval)), self._system.spans[interval]
        deepest = max(int(math.log2(whole / _SHORTEST)), 0)
        level, done = min(max(int(math.log2(max(whole / last, 1))) - 2, 0), deepest), 0
        charges = charges_of(columns)
        while done < 2**level:
            sizes = np.sqrt(np.abs(np.einsum("ij,ij->j", columns, charges)))
            self.largest = max(self.largest, sizes.max())
            factors, span = self._kept(interval, level), whole / 2**level
            first = factors.solve(charges)
            charged = charges_of(first)
            second = factors.solve(charges + (1 - _GAMMA) / _GAMMA * (charged - charges))
            after = charges_of(second)
            apart = second - columns - (first - columns) / _GAMMA
            errors = np.sqrt(np.abs(np.einsum("ij,ij->j", apart, after - charges - (charged - charges) / _GAMMA)))
            excess = (errors / np.maximum(sizes, _FLOOR * self.largest + 1e-300)).max() / _TOLERANCE
            if not excess < 1e100:
                raise DesignError("a small disturbance grows without bound within one period")
            if excess > 1 and level < deepest:
                deeper = min(math.ceil(math.log2(excess) / 2 + 0.2), deepest - level)
                level, done = level + deeper, done << deeper
                continue
            end = self._system.orbit.times[interval + 1] - done * span
            yield Step(interval, level, end, span), (1 - _GAMMA) * first + _GAMMA * second, second
            columns, charges, done = second, after, done + 1
            while level and done % 2 == 0 and excess < 0.2:
                level, done, excess = level - 1, done // 2, 4 * excess

    def _kept(self, interval: int, level: int) -> Factors:
        if (factors := self._factors.get((interval, level))) is None:
            factors = self._factorised(interval, _GAMMA * self._system.spans[interval] / 2**level)
            if self._bytes > _KEPT:  # the newest makes room, since every sweep comes back to the oldest first
                self._bytes -= self._factors.popitem()[1].values.nbytes
            self._factors[interval, level] = factors
            self._bytes += factors.values.nbytes
        return factors

    def _factorised(self, interval: int, seconds: float) -> Factors:
        return self._factoriser(self._capacitance(interval) + seconds * self._conductance(interval))
