"""Distortion, effective bits, and the linearity of a converter."""

import math
from dataclasses import dataclass

import numpy as np

from ranvier.flow.errors import DesignError
from ranvier.flow.sim.waves import Vector


@dataclass(frozen=True)
class Purity:
    """A sine's peak, the rms of its harmonics, and the rms of all that is neither the sine nor an offset."""

    amplitude: float
    harmonics: float
    rest: float

    @property
    def thd(self) -> float:
        return math.sqrt(2) * self.harmonics / self.amplitude

    @property
    def sndr_db(self) -> float:
        return 20 * math.log10(self.amplitude / math.sqrt(2) / self.rest)

    def enob(self, full_scale: float | None = None) -> float:
        """The bits of an ideal converter with the same error, over this range or else over the sine's own."""
        return math.log2((full_scale or 2 * self.amplitude) / (math.sqrt(12) * self.rest))


def purity(times: Vector, values: Vector, frequency: float, harmonics: int = 5) -> Purity:
    """By least squares, so the samples need not be even, nor span whole periods. Harmonics count up to that order."""
    angles = 2 * np.pi * frequency * np.outer(times, np.arange(1, harmonics + 1))
    basis = np.column_stack([np.ones(len(times)), *(wave(angle) for angle in angles.T for wave in (np.sin, np.cos))])
    if len(times) <= basis.shape[1] or np.linalg.cond(basis) > 100:
        problem = f"{len(times)} samples at these times cannot tell {harmonics} harmonics of {frequency:g} Hz apart"
        raise DesignError(f"{problem}. Take more, or choose a frequency that is no simple fraction of their rate.")
    weights = np.linalg.lstsq(basis, values, rcond=None)[0]
    amplitude, distortion = math.hypot(*weights[1:3]), float(np.linalg.norm(weights[3:])) / math.sqrt(2)
    # The fit takes some noise for its own, which would flatter a short record. What the harmonics took is in them.
    left = values - basis @ weights
    noise = left @ left / (len(times) - basis.shape[1])
    rest = math.sqrt(distortion**2 + noise * (1 - 2 * (harmonics - 1) / len(times)))
    if amplitude <= 1e-9 * np.abs(values).max():
        raise DesignError(f"the output holds no sine of {frequency:g} Hz.")
    return Purity(amplitude, distortion, rest)


@dataclass(frozen=True)
class Linearity:
    """In LSB, against the line through the first and the last threshold. `dnl[n]` is that of code n + 1."""

    lsb: float
    inl: Vector
    dnl: Vector


def linearity(thresholds: Vector) -> Linearity:
    """`thresholds[n]` is the input at which a converter goes from code n to the next, or a DAC's output for code n."""
    lsb = float(thresholds[-1] - thresholds[0]) / (len(thresholds) - 1)
    if not lsb > 0:
        raise DesignError("the last code does not lie above the first, so the converter has no range.")
    inl = (thresholds - thresholds[0]) / lsb - np.arange(len(thresholds))
    return Linearity(lsb, inl, np.diff(inl))


def monotonic_thresholds(lifts_p: Vector, lifts_n: Vector, offsets: Vector | None = None) -> Vector:
    """Of a converter that lifts its lower side after each comparison. The lifts are in volts, from the smallest.

    `offsets` are the comparator's in each comparison, from the last.
    """
    offsets = np.zeros(len(lifts_p) + 1) if offsets is None else offsets
    if not len(lifts_p):
        return offsets
    inner, own = monotonic_thresholds(lifts_p[:-1], lifts_n[:-1], offsets[:-1]), offsets[-1]
    # An earlier decision stands, so a later one that lies beyond it leaves a missing code.
    return np.concatenate([np.minimum(inner - lifts_p[-1], own), [own], np.maximum(inner + lifts_n[-1], own)])
