"""Velocity spectra: the peak-to-peak output at each clock setting, plain and through a band-pass."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Fraction, Frequency, show
from ranvier.sims.designs.vsr.drive import channels_of, transient
from ranvier.sims.designs.vsr.model import Array, Probe
from ranvier.sims.designs.vsr.plan import Sweep
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.plots import IDEAL, MODEL, TRANSIENT, velocity_axis

_DENSE, _SIMULATED = 64, 4  # interleaved samples in a cycle of the band's centre
_RINGING = 3  # over the band's width: by then the filter has rung down to 0.1%


class Spectra(Probe, Sweep):
    band_centre: Frequency = Field(8e3, gt=0, description="Of the fourth-order Butterworth band-pass")
    band_width: Fraction = Field(0.2, ge=0.01, le=1, description="Over its centre")

    @property
    def dense_rate(self) -> float:
        return _DENSE * self.band_centre

    def filter(self, outputs: Vector, rate: float) -> Vector:
        """Through the band-pass, which then rings out while the last value is held."""
        from scipy.signal import sosfilt

        ringing = math.ceil(_RINGING * rate / (self.band_width * self.band_centre))
        padded = np.pad(outputs - outputs[0], (0, ringing), mode="edge")
        return np.asarray(sosfilt(_band_pass(self.band_centre, self.band_width, rate), padded))

    def swings(self, outputs: Vector, rate: float) -> tuple[float, float]:
        """Peak to peak, plain and filtered."""
        return float(np.ptp(outputs)), float(np.ptp(self.filter(outputs, rate)))


@lru_cache(8)  # a spectrum filters hundreds of outputs
def _band_pass(centre: float, width: float, rate: float) -> Vector:
    from scipy.signal import butter

    edges = centre * (math.hypot(1, width / 2) + np.array([-width, width]) / 2)
    return np.asarray(butter(2, edges, "bandpass", fs=rate, output="sos"))


@dataclass(frozen=True)
class Spectrum:
    """Volts, peak to peak, at each velocity."""

    velocities: Vector
    plain: Vector
    filtered: Vector

    def peaks(self) -> Vector:
        """The velocities of the filtered spectrum's maxima, the highest first. One at an end of the range counts."""
        padded = np.pad(self.filtered, 1)
        found = np.flatnonzero((padded[1:-1] > padded[:-2]) & (padded[1:-1] >= padded[2:]))
        return np.asarray(self.velocities[found[np.argsort(-self.filtered[found], kind="stable")]])


def spectrum(array: Array, stimulus: Stimulus, duration: float, p: Spectra) -> Spectrum:
    """For a stimulus from 0 to `duration`, as if it were repeated at finely stepped clock phases."""
    rate, swings = p.dense_rate, []
    for period in p.periods:
        times = np.arange(0, duration + len(array.weights) * period, 1 / rate)
        swings.append(p.swings(array.output(stimulus, period, times), rate))
    return Spectrum(p.matched(p.periods), *np.transpose(swings))


@dataclass(frozen=True)
class Interleaved:
    """A transient's outputs in the order of their `times` within the stimulus, and the repeated stimulus itself."""

    period: float
    times: Vector
    outputs: Vector
    repeated: Stimulus
    instants: Vector  # of each output, within `repeated`

    def swings(self, p: Spectra) -> tuple[float, float]:
        return p.swings(self.outputs, 1 / (self.times[1] - self.times[0]))

    def predicted(self, array: Array) -> Vector:
        return array.output(self.repeated, self.period, self.instants)


def interleaved(
    dut: Dut, p: Spectra, name: str, stimulus: Stimulus, period: float, start: float, end: float
) -> Interleaved:
    """The output from `start` to `end`, in enough repeats at stepped clock phases to carry the band.

    Each channel moves on to the next repeat as the bank that needs it comes round, so no clock is spent between.
    """
    channels = channels_of(dut)
    phases = math.ceil(_SIMULATED * p.band_centre * period)
    count = max(math.ceil((end - start) / period), 2)

    def within(k: int, times: Vector) -> Vector:
        repeat = np.clip(((times - start) / period + channels - k + 0.6) // count, 0, phases - 1)
        return np.asarray(times - repeat * (count - 1 / phases) * period)

    repeated = Stimulus(
        lambda k, times: stimulus.differential(k, within(k, times)),
        lambda k, times: stimulus.common(k, within(k, times)),
    )
    run = transient(dut, p, name, repeated, period, start, phases * count)
    order = np.arange(phases * count).reshape(phases, count).T.ravel()
    times = start + np.arange(phases * count) * period / phases
    return Interleaved(period, times, run.outputs[order], repeated, run.times[order])


def draw(
    axes: list[Any],
    p: Spectra,
    measured: Spectrum,
    ideal: Spectrum | None,
    point: Interleaved | None,
    mixture: Sequence[float] = (),
) -> None:
    """The plain spectrum on the first of two axes, and the filtered one on the second.

    `mixture` has the true velocities.
    """
    for n, (axis, kind) in enumerate(zip(axes, ("plain", "filtered"), strict=True)):
        axis.plot(measured.velocities, 1e3 * getattr(measured, kind), **MODEL)
        if ideal:
            axis.plot(ideal.velocities, 1e3 * getattr(ideal, kind), **IDEAL)
        if point:
            axis.plot(p.matched(point.period), 1e3 * point.swings(p)[n], **TRANSIENT)
        axis.set(ylabel="output (mV peak to peak)")
        velocity_axis(axis, p.slowest, p.fastest)
        for velocity in mixture:
            axis.axvline(velocity, color="C2", linewidth=0.8, label="true velocity")
    if mixture:
        peaks = " and ".join(f"{velocity:.1f}" for velocity in sorted(measured.peaks()[: len(mixture)]))
        axes[0].set_title(f"{' + '.join(f'{velocity:g}' for velocity in mixture)} m/s, plain")
        axes[1].set_title(f"{show(p.band_centre, 'Hz')} band-pass: {peaks} m/s")
