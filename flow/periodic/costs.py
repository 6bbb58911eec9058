"""What each parasitic adds to a gain or to noise, to first order: the adjoint across it times its own signal."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ranvier.flow.netlist import Netlist, Parasitic
from ranvier.flow.periodic.adjoint import Adjoint
from ranvier.flow.periodic.labels import by_label
from ranvier.flow.periodic.memory import remembered
from ranvier.flow.periodic.stamps import Pair
from ranvier.flow.periodic.system import Branch, System
from ranvier.flow.sim.explained import BY_THE_STATE
from ranvier.flow.sim.waves import Vector

_NODES = 2  # of Gauss's rule across a band
_BATCH = 256


def parasitics(system: System) -> list[Branch]:
    return [branch for branch in system.branches if isinstance(branch.element.part, Parasitic)]


def summed(system: System, costs: Iterable[complex]) -> dict[str, complex]:
    """By label, from a cost for each of its `parasitics`."""
    sums: dict[str, complex] = {}
    for branch, cost in zip(parasitics(system), costs, strict=True):
        sums[branch.element.label] = sums.get(branch.element.label, 0) + complex(cost)
    return sums


def bare(netlist: Netlist) -> Netlist:
    """As good as without its parasitics, but with every node that a bench may name."""
    capacitors = tuple(replace(part, value=1e-6 * part.value) for part in netlist.capacitors)
    resistors = tuple(replace(part, value=1e-2 * part.value) for part in netlist.resistors)
    return replace(netlist, capacitors=capacitors, resistors=resistors)


def with_state(held: Mapping[str, complex], over_bare: complex) -> dict[str, complex]:
    """What the costs with the state `held` lack, of the amount by which the gain lies over that of a `bare` netlist.

    It is not shared out, as no slope could do that. One femtofarad may keep a floating node from leaking, and the
    next then adds nothing.
    """
    return {BY_THE_STATE: over_bare - sum(held.values()), **held}


def of_power(system: System) -> dict[str, float]:
    orbit, parts = system.orbit, []
    for branch in parasitics(system):
        if branch.element.kind == "c":
            volts, ends = orbit.volts(*branch.element.nodes), map(orbit.volts, branch.element.nodes)
            joules = branch.value * max(map(np.ptp, ends)) * np.abs(np.diff(volts)).sum() / 2
            parts.append((branch.element, "", joules / orbit.period))
    return by_label(parts)


def of_gain(adjoint: Adjoint, drive: Mapping[Pair, complex], frequency: float) -> Vector:
    frequencies = np.array([frequency])
    currents = np.zeros((len(adjoint.steps), adjoint.system.size + 1, 1), complex)
    for (plus, minus), amplitude in drive.items():
        currents[:, plus] += amplitude * adjoint.sine(frequencies).T
        currents[:, minus] -= amplitude * adjoint.sine(frequencies).T
    return _costs(adjoint, frequencies, _mixed(adjoint, frequencies), currents)[:, 0]


def of_noise(adjoint: Adjoint, low: float, high: float) -> Vector:
    """In V², of the thermal noise. Its change is that of the gain from an input shaped like the adjoint itself."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    frequencies, system = low + (high - low) * (nodes + 1) / 2, adjoint.system
    mixed = _mixed(adjoint, frequencies)
    currents = np.zeros_like(mixed)
    for source in system.sources:
        plus, minus = source.rows
        current = (
            system.orbit.period * source.white[adjoint.intervals, None] * (mixed[:, plus] - mixed[:, minus]).conj()
        )
        currents[:, plus] += current
        currents[:, minus] -= current
    return np.asarray(_costs(adjoint, frequencies, mixed, currents).real @ weights * (high - low))


def _mixed(adjoint: Adjoint, frequencies: Vector) -> Vector:
    """By step, row and frequency."""
    mixtures = adjoint.mixtures(frequencies).mean(axis=2).T
    return np.stack([step @ mixtures for step in adjoint.columns.swapaxes(0, 1)])


def _costs(adjoint: Adjoint, frequencies: Vector, mixed: Vector, currents: Vector) -> Vector:
    turns = np.exp(2j * np.pi * frequencies * adjoint.system.orbit.period)
    states = _signals(adjoint, turns, currents)
    moves = np.diff(states, axis=0, prepend=states[-1:] / turns)
    branches, costs = parasitics(adjoint.system), [np.zeros((0, len(turns)))]
    for first in range(0, len(branches), _BATCH):
        batch = branches[first : first + _BATCH]
        (a, b), values = np.array([branch.rows for branch in batch]).T, np.array([[branch.value] for branch in batch])
        charges = moves[:, a] - moves[:, b]
        if (resistors := np.array([branch.element.kind == "r" for branch in batch])).any():
            charges[:, resistors] = (states[:, b] - states[:, a])[:, resistors] * adjoint.spans[:, None, None]
        costs.append(-values * np.einsum("sbf,sbf->bf", mixed[:, a] - mixed[:, b], charges))
    return np.vstack(costs)


def _signals(adjoint: Adjoint, turns: Vector, currents: Vector) -> Vector:
    """The state after each step, when the currents have always flowed. Complex values go as pairs of real columns."""
    stepper, steps, real = adjoint.stepper, adjoint.steps, currents.view(float)[:, :-1]
    entering = (adjoint.unweights * stepper.forwards(steps, np.zeros(real.shape[1:]), real)).copy(order="C")
    sizes = np.maximum(np.linalg.norm(entering.view(complex), axis=0), 1e-300)
    memory = remembered(
        lambda weighed: adjoint.unweights * stepper.forwards(steps, weighed * adjoint.weights),
        entering / np.repeat(sizes, 2),
        size=100,  # a ranking needs fewer digits
    )
    sums = memory.summed(turns)
    starts = np.array([sums[n, :, 2 * n] + 1j * sums[n, :, 2 * n + 1] for n in range(len(turns))]).T * sizes
    states = np.zeros_like(currents)
    charges = (adjoint.weights * (memory.basis @ starts)).copy(order="C")
    stepper.forwards(steps, charges.view(float), real, states.view(float)[:, :-1])
    return states
