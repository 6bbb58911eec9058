"""A ready-made bench for any clocked circuit: its gain, noise and offset, from a deck of sources and loads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.periodic import Noise, Response
from ranvier.flow.sim import Metric, Subject, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency, parse, show
from ranvier.sims.lib.clocked_deck import ClockedDeck, Setup
from ranvier.sims.lib.deck_clocks import Moment
from ranvier.sims.lib.plots import plot
from ranvier.sims.lib.sampled import explain_mismatch

_DEAD = 1e-4  # V/V, at the best frequency
_DIGITS = 7  # of an output's volts. Beyond them, a symmetric circuit shows only the solver's rounding
_STEP = 0.02  # of the supply: how far the output is moved each way, to find a sample's gain


class Sampled(ClockedDeck):
    frequency: Frequency = Field(0, ge=0, description="Of the gain. It must lie in the passband")
    noise_from: Frequency = Field(10, ge=0, description="The lower end of the noise's band")
    noise_to: Frequency | None = Field(None, gt=0, description="The upper end. Default: half the rate of the reads")


@dataclass(frozen=True)
class _Reading:
    """Of the output at one moment. `gains` are sizes, at `frequencies` up to half the rate of the reads."""

    moment: Moment
    response: Response
    gain: float
    frequencies: Vector
    gains: Vector


def _fits(subject: Subject, p: Sampled) -> Iterator[str]:
    setup = Setup(p, subject.schematic, subject.params, subject.nominal, subject.nominal, subject.tech)
    yield from setup.warnings(subject.drawn)
    _band(setup, p)


def _samples(dut: Dut, p: Sampled) -> dict[str, Vector]:
    """A sample's gain is a step between two steady states, so it is known only where it equals the gain at DC."""
    reading = _read(dut, setup := Setup.of(dut, p), p)
    response, gain = reading.response, reading.gain
    output, at_dc = response.outputs.mean(), abs(response.gain(setup.drive, 0))
    explain_mismatch(dut, "offset_sigma", output)
    offsets = (output.samples - _zero(setup, response)) / gain
    found = {"output_level": output.samples, "offset": np.abs(offsets), "offset_sigma": offsets}
    if not math.isclose(at_dc, gain, rel_tol=0.05):
        dut.warn(f"its gain at {show(p.frequency, 'Hz')} is not that at DC, so no Monte Carlo sample has it.")
        return found
    signal = _STEP * dut.conditions.supply / max(gain, 1)
    # Both ways, or the curve of the transfer would turn an offset into a change of gain.
    above = setup.settled(dut, "sampled_above", reading.moment, signal).outputs.mean()
    step = above - setup.settled(dut, "sampled_below", reading.moment, -signal).outputs.mean()
    explain_mismatch(dut, "gain", step)
    gains = gain * np.abs(step.samples / step.nominal)
    return found | {"gain": gains, "gain_db": 20 * np.log10(gains)}


@bench(
    {
        "gain": Metric("V/V", "From the input to the output's samples"),
        "gain_db": Metric("dB", "The same"),
        "bandwidth": Metric("Hz", "Where the gain has fallen by 3 dB, or else half the rate of the reads"),
        "input_noise": Metric("V", "The output's noise over the gain"),
        "output_noise": Metric("V", "The rms of the samples in the band, with all that folds into it"),
        "output_level": Metric("V", "As it is read, with no signal"),
        "offset": Metric("V", "The size of the output's error with no signal, over the gain"),
        "offset_sigma": Metric("V", "At the input, with mismatch", "sigma"),
    },
    params=Sampled,
    mismatch=_samples,
    fits=_fits,
)
def sampled(dut: Dut, p: Sampled) -> dict[str, float]:
    """PSS, PAC and pnoise. The deck's clocks give the period, and its AC values mark the input."""
    reading = _read(dut, setup := Setup.of(dut, p), p)
    response, gain = reading.response, reading.gain
    noise, level = response.noise(*_band(setup, p)), round(_level(setup, reading, p.reads_per_period), _DIGITS) + 0.0
    if noise.rms:
        shares = {name: power / noise.rms**2 for name, power in noise.contributors.items()}
        dut.explain("input_noise", "Shares of its power", "", shares)
    if dut.explaining or (dut.area is None and dut.conditions == dut.nominal):
        _draw(dut, setup, reading, noise, p.reads_per_period)
    return {
        "gain": gain,
        "gain_db": 20 * math.log10(gain),
        "bandwidth": _bandwidth(setup, reading, p.frequency),
        "input_noise": noise.rms / gain,
        "output_noise": noise.rms,
        "output_level": level,
        "offset": abs(offset := round(level - _zero(setup, response), _DIGITS) / gain),
        "offset_sigma": offset,
    }


def _band(setup: Setup, p: Sampled) -> tuple[float, float]:
    half = setup.rate / 2
    for name in ("frequency", "noise_from", "noise_to"):
        if (getattr(p, name) or 0) > half * (1 + 1e-9):
            raise ParameterError(name, f"the reads carry {show(half, 'Hz')} at most. Lower it.")
    if p.noise_from >= (high := min(p.noise_to or half, half)):
        raise ParameterError("noise_from", f"must be below the band's upper end, {show(high, 'Hz')}. Lower it.")
    return p.noise_from, high


def _read(dut: Dut, setup: Setup, p: Sampled) -> _Reading:
    """Of several phases, the last that carries the signal. One that resets the output does not."""
    half, readings = setup.rate / 2, []
    frequencies = np.union1d(np.geomspace(half * 1e-6, half, 241), np.linspace(half / 200, half, 200)[:-1])
    for n, moment in enumerate(setup.moments, 1):
        response = setup.settled(dut, f"sampled_phase{n}" if len(setup.moments) > 1 else "sampled", moment)
        *gains, gain = np.abs(response.gain(setup.drive, [*frequencies, p.frequency]))
        readings.append(_Reading(moment, response, float(gain), frequencies, np.array(gains)))
    if (most := max(each.gains.max() for each in readings)) < _DEAD:
        when = " or ".join(f"'{moment.name}'" for moment in setup.moments)
        raise dut.failure(f"{_output(setup)} does not respond to {_input(setup)} when it is read at {when}")
    *others, found = (each for each in readings if each.gains.max() > most / 2)
    if others:
        names = " and ".join(f"'{each.moment.name}'" for each in others)
        dut.warn(f"the output is read at '{found.moment.name}', and has a signal at {names} too. Give 'read'.")
    if found.gain < found.gains.max() / 10 and "frequency" not in p.model_fields_set:
        peak = f"{found.gains.max():.3g} at {show(frequencies[found.gains.argmax()], 'Hz', 2)}"
        raise dut.failure(f"the gain is {found.gain:.3g} at DC, and {peak}. Give a 'frequency' under bench_params")
    if not found.gain:
        raise dut.failure(f"{_output(setup)} does not respond to {_input(setup)} at {show(p.frequency, 'Hz')}")
    return found


def _bandwidth(setup: Setup, reading: _Reading, frequency: float) -> float:
    wanted, frequencies = reading.gain / math.sqrt(2), reading.frequencies
    if not len(beyond := np.flatnonzero((frequencies > frequency) & (reading.gains < wanted))):
        return float(frequencies[-1])
    low, high = max(frequencies[beyond[0] - 1] if beyond[0] else 0, frequency), frequencies[beyond[0]]
    between = np.linspace(high, low, 50)
    return float(np.interp(wanted, np.abs(reading.response.gain(setup.drive, between)), between))


def _times(setup: Setup, reading: _Reading, count: int) -> Vector:
    return np.asarray(reading.response.waves.sweep[-1] - setup.period * np.arange(count) / count)


def _volts(response: Response, nodes: tuple[str, ...]) -> Vector:
    first, second = (0 * response.waves.sweep if node == "0" else response.waves.v(node) for node in (*nodes, "0")[:2])
    return np.asarray(first - second)


def _level(setup: Setup, reading: _Reading, count: int) -> float:
    response = reading.response
    return float(np.interp(_times(setup, reading, count), response.waves.sweep, _volts(response, setup.output)).mean())


def _zero(setup: Setup, response: Response) -> float:
    """What a perfect output would be. A single one rests at the level of the input."""
    if len(setup.output) == 2:
        return 0
    ends = {node for source in setup.inputs for node in source.element.nodes[: len(setup.inputs)]} - {"0"}
    return float(np.mean([_volts(response, (node,))[-1] for node in ends] or [0]))


def _input(setup: Setup) -> str:
    return " − ".join(source.name for source in setup.inputs)


def _output(setup: Setup) -> str:
    return " − ".join(setup.output)


def _draw(dut: Dut, setup: Setup, reading: _Reading, noise: Noise, count: int) -> None:
    response, period = reading.response, setup.period
    title = f"From {_input(setup)} to {_output(setup)}, read at {show(reading.moment.time, 's')} of {show(period, 's')}"
    unit = show(period, "s").split()[1]
    scale = 1 / parse(f"1{unit}", "s")
    with plot(dut, "sampled", title, 2, 2) as (clocks, gains, output, density):
        times = response.waves.sweep[1:] % period
        order, reads = times.argsort(kind="stable"), _times(setup, reading, count)
        for nodes in (clock.element.nodes for clock in setup.clocks.clocks[:8]):
            clocks.plot(scale * times[order], _volts(response, nodes)[1:][order], label=nodes[0])
        for node in setup.output:
            volts = _volts(response, (node,))
            output.plot(scale * times[order], volts[1:][order], color="black", linewidth=0.9)
            at_reads = np.interp(reads, response.waves.sweep, volts)
            output.plot(scale * (reads % period), at_reads, "o", color="C3", markersize=4.5, label="read")
        clocks.set(title="Clocks", xlabel=f"time ({unit})", ylabel="V")
        output.set(title=f"{' and '.join(setup.output)}, with no signal", xlabel=f"time ({unit})", ylabel="V")
        gains.semilogx(reading.frequencies, 20 * np.log10(np.maximum(reading.gains, 1e-9)), color="black")
        gains.set(title="Gain", xlabel="frequency (Hz)", ylabel="dB")
        density.loglog(noise.frequencies, 1e9 * np.sqrt(noise.density).clip(1e-15), color="black")
        density.set(title=f"Output noise: {show(noise.rms, 'V', 3)} rms", xlabel="frequency (Hz)", ylabel="nV/√Hz")
