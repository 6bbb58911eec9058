"""What a charge on any row, at any earlier time, adds to each read of the output."""

from collections.abc import Sequence

import numpy as np

from ranvier.flow.periodic.memory import Memory, remembered
from ranvier.flow.periodic.stamps import Pair
from ranvier.flow.periodic.stepping import Step, Stepper
from ranvier.flow.periodic.system import System
from ranvier.flow.sim.waves import Vector

_MORE = 64  # steps


class Adjoint:
    """`columns[row, step]` has one entry for each read, and then one for each direction of the memory."""

    def __init__(self, system: System, output: Pair) -> None:
        self.system, self.stepper = system, Stepper(system)
        size, reads = system.size, len(system.orbit.reads)
        wanted = np.zeros(size + 1)
        np.add.at(wanted, list(output), (1, -1))
        # Rows are weighed by their capacitance, so that a large node counts for more than a small one.
        self.weights = np.sqrt(np.abs(system.capacitance(0).diagonal()))[:, None]
        self.unweights = np.divide(1, self.weights, out=np.zeros_like(self.weights), where=self.weights > 0)

        def period(weighed: Vector) -> Vector:
            return np.asarray(self.weights * self.stepper.backwards(weighed * self.unweights))

        entering = self.weights * self.stepper.backwards(np.zeros((size, reads)), wanted[:-1])
        memory = remembered(period, entering, self.stepper.largest)

        # One more sweep takes all columns through the same steps. Each is as large as it will be when it is used.
        scales = np.clip(
            np.abs(memory.uses()).max(axis=1, initial=0), 1e-6 * self.stepper.largest, self.stepper.largest
        )
        ends = np.hstack([np.zeros((size, reads)), memory.basis * scales * self.unweights])
        scales = np.concatenate([np.ones(reads), scales])
        steps, recorded = list[Step](), np.zeros((0, size + 1, len(scales)), np.float32)

        def record(step: Step, columns: Vector) -> None:
            if len(steps) == len(recorded):  # it grows in place, as it is most of the memory
                recorded.resize((len(steps) + _MORE, *recorded.shape[1:]), refcheck=False)
            recorded[len(steps), :-1] = columns / scales
            steps.append(step)

        starts = self.stepper.backwards(ends, wanted[:-1], record)
        starts *= self.weights / scales
        self.memory = Memory.of(memory.basis, starts[:, reads:], starts[:, :reads])
        self.steps, self.columns = steps[::-1], recorded[: len(steps)][::-1].swapaxes(0, 1)
        self.intervals = np.array([step.interval for step in self.steps])
        self.spans = np.array([step.span for step in self.steps])
        self.middles = np.array([step.end for step in self.steps]) - self.spans / 2
        self.reading = np.array([step.level is None for step in self.steps])

    def between(self, pairs: Sequence[Pair]) -> Vector:
        """For charges that enter at the first row of each pair and leave at the second."""
        plus, minus = np.reshape(pairs, (-1, 2)).T
        return np.asarray(self.columns[plus] - self.columns[minus])

    def mixtures(self, frequencies: Vector) -> Vector:
        """By frequency, column and read: how the columns add up when the input is a sine that has always run."""
        orbit = self.system.orbit
        earlier = self.memory.summed(np.exp(2j * np.pi * frequencies * orbit.period))
        present = np.broadcast_to(np.eye(len(orbit.reads)), (len(frequencies), len(orbit.reads), len(orbit.reads)))
        delays = np.exp(-2j * np.pi * np.outer(frequencies, orbit.times[orbit.reads]))
        return np.asarray(np.concatenate([present, earlier], axis=1) * delays[:, None])

    def sine(self, frequencies: Vector) -> Vector:
        """The mean of e^(jωt) in each step."""
        return np.asarray(
            np.sinc(np.outer(frequencies, self.spans)) * np.exp(2j * np.pi * np.outer(frequencies, self.middles))
        )

    def steady(self) -> Vector:
        """By row, interval and read: for a charge that comes in every period, evenly through that interval."""
        shares = np.where(self.reading, 0, self.spans / self.system.spans[self.intervals])
        firsts, mixture = np.flatnonzero(np.diff(self.intervals, prepend=-1)), self.mixtures(np.zeros(1))[0].real
        return np.array([np.add.reduceat(row @ mixture * shares[:, None], firsts) for row in self.columns])
