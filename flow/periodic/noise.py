"""The noise of the samples that are read from an output. All that sampling and chopping fold into a band is in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ranvier.flow.errors import DesignError
from ranvier.flow.periodic.elements import Element
from ranvier.flow.periodic.labels import by_label
from ranvier.flow.sim.waves import Vector

if TYPE_CHECKING:
    from ranvier.flow.periodic.adjoint import Adjoint
    from ranvier.flow.periodic.system import Source

_SLOWEST = 0.1  # Hz. Flicker noise is taken as flat below it, or it would have no finite integral
_PER_DECADE = 20
_BINS, _BINS_PER_READ = 1024, 128  # of a period, in which flicker noise is followed
_LEFT_OUT = 1e-3  # the most that the weakest flicker sources may have of the density, together
_BATCH = 32


@dataclass(frozen=True)
class Noise:
    """`density` is one-sided, in V²/Hz. `contributors` are each part's V² in the band, the largest first."""

    frequencies: Vector
    density: Vector
    rms: float
    contributors: dict[str, float]


def noise(adjoint: "Adjoint", low: float, high: float, read: int | None) -> Noise:
    frequencies, sources = _grid(adjoint, low, high), adjoint.system.sources
    mixtures = adjoint.mixtures(frequencies)
    mixtures = mixtures.mean(axis=2) if read is None else mixtures[:, :, read]
    widths = np.convolve(np.diff(frequencies), [0.5, 0.5])
    density, parts = np.zeros(len(frequencies)), list[tuple[Element, str, float]]()
    for first in range(0, len(sources), _BATCH):
        batch = sources[first : first + _BATCH]
        densities = _white(adjoint, batch, mixtures)
        density += densities.sum(axis=0)
        parts += [(source.element, "thermal", own @ widths) for source, own in zip(batch, densities, strict=True)]
    _require_bandwidth(adjoint, mixtures[-1], float(density @ widths) / (high - low))

    flickering = [source for source in sources if source.flicker is not None]
    folding = _Folding(adjoint, frequencies, mixtures)
    bounds = np.reshape([folding.bound(source) for source in flickering], (-1, len(frequencies)))
    order = np.argsort(-bounds @ widths, kind="stable")
    for index, remaining in zip(order, np.cumsum(bounds[order[::-1]], axis=0)[::-1], strict=True):
        if (remaining <= _LEFT_OUT * density).all():
            break
        own = folding.density(flickering[index])
        density += own
        parts.append((flickering[index].element, "flicker", own @ widths))
    return Noise(frequencies, density, math.sqrt(density @ widths), by_label(parts))


def _grid(adjoint: "Adjoint", low: float, high: float) -> Vector:
    """Dense round each multiple of the clock, where flicker noise lands, and round each pole that rings."""
    rate, poles = 1 / adjoint.system.orbit.period, adjoint.memory.poles
    nearest = min(_SLOWEST, rate / 1000)
    away = np.geomspace(nearest, rate / 2, math.ceil(_PER_DECADE * math.log10(rate / 2 / nearest)))
    ringing = poles[(np.abs(poles) > 0.7) & (np.abs(np.angle(poles)) > (1 - np.abs(poles)) / 2)]
    peaks = np.unique([0, *np.angle(ringing) * rate / (2 * np.pi)])
    one = np.add.outer(peaks, np.concatenate([-away, [0], away]))
    every = np.add.outer(rate * np.arange(math.floor(low / rate), math.ceil(high / rate) + 1), one).ravel()
    return np.unique(np.concatenate([every[(every > low) & (every < high)], np.linspace(low, high, 41)]))


def _white(adjoint: "Adjoint", sources: Sequence["Source"], mixtures: Vector) -> Vector:
    """By Parseval's theorem, the sum over all aliases is an integral over the period."""
    strengths = np.array([source.white for source in sources])[:, adjoint.intervals] * adjoint.spans
    weighed = adjoint.between([source.rows for source in sources]) * np.sqrt(strengths)[..., None]
    return adjoint.system.orbit.period * _quadratic(weighed.transpose(0, 2, 1) @ weighed, mixtures)


def _quadratic(products: Vector, mixtures: Vector) -> Vector:
    return np.asarray(np.maximum(sum(np.sum(part @ products * part, -1) for part in (mixtures.real, mixtures.imag)), 0))


def _require_bandwidth(adjoint: "Adjoint", mixture: Vector, density: float) -> None:
    sources, steps = adjoint.system.sources, np.flatnonzero(adjoint.reading)
    at_reads = adjoint.columns[:, steps] @ mixture
    instant = sum(
        np.abs(at_reads[source.rows[0]] - at_reads[source.rows[1]]) ** 2 @ source.white[adjoint.intervals[steps]]
        for source in sources
    )
    if adjoint.system.orbit.period * adjoint.spans[steps[0]] * instant > 0.1 * density:
        raise DesignError("nothing limits the output's bandwidth, so its samples have no finite noise. Give it a load")


class _Folding:
    """Flicker noise is a steady 1/f source, multiplied by an amplitude that follows the transistor's bias."""

    def __init__(self, adjoint: "Adjoint", frequencies: Vector, mixtures: Vector) -> None:
        orbit = adjoint.system.orbit
        self._adjoint, self._mixtures, self._period = adjoint, mixtures, orbit.period
        self._paired = mixtures.T.copy().view(float)  # a real matrix takes these in half the time of complex ones
        bins = max(_BINS, _BINS_PER_READ * len(orbit.reads))
        edges = np.linspace(0, orbit.period, bins + 1)
        ends = np.concatenate([[0], np.cumsum(np.where(adjoint.reading, 0, adjoint.spans))])
        position = np.interp(edges, ends, np.arange(len(ends)))
        self._step = np.minimum(position.astype(int), len(ends) - 2)
        self._share = (position - self._step)[:, None]
        self._turning = np.exp(2j * np.pi * np.outer(frequencies, edges[:-1]))
        harmonics = np.fft.fftfreq(bins, orbit.period / bins)
        self._aliases = np.maximum(np.abs(np.add.outer(frequencies, harmonics)), _SLOWEST)
        self._shapes: dict[float, tuple[Vector, Vector]] = {}

    def bound(self, source: "Source") -> Vector:
        """No alias gets more than if the whole period added up in phase."""
        most = np.abs(self._mixtures) @ (self._adjoint.spans @ np.abs(self._signal(source)))
        return np.asarray(most**2 * self._shape(source.exponent)[1])

    def density(self, source: "Source") -> Vector:
        signal = self._signal(source)
        charges = signal * self._adjoint.spans[:, None]
        binned = np.diff((np.cumsum(charges, axis=0) - charges)[self._step] + charges[self._step] * self._share, axis=0)
        mixed = (binned @ self._paired).view(complex).T * self._turning
        powers = np.abs(np.fft.ifft(mixed, norm="forward")) ** 2
        # What is too quick for the bins is counted at their highest frequency, which overstates it.
        beyond = np.maximum(self._period * _quadratic(signal.T @ charges, self._mixtures) - powers.sum(axis=1), 0)
        shape = self._shape(source.exponent)[0]
        return np.asarray(np.sum(powers * shape, axis=1) + beyond * shape.min(axis=1))

    def _signal(self, source: "Source") -> Vector:
        assert source.flicker is not None
        return np.asarray(self._adjoint.between([source.rows])[0] * source.flicker[self._adjoint.intervals, None])

    def _shape(self, exponent: float) -> tuple[Vector, Vector]:
        if exponent not in self._shapes:
            shape = self._aliases**-exponent
            self._shapes[exponent] = shape, shape.sum(axis=1)
        return self._shapes[exponent]
