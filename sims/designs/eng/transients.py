"""The switched-capacitor nerve amplifier for large signals, and its logic."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from ranvier.cells.designs.eng.amplifier import SLOTS, eng
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.accuracy import Accuracy
from ranvier.flow.sim.replay.parts import reporting_to
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.flow.units import Voltage, show
from ranvier.sims.designs.eng.drive import (
    BOTH,
    CHANNELS,
    LONGEST_DELAY,
    USUAL_DELAY,
    Drive,
    circuit,
    guess,
    output,
    periodic_pair,
    replayed,
    steadied,
)
from ranvier.sims.lib.digital_inputs import as_sources
from ranvier.sims.lib.linearity import purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import fit_sine, integral
from ranvier.sims.lib.plots import TRANSIENT, plot
from ranvier.sims.lib.stimuli import piecewise

_SAMPLES = 13  # in one period of the sine, which tell five harmonics apart
_BEGUN = 0.4  # slots after which the reset is over, and the power is counted
# s after clk rises. In longer steps, a gate's overshoot of 0.4 ns would seem to last for 2 ns.
_RIPPLING = np.arange(2.33e-9, 6.5e-9, 0.61e-9)
_FEW = 3  # slots of all transistors that are quick enough for every corner


class Large(Drive):
    amplitude: Voltage = Field(0.4e-3, gt=0, description="Peak, on an input")


def _transient(
    dut: Dut, p: Drive, name: str, cards: str, cycles: float, accuracy: Accuracy, *also: str, steps: int = 4
) -> Waves:
    """With at least so many `steps` in a slot."""
    saved = [
        *also,
        *(f"v({net})" for net in output(dut)),
        *["v(probe)", "v(vref)"] * dut.params.buffer,
        "i(vdd_dut)",
        "i(vref)",
    ]
    analysis = f"tran {p.slot / steps:.12g} {cycles / p.rate:.12g}"
    return dut.simulate(name, f"{cards}\n{guess(dut, p)}", analysis, save=saved, accuracy=accuracy)[0]


def _read(dut: Dut, waves: Waves, times: Vector) -> Vector:
    return np.asarray(np.interp(times, waves.sweep, waves.v(*output(dut))))


def _sine(dut: Dut, p: Large, name: str) -> tuple[Waves, Vector, Vector]:
    """A thirteenth of the rate on channel 2, and its opposite on channel 1. With the output, and when it is read."""
    cycles = _SAMPLES + 1
    chip = replayed(dut, p, USUAL_DELAY, cycles=cycles)
    sines = [f"sin(0 {sign * p.amplitude:.9g} {p.rate / _SAMPLES:.12g})" for sign in (-1, 1)]
    waves = _transient(chip, p, name, circuit(chip, p, sines), cycles, "paced_timing")
    wave = waves.v("probe", "vref") if dut.params.buffer else waves.v(*output(dut))
    return waves, wave, np.array([p.read_time(2, cycle) for cycle in range(1, cycles)])


def sine_chips(dut: Dut, p: Large) -> dict[str, Vector]:
    """A chip's offset takes the sine towards the end of the output's range, and its distortion rises ever faster.

    So the two chips with the furthest offsets are simulated, and the others are taken to lie on a line between them.
    """
    assert dut.samples
    chip, samples = replayed(dut, p, USUAL_DELAY), dut.samples
    levels = periodic_pair(chip, p, "rest", circuit(chip, p)).outputs[BOTH][1].samples

    def thd(n: int) -> float:
        one = replace(dut, samples=replace(samples, numbers=samples.numbers[n : n + 1], linear=False))
        waves, wave, times = _sine(reporting_to(dut, one), p, f"sine{samples.numbers[n]}")
        return purity(times, np.interp(times, waves.sweep, wave), p.rate / _SAMPLES).thd

    if not dut.short_cuts:
        return {"thd": np.array([thd(n) for n in range(len(levels))])}
    ends = [int(levels.argmin()), int(levels.argmax())]
    return {"thd": np.interp(levels, levels[ends], [thd(n) for n in ends])}


@bench(
    {
        "sine_gain": Metric("V/V", "Of channel 2, through the buffer if there is one"),
        "thd": Metric("", "Of the samples of a sine"),
    },
    params=Large,
    mismatch=sine_chips,
)
def eng_sine(dut: Dut, p: Large) -> dict[str, float]:
    frequency, (waves, wave, times) = p.rate / _SAMPLES, _sine(dut, p, "sine")
    samples = np.interp(times, waves.sweep, wave)
    if (gain := abs(fit_sine(times, samples, frequency)[0]) / p.amplitude) < 1e-3:
        raise dut.failure("the output does not respond to channel 2")
    with plot(dut, "sine", f"Opposite sines of {show(p.amplitude, 'V')} on the two channels") as (axis,):
        axis.plot(1e3 * waves.sweep, wave, "C7", linewidth=0.8, label="output: reset, channel 1, reset, channel 2")
        axis.plot(1e3 * times, samples, **TRANSIENT | {"label": "channel 2, as it is read"})
        axis.set(xlabel="time (ms)", ylabel="V")
    return {"sine_gain": gain, "thd": purity(times, samples, frequency).thd}


def _both_ways(dut: Dut, p: Large, delay: int, slots: int) -> tuple[Waves, Waves]:
    """With opposite inputs: so many slots with the logic in transistors, and a whole cycle with its replay."""
    levels = [f"{sign * p.amplitude:.9g}" for sign in (-1, 1)]
    chip = replayed(reporting_to(dut, replace(dut, short_cuts=True)), p, delay, cycles=2)  # at any accuracy
    controls = as_sources(p.controls(delay, False, 2), dut.conditions.supply)
    corners = np.append(0, np.add.outer(p.slot * np.arange(1, slots + 1), _RIPPLING))
    cards = "\n".join([circuit(dut, p, levels), controls, piecewise("pace", corners, 0 * corners)])
    phase = "v(xdut.reset)"  # logic that is read is never replayed
    whole = _transient(dut, p, "transistors", cards, (_BEGUN + slots) / SLOTS, "switched_capacitor_with_logic", phase)
    cards = circuit(chip, p, levels)  # in four steps a slot, its reads would be 0.6% high at the slow corner
    return whole, _transient(chip, p, "replayed", cards, _BEGUN / SLOTS + 1, "paced_timing", steps=8)


def _power(dut: Dut, p: Large, waves: Waves, slots: int) -> float:
    """Over so many slots."""
    span = p.slot * np.array([_BEGUN, _BEGUN + slots])
    charges = (np.interp(span, waves.sweep, integral(waves.sweep, waves.i(source))) for source in ("vdd_dut", "vref"))
    supplied, referred = (float(np.diff(charge)[0]) / (slots * p.slot) for charge in charges)
    return dut.conditions.supply * supplied + p.vref * max(referred, 0)


@bench(
    {
        "power": Metric("W", "From the supply and vref, with the bias current, the logic and any buffer"),
        "replay_error": Metric("", "Of the other benches' replayed phases, in the first sample after a reset"),
    },
    params=Large,
    mismatch=None,
)
def eng_transistors(dut: Dut, p: Large) -> dict[str, float]:
    """Three slots with the logic in transistors. At the longest delay they hold a sample and its transfer.

    The power is that of the replay's whole cycle, and what the logic adds to it in those slots.
    """
    whole, replay = _both_ways(steadied(dut), p, LONGEST_DELAY, _FEW)
    found, expected = (_read(dut, waves, np.array([(_BEGUN + _FEW) * p.slot]))[0] for waves in (whole, replay))
    return {
        "power": _power(dut, p, replay, SLOTS) + _power(dut, p, whole, _FEW) - _power(dut, p, replay, _FEW),
        "replay_error": abs(found - expected) / max(abs(expected), 1e-9),
    }


@bench(
    {
        "cycle_power": Metric("W", "As `power`, from a whole cycle of all transistors"),
        "cycle_error": Metric("", "Of the replayed phases in that cycle: the worse read, over the channels' distance"),
    },
    params=Large,
    mismatch=None,
)
def eng_cycle(dut: Dut, p: Large) -> dict[str, float]:
    whole, replay = _both_ways(dut, p, USUAL_DELAY, SLOTS)
    found, expected = (_read(dut, waves, np.array([p.read_time(k, 0) for k in CHANNELS])) for waves in (whole, replay))
    return {
        "cycle_power": _power(dut, p, whole, SLOTS),
        "cycle_error": np.abs(found - expected).max() / max(np.ptp(expected), 1e-9),
    }


@bench(LOGIC, corners=False)
def eng_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, eng(dut.params))
