"""The processor under a matched sine: its gain, at one clock and at both ends of the range."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency, Voltage, show
from ranvier.sims.designs.vsr.chips import at_last_stage, chips_of, columns
from ranvier.sims.designs.vsr.drive import Run, channels_of, last_stage, power, transient
from ranvier.sims.designs.vsr.model import Probe, check_frequency
from ranvier.sims.designs.vsr.plan import Sweep
from ranvier.sims.lib.measure import fit_sine
from ranvier.sims.lib.nerve import travelling_sine
from ranvier.sims.lib.plots import IDEAL, TRANSIENT, plot

_FEW = 4  # outputs that confirm a sine of known frequency


class Sine(Probe):
    frequency: Frequency = Field(3e3, gt=0)
    amplitude: Voltage = Field(10e-3, gt=0, description="Peak, between the two wires of an input")


class Range(Sine, Sweep):
    pass


def check_sine(cell: Any, p: Sine) -> list[str]:
    check_frequency("frequency", p.frequency, p.period)
    return []


def matched_sine(dut: Dut, p: Sine) -> Run:
    """From trough to crest, and at least once through every bank. Several benches read it."""
    channels = channels_of(dut)
    outputs = min(max(math.ceil(0.5 / (p.frequency * p.period)) + 1, channels + 2, _FEW), 100)
    first = channels * p.period - 0.25 / p.frequency
    return transient(dut, p, "sine", travelling_sine(p.amplitude, p.frequency, p.period), p.period, first, outputs)


def _fitted(dut: Dut, p: Sine, times: Vector, outputs: Vector, last: Vector) -> dict[str, float]:
    """`last` are the `outputs` behind the buffer, if there is one."""
    phasor, rest = fit_sine(times, last, p.frequency)
    if abs(phasor) < 1e-6 * p.amplitude:
        raise dut.failure("the output does not respond to the inputs")
    left = outputs - (fit_sine(times, outputs, p.frequency)[0] * np.exp(2j * np.pi * p.frequency * times)).imag
    return {
        "gain": abs(phasor) / p.amplitude,
        "distortion": rest * math.sqrt(2) / abs(phasor),
        "bank_error": np.abs(left - left.mean()).max() / p.amplitude,
        "offset": abs(left.mean()),
    }


def _sine_chips(dut: Dut, p: Sine) -> dict[str, Vector]:
    run = matched_sine(dut, p)
    outputs = chips_of(dut, p).outputs(run)
    chips = zip(outputs, at_last_stage(dut, p, run, outputs), strict=True)
    return columns(_fitted(dut, p, run.times, *chip) for chip in chips)


@bench(
    {
        "gain": Metric("V/V", "At the matched delay, through the buffer if there is one"),
        "distortion": Metric("", "All that is not the sine or an offset, over the sine, in rms"),
        "bank_error": Metric("", "The worst sample's distance from the sine before the buffer, over one input's peak"),
        "offset": Metric("V", "Of the differential output, before the buffer"),
        "power": Metric("W", "From the supply, with the bias current and the clock generator"),
    },
    params=Sine,
    check=check_sine,
    mismatch=_sine_chips,
)
def vsr_sine(dut: Dut, p: Sine) -> dict[str, float]:
    """The same sine on every channel, each one clock period behind the one before."""
    run, channels, pair = matched_sine(dut, p), channels_of(dut), last_stage(dut)
    values = _fitted(dut, p, run.times, run.outputs, run.read(pair))

    title = f"Sine response: {show(p.frequency, 'Hz')}, matched at {show(p.period, 's')}"
    with plot(dut, "sine", title, rows=2) as (inputs, output):
        times = run.waves.sweep - run.shift
        shown = times > run.times[0] - (channels + 0.5) * p.period
        sine = travelling_sine(1e3 * p.amplitude, p.frequency, p.period)
        for k in (0, channels - 1):
            inputs.plot(1e6 * times[shown], sine.differential(k, times[shown]), label=f"channel {k + 1}")
        shown = times > run.times[0] - p.period
        wave = run.waves.v(f"{pair}p", f"{pair}n")
        output.plot(1e6 * times[shown], 1e3 * wave[shown], "C7", linewidth=0.8, label="output, reset in every period")
        output.plot(1e6 * run.times, 1e3 * run.read(pair), **TRANSIENT | {"label": "read before each rising edge"})
        inputs.set(ylabel="input (mV)")
        output.set(xlabel="time (µs)", ylabel="output (mV)", ylim=1.25e3 * np.abs(run.read(pair)).max() * np.r_[-1, 1])
        output.sharex(inputs)

    rounds = (len(run.times) - 1) // (channels + 1)  # whole ones, since the generator's load differs from slot to slot
    since = run.waves.sweep[-1] - rounds * (channels + 1) * p.period
    return values | {"power": power(dut, run.waves, since)}


def _ends(dut: Dut, p: Range) -> Iterator[tuple[str, float, Run]]:
    """Each end of the clock range, with the frequency of its sine."""
    for end, period in (("fastest", p.shortest), ("slowest", p.longest)):
        if math.isclose(period, p.period):
            yield end, p.frequency, matched_sine(dut, p)
        else:
            frequency = 1 / (6 * period)
            yield (
                end,
                frequency,
                transient(dut, p, end, travelling_sine(p.amplitude, frequency, period), period, 0, _FEW),
            )


def _range_chips(dut: Dut, p: Range) -> dict[str, Vector]:
    """Mismatch moves the gain at either end as it does at the bench's own period."""
    chips, gains = chips_of(dut, p), {}
    for end, frequency, run in _ends(dut, p):
        phasors = [fit_sine(run.times, each, frequency)[0] for each in at_last_stage(dut, p, run, chips.outputs(run))]
        gains[f"gain_{end}"] = np.abs(phasors) / p.amplitude
    return gains


@bench(
    {
        "gain_fastest": Metric("V/V", "At the shortest clock period, matched"),
        "gain_slowest": Metric("V/V", "At the longest, where the banks leak most"),
    },
    params=Range,
    check=check_sine,
    mismatch=_range_chips,
)
def vsr_range(dut: Dut, p: Range) -> dict[str, float]:
    """A matched sine at each end of the clock range, well below that end's Nyquist frequency."""
    gains, channels = {}, channels_of(dut)
    with plot(dut, "range", "Matched sines at both ends of the clock range", columns=2) as axes:
        for axis, (end, frequency, run) in zip(axes, _ends(dut, p), strict=True):
            outputs, period = run.read(last_stage(dut)), run.clock.period
            gain = gains[f"gain_{end}"] = abs(fit_sine(run.times, outputs, frequency)[0]) / p.amplitude
            times = np.linspace(run.times[0], run.times[-1], 100)
            ideal = channels * p.amplitude * np.sin(2 * np.pi * frequency * (times - channels * period))
            axis.plot(1e6 * (times - times[0]), 1e3 * ideal, **IDEAL | {"label": "ideal, without a buffer"})
            axis.plot(1e6 * (run.times - times[0]), 1e3 * outputs, **TRANSIENT)
            title = f"{show(p.matched(period), 'm/s')}: T_d = {show(period, 's')}, gain {gain:.3f}"
            axis.set(title=title, xlabel="time (µs)", ylabel="output (mV)")
    return gains
