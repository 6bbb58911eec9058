"""The voltage-to-time front end for large signals, from its electrodes to the receiver, and its logic."""

import math
from dataclasses import replace

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vtc.front_end import CHANNELS, vtc
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector, Waves
from ranvier.sims.designs.vtc import reception
from ranvier.sims.designs.vtc.drive import SETTLING, Sampling
from ranvier.sims.designs.vtc.periodic import SIGNS, mismatch_delays, small_signals
from ranvier.sims.lib.edges import charge_imbalance
from ranvier.sims.lib.linearity import Purity, purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import integral
from ranvier.sims.lib.plots import IDEAL, plot
from ranvier.sims.lib.stimuli import pwl

_LEVELS = np.array([1, -1, 0.5, -0.5])  # of the full scale, one after the other
_AMPLITUDES = np.array([1, 0.6, 0.3, 0.05])  # likewise, on each channel
_WHOLE = range(1, 3)  # the frames of the run with all transistors. Frame 0 has no signal yet


def _staircases(p: Sampling) -> list[str]:
    """Each input goes to its next level between two of its windows."""
    turns = p.period * (SETTLING + np.arange(len(_LEVELS) - 1))[:, None] + p.clock * np.array([0.5, 1.5])
    volts = p.full_scale * np.repeat(_LEVELS, 2)[:-1]
    return [pwl([0, *(turns.ravel() + k * p.frame)], sign * volts) for k, sign in enumerate(SIGNS)]


def _transfer(delays: Vector, p: Sampling) -> dict[str, Vector]:
    """From the delays by chip, if there are several, then by level and channel."""
    high, low = delays[..., 0, :], delays[..., 1, :]
    gains, zeros = (high - low) / (2 * p.full_scale * SIGNS), (high + low) / 2
    bows = delays - zeros[..., None, :] - _LEVELS[:, None] * (high - low)[..., None, :] / 2
    return {
        "conversion_gain": gains.mean(axis=-1),
        "gain_spread": np.ptp(gains, axis=-1) / gains.mean(axis=-1),
        "offset": np.abs(zeros / gains).max(axis=-1),
        "nonlinearity": (np.abs(bows).max(axis=-2) / np.abs(gains)).max(axis=-1),
    }


def _delays(dut: Dut, p: Sampling) -> Vector:
    delays = reception.received(dut, p, "gain", _staircases(p), len(_LEVELS)).delays
    if (rises := (delays[0] - delays[1]) * SIGNS).min() <= 0:
        raise dut.failure(f"the impulses of channel {rises.argmin()} do not follow its input")
    return delays


def _gain_mismatch(dut: Dut, p: Sampling) -> dict[str, Vector]:
    """The transient's delays, and what each chip adds to them by a periodic analysis at each level."""
    added = [mismatch_delays(dut, p, f"level{n}", level) for n, level in enumerate(_LEVELS)]
    return _transfer(_delays(replace(dut, samples=None), p) + np.stack(added, axis=1), p)


@bench(
    {
        "conversion_gain": Metric("s/V", "Between the ends of the range, at the receiver: the channels' mean"),
        "gain_spread": Metric("", "From the lowest channel to the highest"),
        "offset": Metric("V", "The worst channel's"),
        "nonlinearity": Metric("V", "At half the full scale, from the line through both ends: the worst channel's"),
    },
    params=Sampling,
    mismatch=_gain_mismatch,
)
def vtc_gain(dut: Dut, p: Sampling) -> dict[str, float]:
    return {name: float(value) for name, value in _transfer(_delays(dut, p), p).items()}


@bench(
    {
        "power": Metric("W", "From both supplies and the reference, with all transistors"),
        "uplink_power": Metric("W", "Of the encoder and the driver"),
        "pulse_height": Metric("V", "The lowest impulse, across the electrodes"),
        "pulse_width": Metric("s", "The impulses' mean, at the receiver's threshold"),
        "charge_imbalance": Metric("", "The worst pair's net charge over that of one impulse, without mismatch"),
        "cosimulation_error": Metric("", "Of the two-part run against all transistors, over the longest time"),
    },
    params=Sampling,
    mismatch=None,
)
def vtc_transistors(dut: Dut, p: Sampling) -> dict[str, float]:
    """The start of the gain's run again, with all transistors, as far as one sample of each sign."""
    inputs, frames = _staircases(p), CHANNELS * (len(_LEVELS) + SETTLING)
    waves = reception.whole_chip(dut, p, "whole", inputs, _WHOLE.stop)
    bursts = reception.bursts_in(waves, p, _WHOLE)
    if not all(len(burst) == 2 for burst in bursts):
        raise dut.failure("a sample that is far from zero has no impulses at the receiver")
    delays, sent = reception.decoded_or_failed(dut, bursts), [pulse for burst in bursts for pulse in burst]
    if dut.explaining:
        with plot(dut, "impulses", "The two impulses of one sample, with all transistors", columns=2) as axes:
            for axis, pulse in zip(axes, bursts[-1], strict=True):
                axis.plot(1e9 * (waves.sweep - pulse.start), waves.v("rxp", "rxn") / p.link.gain)
                title = f"at {1e6 * pulse.start:.3f} µs"
                axis.set(xlim=(-1, 4), ylim=(-1.2, 1.2), xlabel="time (ns)", ylabel="electrodes (V)", title=title)

    front = reception.to_comparators(dut, p, "gain", inputs, frames)
    parted = reception.through_uplink(dut, p, "parted", front, _WHOLE)
    # The bias lines have not settled so soon after the reset. The longer run tells what they then add.
    analogue = {"vdd_dut": dut.conditions.supply, "vref": p.vref}
    unsettled = _power(front, analogue, p, range(CHANNELS * SETTLING, frames)) - _power(front, analogue, p, _WHOLE)
    uplink = _power(waves, {"vtx": dut.conditions.supply}, p, _WHOLE)
    return {
        "power": _power(waves, analogue, p, _WHOLE) + unsettled + uplink,
        "uplink_power": uplink,
        "pulse_height": min(abs(pulse.peak) for pulse in sent) / p.link.gain,
        "pulse_width": float(np.mean([pulse.end - pulse.start for pulse in sent])),
        "charge_imbalance": max(map(charge_imbalance, bursts)),
        "cosimulation_error": np.abs(parted - delays).max() / np.abs(delays).max(),
    }


def _power(waves: Waves, sources: dict[str, float], p: Sampling, frames: range) -> float:
    """Of these sources at these voltages. The frames count from the middle of the precharge before them."""
    ends = p.frame * np.array([frames.start, frames.stop]) - p.clock / 2
    energy = sum(volts * integral(waves.sweep, waves.i(source)) for source, volts in sources.items())
    return float(np.diff(np.interp(ends, waves.sweep, energy))[0] / np.ptp(ends))


class Sine(Sampling):
    samples: int = Field(13, ge=13, description="In one period of the sine. An even number repeats its errors")
    steps: int = Field(48, ge=4, description="The least time steps in a clock. The comparators' steps follow it")


@bench(
    {
        "enob": Metric("bits", "For a sine of the full scale on channel 0, with the periodic analysis's noise"),
        "sndr_db": Metric("dB", "For a sine of the full scale, as for enob"),
        "thd": Metric("", "Of a sine of the full scale, to the fifth harmonic"),
    },
    params=Sine,
    mismatch=None,
)
def vtc_sine(dut: Dut, p: Sine) -> dict[str, float]:
    """Each channel has another amplitude."""
    frequency, amplitudes = 1 / (p.period * p.samples), p.full_scale * _AMPLITUDES
    sines = [f"sin(0 {volts:.9g} {frequency:.12g})" for volts in amplitudes]
    heard = reception.received(dut, p, "sine", sines, p.samples)
    found = [purity(heard.middles[:, k], heard.delays[:, k], frequency) for k in range(CHANNELS)]
    rms = amplitudes * np.sinc(frequency * heard.window) / math.sqrt(2)
    errors = rms * [10 ** (-channel.sndr_db / 20) for channel in found]
    # Unless the spec sets the steps, this is the analysis of `vtc_noise`, and is not run again.
    steps = p.steps if "steps" in p.model_fields_set else Sampling().steps
    noises = small_signals(dut, p.model_copy(update={"steps": steps})).input_noises
    noisy = [Purity(math.sqrt(2) * signal, 0, rest) for signal, rest in zip(rms, np.hypot(errors, noises), strict=True)]
    sndr = [channel.sndr_db for channel in noisy]
    with plot(dut, "sndr", f"SNDR at the receiver, for {frequency / 1e3:.3g} kHz") as (axis,):
        axis.semilogx(
            2e3 * amplitudes, sndr, "o-", label="distortion from a transient, and noise from the periodic analysis"
        )
        axis.semilogx(2e3 * amplitudes, 20 * np.log10(rms / noises), **IDEAL | {"label": "noise alone"})
        axis.set(xlabel="input (mV peak to peak)", ylabel="dB")
        axis.set_xticks(2e3 * amplitudes, [f"{2e3 * volts:g}" for volts in amplitudes])
    return {"enob": noisy[0].enob(), "sndr_db": sndr[0], "thd": found[0].thd}


@bench(LOGIC, corners=False)
def vtc_logic(dut: Dut) -> dict[str, float]:
    return check_logic(dut, vtc(dut.params))
