"""The oscillator-based amplifier in closed loop: a sine, injected noise, all its transistors, and its logic."""

import math

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vco.amplifier import BITS, vco_amplifier
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Time, Voltage
from ranvier.sims.designs.vco.drive import Sine, Track, Tracking, reference, tracked
from ranvier.sims.designs.vco.model import DeviceNoise, linear_model
from ranvier.sims.designs.vco.open_loop import control_level, running_current
from ranvier.sims.lib.edges import rate_and_jitter
from ranvier.sims.lib.linearity import purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import fit_sine, mean
from ranvier.sims.lib.plots import IDEAL, plot
from ranvier.sims.lib.stimuli import pwl

_SETTLING = 30e-6  # s, some five time constants of the closed loop
_FLOOR = slice(6, 21)  # harmonics of a record that stand for the loop's own noise
_TONES = np.arange(1, 7)  # likewise, of the injected noise


@bench(
    {
        "gain_db": Metric("dB", "From the electrodes to the DAC's output, for one period of a sine"),
        "thd": Metric("", "Of the codes, to the fifth harmonic"),
        "loop_noise": Metric(
            "V", "What steps and hunting leave in the band, at the input, by the floor above the harmonics"
        ),
        "total_noise": Metric("V", "The loop's own noise and the devices', at the input"),
    },
    params=Sine,
    mismatch=None,
)
def vco_sine(dut: Dut, p: Sine) -> dict[str, float]:
    """In co-simulation."""
    period = 1 / p.frequency
    track = tracked(dut, p, "sine", f"sin(0 {p.amplitude:.9g} {p.frequency:.9g})", _SETTLING + period + 1e-6)
    if track.codes.min() == 0 or track.codes.max() == 2**BITS - 1:
        raise dut.failure("the loop does not lock: the counter reaches the end of its range")
    times, codes, outputs = (_one_period(track, values, period) for values in (track.times, track.codes, track.outputs))
    found, spectrum = purity(times, codes, p.frequency), np.abs(np.fft.rfft(codes)) * 2 / len(codes)
    density = np.mean(spectrum[_FLOOR] ** 2) / 2 / p.frequency
    loop_noise = math.sqrt(density * (p.band_to - p.band_from)) * p.amplitude / found.amplitude
    with plot(dut, "sine", f"{2e3 * p.amplitude:g} mV peak to peak at {p.frequency / 1e3:g} kHz", 1, 2) as axes:
        axes[0].plot(1e6 * track.times, track.codes, label="with the logic in Verilog")
        axes[0].set(xlabel="time (µs)", ylabel="code")
        axes[1].semilogx(p.frequency * np.arange(1, len(spectrum)), 20 * np.log10(spectrum[1:] / found.amplitude))
        axes[1].set(xlabel="frequency (Hz)", ylabel="dB of the sine", ylim=(-100, 5))
    noise = DeviceNoise.of(dut, p)
    return {
        "gain_db": 20 * math.log10(abs(fit_sine(times, outputs, p.frequency)[0]) / p.amplitude),
        "thd": found.thd,
        "loop_noise": loop_noise,
        "total_noise": math.hypot(loop_noise, noise.rms(noise.whole)),
    }


class Injected(Tracking):
    record: Time = Field(200e-6, ge=50e-6, description="The noise repeats after this, and has its first six harmonics")
    strength: float = Field(10, gt=0, description="Times the devices' own noise, to stand above the loop's")


@bench(
    {"noise_model_error": Metric("", "Of the output's rms under injected noise, against the linear model's")},
    params=Injected,
    mismatch=None,
)
def vco_injected(dut: Dut, p: Injected) -> dict[str, float]:
    """The devices' noise, as a random current at the transconductor's outputs, in the running loop.

    The prediction is what `input_noise` assumes: the noise at the input, times the gain.
    """
    loop, hertz = linear_model(dut, p, 0.5), _TONES / p.record
    noise = DeviceNoise.of(dut, p.model_copy(update={"band_from": hertz[0], "band_to": hertz[-1]}))

    def size(response: Vector) -> Vector:
        return np.asarray(np.interp(np.log(hertz), np.log(loop.sweep.sweep), np.abs(response)))

    at_input = p.strength * np.sqrt(2 * np.interp(hertz, noise.hertz, noise.whole) / p.record)
    amperes = at_input * size(loop.signal.control) / size(loop.current.control)
    phases, stop = np.random.default_rng(1).uniform(0, 2 * np.pi, len(hertz)), _SETTLING + p.record + 1e-6
    moments = np.arange(0, stop, 1 / hertz[-1] / 24)
    current = np.sin(2 * np.pi * np.outer(moments, hertz) + phases) @ amperes * np.minimum(5 * moments / _SETTLING, 1)
    track = tracked(dut, p, "injected", "0", stop, f"Inoise xdut.controln xdut.controlp {pwl(moments, current)}")
    outputs = _one_period(track, track.outputs, p.record)
    found = np.abs(np.fft.rfft(outputs))[_TONES] * 2 / len(outputs)
    predicted = at_input * size(loop.closed(loop.signal))
    with plot(dut, "injected", f"{p.strength:g} times the devices' noise, injected into the running loop") as (axis,):
        axis.plot(hertz / 1e3, 1e3 * predicted, **IDEAL | {"label": "linear model"})
        axis.plot(hertz / 1e3, 1e3 * found, "o", label="co-simulation")
        axis.set(xlabel="frequency (kHz)", ylabel="output (mV peak)", ylim=(0, None))
    return {"noise_model_error": abs(float(np.linalg.norm(found) / np.linalg.norm(predicted)) - 1)}


class Whole(Tracking):
    duration: Time = Field(16e-6, ge=3e-6, description="Of the run with all transistors")
    input_step: Voltage = Field(0.25e-3, description="Just after the reset")
    hann: bool = Field(False, description="Compare the outputs under a Hann window, and not in the second half")


@bench(
    {
        "power": Metric("W", "Static: the chip in reset, and what running adds outside the logic and the DAC"),
        "total_power": Metric("W", "With all transistors, from the supply and the reference"),
        "cosimulation_error": Metric("", "Of the co-simulation against all transistors: the mean output"),
        "frequency_error": Metric("", "Of the co-simulation against all transistors: the oscillators' rate"),
        "hunting": Metric("LSB", "The rms of the codes about their trend in the second half, with all transistors"),
    },
    params=Whole,
    mismatch=None,
)
def vco_transistors(dut: Dut, p: Whole) -> dict[str, float]:
    signal = pwl([0, 0.5e-6, 0.6e-6], [0, 0, p.input_step])
    whole = tracked(dut, p, "whole", signal, p.duration, whole=True)
    if (jumps := np.abs(np.diff(whole.codes))).max() > 1:
        raise dut.failure(f"the counter jumps by {jumps.max()}: its gates are too slow for the oscillators")
    mixed = tracked(dut, p, "mixed", signal, p.duration)
    supply, times, start = dut.conditions.supply, whole.waves.sweep, whole.times[0]
    watts = supply * whole.waves.i("vdd_dut") + reference(dut, p) * whole.waves.i("vref")
    running = running_current(dut, p, control_level(whole.waves))
    if dut.explaining:
        with plot(dut, "step", f"A step of {1e6 * p.input_step:g} µV") as (axis,):
            axis.plot(1e6 * whole.times, whole.codes, "o-", label="all transistors")
            axis.plot(1e6 * mixed.times, mixed.codes, ".-", label="with the logic in Verilog")
            axis.set(xlabel="time (µs)", ylabel="code")
    rates = [rate_and_jitter(track.times)[0] for track in (whole, mixed)]
    outputs = [_mean_output(track.waves, p) for track in (whole, mixed)]
    late, codes = (values[whole.times > p.duration / 2] for values in (whole.times, whole.codes))
    return {
        "power": watts[0] + supply * running,
        "total_power": mean(times, watts, start),
        "cosimulation_error": abs(outputs[1] / outputs[0] - 1),
        "frequency_error": abs(rates[1] / rates[0] - 1),
        "hunting": np.std(codes - np.polyval(np.polyfit(late, codes, 1), late)),
    }


@bench(LOGIC, corners=False)
def vco_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, vco_amplifier(dut.params))


def _mean_output(waves: Waves, p: Whole) -> float:
    """In a short run, a plain mean depends on where the hunting happens to be at its ends."""
    times, output = waves.sweep, waves.v("outp", "outn")
    if p.hann:
        return 2 * mean(times, output * np.sin(np.pi * times / p.duration) ** 2, 0)
    return mean(times, output, p.duration / 2)


def _one_period(track: Track, values: Vector, period: float) -> Vector:
    """At even times, since the oscillators' cycles are not."""
    count = 2 * round(period / np.diff(track.times).mean())
    return np.asarray(np.interp(_SETTLING + period * np.arange(count) / count, track.times, values))
