"""Tuning curves: the output against the delay between the inputs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency, Length, Time, show
from ranvier.sims.designs.vsr.chips import arrays_of, chips_of
from ranvier.sims.designs.vsr.drive import Run, channels_of, transient
from ranvier.sims.designs.vsr.model import Array, check_frequency, measured_array
from ranvier.sims.designs.vsr.sine import Sine, matched_sine
from ranvier.sims.lib.measure import fit_sine
from ranvier.sims.lib.nerve import travelling_sine
from ranvier.sims.lib.plots import IDEAL, MODEL, TRANSIENT, plot

_OUTPUTS = 4  # of a confirming transient


class Curve(Params):
    period: Time = Field(ge=0.5e-6, description="T_d")
    frequency: Frequency = Field(gt=0)
    confirm: list[Time] = Field([], description="The input delays that get a transient of their own")


class Tuning(Sine):
    curves: list[Curve] = Field(
        [
            Curve(period=10e-6, frequency=5e3),
            Curve(period=12.5e-6, frequency=5e3, confirm=[22e-6]),
            Curve(period=16.6e-6, frequency=5e3),
            Curve(period=10e-6, frequency=3e3),
            Curve(period=10e-6, frequency=1e3),
        ],
        min_length=1,
        description="The first is the one whose width is measured",
    )
    least_delay: Time = Field(2e-6, description="Between neighbouring inputs")
    most_delay: Time = 35e-6
    tuning_pitch: Length = Field(1000, gt=0, description="Turns delays into velocities on the plot")

    @property
    def lags(self) -> Vector:
        return np.linspace(self.least_delay, self.most_delay, 331)

    @model_validator(mode="after")
    def _is_a_range(self) -> "Tuning":
        if self.least_delay >= self.most_delay:
            raise ParameterError("least_delay", f"must be below most_delay, {show(self.most_delay, 's')}. Swap them.")
        return self


def _check(cell: Any, p: Tuning) -> list[str]:
    check_frequency("frequency", p.frequency, p.period)
    for curve in p.curves:
        check_frequency("curves", curve.frequency, curve.period)
    return []


def _transients(dut: Dut, p: Tuning) -> list[tuple[Curve, float, Run]]:
    """Each with its curve and its delay between the inputs."""
    runs: list[tuple[Curve, float, Run]] = []
    for curve in p.curves:
        for lag in curve.confirm:
            sine = travelling_sine(p.amplitude, curve.frequency, lag)
            runs.append((curve, lag, transient(dut, p, f"tuning{len(runs)}", sine, curve.period, 0, _OUTPUTS)))
        if (curve.period, curve.frequency) == (p.period, p.frequency):
            runs.append((curve, p.period, matched_sine(dut, p)))
    return runs


def _gain(p: Tuning, curve: Curve, times: Vector, outputs: Vector) -> float:
    return abs(fit_sine(times, outputs, curve.frequency)[0]) / p.amplitude


def _error(p: Tuning, array: Array, points: Sequence[tuple[Curve, float, float]]) -> float:
    """`points` have the gains of the transients."""
    ideal = Array.ideal(len(array.weights))
    errors = [abs(gain - ideal.gain(c.frequency, c.period, np.array([lag]))[0]) for c, lag, gain in points]
    for curve in p.curves:
        gains, wanted = (model.gain(curve.frequency, curve.period, p.lags) for model in (array, ideal))
        errors.append(np.abs(gains - wanted).max())
    return float(max(errors) / len(array.weights))


def _chips(dut: Dut, p: Tuning) -> dict[str, Vector]:
    chips, errors = chips_of(dut, p), []
    runs = [(curve, lag, run.times, chips.outputs(run)) for curve, lag, run in _transients(dut, p)]
    for n, array in enumerate(arrays_of(dut, p)):
        points = [(curve, lag, _gain(p, curve, times, outputs[n])) for curve, lag, times, outputs in runs]
        errors.append(_error(p, array, points))
    return {"tuning_error": np.array(errors)}


@bench(
    {
        "tuning_error": Metric("", "The largest distance from the ideal array factor, over its peak"),
        "tuning_width": Metric("s", "Of the first curve's main lobe at −3 dB. T_d over this is the quality factor"),
    },
    params=Tuning,
    check=_check,
    mismatch=_chips,
)
def vsr_tuning(dut: Dut, p: Tuning) -> dict[str, float]:
    """Curves from the measured weights and delays. Transients on their flanks count towards the error too."""
    points = [(curve, lag, _gain(p, curve, run.times, run.outputs)) for curve, lag, run in _transients(dut, p)]
    array, ideal, lags = measured_array(dut, p), Array.ideal(channels_of(dut)), p.lags

    first, millivolts = p.curves[0], 2e3 * p.amplitude
    with plot(dut, "tuning", f"Tuning curves: lines {MODEL['label']}", columns=2) as axes:
        for n, curve in enumerate(p.curves):
            gains, wanted = (model.gain(curve.frequency, curve.period, lags) for model in (array, ideal))
            velocity = show(p.tuning_pitch * 1e-6 / curve.period, "m/s", 3)
            label = f"{show(curve.frequency, 'Hz')}, {show(curve.period, 's')} ({velocity})"
            for axis in axes if curve is first else [axes[curve.frequency != first.frequency]]:
                axis.plot(1e6 * lags, millivolts * gains, f"C{(0, 1, 2, 4, 5, 6, 8, 9)[n % 8]}", label=label)
                axis.plot(1e6 * lags, millivolts * wanted, **IDEAL)
                own = [(1e6 * lag, millivolts * gain) for other, lag, gain in points if other is curve]
                axis.plot(*np.reshape(own, (-1, 2)).T, **TRANSIENT)
                axis.set(xlabel="delay between inputs (µs)", ylabel="output (mV peak to peak)")
    return {"tuning_error": _error(p, array, points), "tuning_width": _width(array, first)}


def _width(array: Array, curve: Curve) -> float:
    """No side lobe of a uniform array comes within 3 dB, so all that is above belongs to the main lobe."""
    lags = curve.period + np.linspace(-0.5, 0.5, 20_001) / curve.frequency
    gains = array.gain(curve.frequency, curve.period, lags)
    return float(np.mean(gains >= gains.max() / math.sqrt(2)) / curve.frequency)
