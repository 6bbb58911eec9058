"""The paper's experiments with action potentials."""

import math
from itertools import permutations
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Voltage, show
from ranvier.sims.designs.vsr.chips import at_last_stage, chips_of, columns
from ranvier.sims.designs.vsr.drive import Run, channels_of, last_stage, transient
from ranvier.sims.designs.vsr.model import Array, Probe, measured_array, model_error
from ranvier.sims.designs.vsr.spectrum import Spectra, Spectrum, draw, interleaved, spectrum
from ranvier.sims.lib.nerve import Fibre, Nerve, Shape, Stimulus, Velocity
from ranvier.sims.lib.plots import IDEAL, TRANSIENT, plot

_MOST_OUTPUTS = 200


class Spike(Shape):
    spike: Voltage = Field(18e-3, gt=0, description="The peak of an action potential")


class Response(Spike, Probe):
    def rising(self) -> int:
        """The number of the output that falls on the crest."""
        return min(math.ceil(self.order / self.decay / self.period) + 1, _MOST_OUTPUTS)


def _matched_spike(dut: Dut, p: Response) -> tuple[Run, Vector]:
    """With the input's shape at each output."""
    channels, crest = channels_of(dut), p.order / p.decay
    stimulus = Stimulus(lambda k, times: p.spike * p.pulse(times - k * p.period))
    count = p.rising() + min(math.ceil(0.7 * math.sqrt(p.order) / p.decay / p.period), _MOST_OUTPUTS) + 1
    run = transient(dut, p, "spike", stimulus, p.period, crest + (channels - p.rising()) * p.period, count)
    return run, p.pulse(run.times - channels * p.period)


def _compared(p: Response, shape: Vector, outputs: Vector) -> dict[str, float]:
    scaled = np.polyfit(shape, outputs, 1)[0] * shape
    return {"spike_output": outputs[p.rising()] - outputs[0], "spike_shape_error": model_error(outputs, scaled)}


def _spike_chips(dut: Dut, p: Response) -> dict[str, Vector]:
    run, shape = _matched_spike(dut, p)
    return columns(_compared(p, shape, each) for each in at_last_stage(dut, p, run, chips_of(dut, p).outputs(run)))


@bench(
    {
        "spike_output": Metric("V", "Peak, through the buffer if there is one"),
        "spike_shape_error": Metric("", "The largest distance from a scaled copy of the input, over the swing"),
    },
    params=Response,
    mismatch=_spike_chips,
)
def vsr_action_potential(dut: Dut, p: Response) -> dict[str, float]:
    """One action potential at the matched velocity, from rest until past its crest."""
    run, shape = _matched_spike(dut, p)
    channels, outputs = channels_of(dut), run.read(last_stage(dut))
    peak = np.polyfit(shape, outputs, 1)[0]

    with plot(dut, "action_potential", f"Action potential, matched at {show(p.period, 's')}", columns=2) as axes:
        times = np.linspace(0, p.width + channels * p.period, 400)
        for k in range(channels):
            axes[0].plot(1e6 * times, 1e3 * run.stimulus.differential(k, times), "C0", linewidth=0.8, alpha=1 - k / 20)
        scaled = 1e3 * peak * p.pulse(times - channels * p.period)
        axes[1].plot(1e6 * times, scaled, **IDEAL | {"label": f"the input × {peak / p.spike:.2f}"})
        axes[1].plot(1e6 * run.times, 1e3 * outputs, **TRANSIENT)
        axes[0].set(xlabel="time (µs)", ylabel=f"{channels} inputs (mV)")
        axes[1].set(xlabel="time (µs)", ylabel="output (mV)")
    return _compared(p, shape, outputs)


class Mixtures(Spike, Spectra):
    mixtures: list[Annotated[list[Velocity], Field(min_length=1, max_length=5)]] = Field(
        [[45, 85], [25, 35]], min_length=1, max_length=6, description="The velocities that make each spectrum"
    )
    confirmed: int = Field(1, ge=1, description="How many of the spectra get a transient, at their fastest velocity")


def check_mixtures(cell: Any, p: Mixtures) -> list[str]:
    for velocity in (velocity for mixture in p.mixtures for velocity in mixture):
        if not p.slowest <= velocity <= p.fastest:
            sweep = f"{show(p.slowest, 'm/s')} to {show(p.fastest, 'm/s')}"
            raise ParameterError("mixtures", f"{show(velocity, 'm/s')} is outside the sweep of {sweep}. Set them.")
    return []


@bench(
    {
        "velocity_error": Metric("", "Of the filtered spectra's highest peaks, against the true velocities"),
        "spectrum_model_error": Metric("", "Of the weights and delays that give the spectra, against transients"),
    },
    params=Mixtures,
    check=check_mixtures,
    mismatch=None,
)
def vsr_spectra(dut: Dut, p: Mixtures) -> dict[str, float]:
    """Action potentials that enter the cuff together."""
    channels, cases = channels_of(dut), []
    for n, mixture in enumerate(p.mixtures):
        fibres = [Fibre(velocity=velocity, amplitude=p.spike) for velocity in mixture]
        nerve = Nerve(fibres=fibres, pitch=p.pitch, decay=p.decay, order=p.order)
        period = p.nearest_period(max(mixture))
        # From rest, through the crest of every input, to the quiet tail.
        start = (channels - 1) * period
        end = nerve.duration(channels) + period - p.width / 2
        stimulus = nerve.stimulus(channels)
        point = interleaved(dut, p, f"spectrum{n}", stimulus, period, start, end) if n < p.confirmed else None
        cases.append((nerve, point))

    array, misses, errors = measured_array(dut, p), [], []
    title = f"Velocity spectra of {show(p.spike, 'V')} action potentials, at a pitch of {show(p.pitch, 'µm')}"
    with plot(dut, "spectra", title, len(cases), 2) as axes:
        for n, (mixture, (nerve, point)) in enumerate(zip(p.mixtures, cases, strict=True)):
            stimulus, duration = nerve.stimulus(channels), nerve.duration(channels)
            found, ideal = (spectrum(model, stimulus, duration, p) for model in (array, Array.ideal(channels)))
            misses.append(velocity_error(found, np.array(mixture)))
            errors += [model_error(point.outputs, point.predicted(array))] if point else []
            draw(axes[2 * n : 2 * n + 2], p, found, ideal, point, mixture)
    return {"velocity_error": max(misses), "spectrum_model_error": max(errors)}


def velocity_error(found: Spectrum, velocities: Vector) -> float:
    """Each velocity takes one of the highest peaks for itself. With too few peaks, one of them is missed wholly."""
    peaks = found.peaks()[: len(velocities)]
    errors = (np.abs(np.array(order) / velocities - 1).max() for order in permutations(peaks, len(velocities)))
    return float(min(errors, default=1))
