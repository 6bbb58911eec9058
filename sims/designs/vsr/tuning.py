"""Tuning curves: the output against the delay between the inputs."""

import math
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.sim import Metric, bench
from ranvier.flow.units import Frequency, Length, Time, show
from ranvier.sims.designs.vsr.drive import channels_of, transient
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


@bench(
    {
        "tuning_error": Metric("", "The largest distance from the ideal array factor, over its peak"),
        "tuning_width": Metric("s", "Of the first curve's main lobe at −3 dB. T_d over this is the quality factor"),
    },
    params=Tuning,
    check=_check,
    mismatch=None,
)
def vsr_tuning(dut: Dut, p: Tuning) -> dict[str, float]:
    """Curves from the measured weights and delays. Transients on their flanks count towards the error too."""
    channels = channels_of(dut)
    points: list[tuple[Curve, float, float]] = []
    for curve in p.curves:
        runs = {
            lag: transient(
                dut,
                p,
                f"tuning{len(points) + n}",
                travelling_sine(p.amplitude, curve.frequency, lag),
                curve.period,
                0,
                _OUTPUTS,
            )
            for n, lag in enumerate(curve.confirm)
        }
        if (curve.period, curve.frequency) == (p.period, p.frequency):
            runs[p.period] = matched_sine(dut, p)
        points += [
            (curve, lag, abs(fit_sine(run.times, run.outputs, curve.frequency)[0]) / p.amplitude)
            for lag, run in runs.items()
        ]
    array, ideal = measured_array(dut, p), Array.ideal(channels)
    lags = np.linspace(p.least_delay, p.most_delay, 331)
    errors = [abs(gain - ideal.gain(c.frequency, c.period, np.array([lag]))[0]) for c, lag, gain in points]

    first, millivolts = p.curves[0], 2e3 * p.amplitude
    with plot(dut, "tuning", f"Tuning curves: lines {MODEL['label']}", columns=2) as axes:
        for n, curve in enumerate(p.curves):
            gains, wanted = (model.gain(curve.frequency, curve.period, lags) for model in (array, ideal))
            errors.append(np.abs(gains - wanted).max())
            velocity = show(p.tuning_pitch * 1e-6 / curve.period, "m/s", 3)
            label = f"{show(curve.frequency, 'Hz')}, {show(curve.period, 's')} ({velocity})"
            for axis in axes if curve is first else [axes[curve.frequency != first.frequency]]:
                axis.plot(1e6 * lags, millivolts * gains, f"C{(0, 1, 2, 4, 5, 6, 8, 9)[n % 8]}", label=label)
                axis.plot(1e6 * lags, millivolts * wanted, **IDEAL)
                own = [(1e6 * lag, millivolts * gain) for other, lag, gain in points if other is curve]
                axis.plot(*np.reshape(own, (-1, 2)).T, **TRANSIENT)
                axis.set(xlabel="delay between inputs (µs)", ylabel="output (mV peak to peak)")
    return {"tuning_error": max(errors) / channels, "tuning_width": _width(array, first)}


def _width(array: Array, curve: Curve) -> float:
    """No side lobe of a uniform array comes within 3 dB, so all that is above belongs to the main lobe."""
    lags = curve.period + np.linspace(-0.5, 0.5, 20_001) / curve.frequency
    gains = array.gain(curve.frequency, curve.period, lags)
    return float(np.mean(gains >= gains.max() / math.sqrt(2)) / curve.frequency)
