"""Where the method does not hold, it must say so and give no number."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.periodic.elements import Element, number
from ranvier.flow.periodic.orbit import Orbit
from ranvier.flow.periodic.sources import moving
from ranvier.flow.sim.accuracy import Unresolved
from ranvier.flow.sim.replay import SOURCES
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import show

if TYPE_CHECKING:
    from ranvier.flow.periodic.adjoint import Adjoint

# As fractions of the supply:
_GATE_DRIFT = 0.02  # of any gate in one period
_OUTPUT_DRIFT = 1e-3  # of the output, in all the periods to come
_SMALL = 0.05  # the largest σ that is still a small signal

_PERIODS_TO_COME = 1000
_GROWTH = 1.002  # in a period. An integrator has 1, within the error of the steps
_RESOLVED = 20e-6  # V by which two transients of one circuit can differ


class NotPeriodic(Unresolved):
    """The circuit does not come back to its state in the period that was given."""


def require_reads(period: float, reads: Vector) -> None:
    if not (period > 0 and reads.ndim == 1 and len(reads) and np.isfinite([period, *reads]).all()):
        raise InputError("a periodic analysis needs a period above zero, and a list of the times of its reads.")
    if np.abs(np.diff(reads, prepend=reads[-1] - period) * len(reads) / period - 1).max() > 1e-6:
        raise InputError(f"the reads must lie evenly in one period of {show(period, 's')}. Space them so.")
    if reads[-1] < 2 * period * (1 - 1e-9):
        raise InputError(f"the last read, at {show(reads[-1], 's')}, must come after two periods or more. Read later.")


def band(low: float, high: float | None, rate: float) -> tuple[float, float]:
    """It ends at half the rate of the samples, unless it is given."""
    if not 0 <= low < (high := rate / 2 if high is None else high) <= rate / 2 * (1 + 1e-9):
        asked = f"{show(low, 'Hz')} to {show(high, 'Hz')}"
        raise InputError(f"{asked} is no band of these samples, which carry up to {show(rate / 2, 'Hz')}.")
    return low, high


def require_periodic(elements: Sequence[Element], orbit: Orbit, supply: float) -> None:
    repeat = f"the circuit is not periodic in {show(orbit.period, 's')}"
    # Replayed logic repeats if its clock does. The B source that gives a clock's edges has that clock's name.
    named = {each.element.name.replace(f"b{SOURCES}v", "v"): each for each in moving(elements)}
    own = (name for name in named if not name.startswith(SOURCES, 1))
    if sources := [name for name in own if not named[name].repeats(orbit.times, orbit.period)]:
        raise NotPeriodic(f"{repeat}: {sources[0]} differs from one period to the next. Hold the inputs still")
    gates = dict.fromkeys(element.nodes[1] for element in elements if element.kind == "m")
    drifts = {gate: float(np.diff(orbit.volts(gate)[[0, -1]])[0]) for gate in gates}
    worst = max(drifts, key=lambda gate: abs(drifts[gate]), default=None)
    if worst and abs(drifts[worst]) > _GATE_DRIFT * supply:
        moved = f"{worst} ends it {show(drifts[worst], 'V', 3)} from where it began"
        raise NotPeriodic(f"{repeat}: {moved}. Give the time in which every phase comes round, or read later")


def require_settled(adjoint: "Adjoint", supply: float, allowed: float | None) -> None:
    system, memory = adjoint.system, adjoint.memory
    if (growth := np.abs(memory.poles).max(initial=0)) > _GROWTH:
        raise DesignError(f"the periodic state is unstable: a disturbance grows {growth:.4g} times in each period")
    gained = system.capacitance(0) @ system.drift()
    weights = memory.basis @ memory.summed(np.array([1 + 1 / _PERIODS_TO_COME]))[0] * adjoint.unweights
    if (drift := np.abs(gained @ weights).max()) > (_OUTPUT_DRIFT * supply if allowed is None else allowed):
        raise NotPeriodic(f"the circuit is not periodic yet: its output has {show(drift, 'V', 3)} to go. Read later")


def require_small(sigma: float, cause: str, supply: float) -> None:
    if not sigma <= _SMALL * supply:
        moved = f"{cause} would move its output by {show(sigma, 'V', 3)} rms, which is no small signal"
        raise DesignError(f"the circuit is too non-linear for the periodic analysis: {moved}. Use transients")


def require_agreement(predicted: Vector, simulated: Vector, tolerance: float, case: str) -> None:
    worst = np.abs(predicted - simulated).argmax()
    if abs(predicted[worst] - simulated[worst]) > tolerance * np.abs(predicted).max() + _RESOLVED:
        moved = f"its output moves {show(simulated[worst], 'V', 3)} and not {show(predicted[worst], 'V', 3)}"
        raise DesignError(f"the circuit is too non-linear for the periodic analysis: {case} {moved}. Use transients")


def raised(circuit: str, volts: Mapping[str, float]) -> str:
    """The bench's cards, with these dc sources higher."""
    for name, more in volts.items():
        card = re.search(rf"^\s*{re.escape(name)} +\S+ +\S+ +(?:dc +)?(\S+) *$", circuit, re.IGNORECASE | re.MULTILINE)
        if not card or (level := number(card[1])) is None:
            raise InputError(f"{name} cannot be raised. Write it with one dc value, as in '{name} in 0 0.9'.")
        circuit = f"{circuit[: card.start(1)]}{level + more:.12g}{circuit[card.end(1) :]}"
    return circuit
