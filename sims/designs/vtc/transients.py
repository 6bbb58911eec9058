"""The voltage-to-time front end for large signals, from its electrodes to the receiver, and its logic."""

import math

import numpy as np
from pydantic import Field

from ranvier.cells.designs.vtc.front_end import CHANNELS, vtc
from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.sims.designs.vtc.drive import Sampling, received, received_in_parts, received_whole
from ranvier.sims.designs.vtc.periodic import noise_under
from ranvier.sims.lib.edges import charge_imbalance
from ranvier.sims.lib.linearity import Purity, purity
from ranvier.sims.lib.logic import LOGIC, check_logic
from ranvier.sims.lib.measure import mean
from ranvier.sims.lib.plots import IDEAL, plot
from ranvier.sims.lib.stimuli import pwl

_SHARES = np.array([1, 0.5, -0.5, -1])  # of the full scale, on each channel
_AMPLITUDES = np.array([1, 0.6, 0.3, 0.05])


@bench(
    {
        "conversion_gain": Metric("s/V", "Between the ends of the range, at the receiver: the channels' mean"),
        "gain_spread": Metric("", "From the lowest channel to the highest, without mismatch"),
        "offset": Metric("V", "The worst channel's, without mismatch"),
    },
    params=Sampling,
    mismatch=None,
)
def vtc_gain(dut: Dut, p: Sampling) -> dict[str, float]:
    """Each input turns over between its first window and its second."""
    steps = []
    for k in range(CHANNELS):
        turn = p.period + k * p.frame + p.clock / 2
        steps.append(pwl([0, turn, turn + p.clock], p.full_scale * np.array([1, 1, -1])))
    high, low = received(dut, p, "gain", steps, 2).delays
    gains = (high - low) / (2 * p.full_scale)
    if gains.min() <= 0:
        raise dut.failure(f"the impulses of channel {gains.argmin()} do not follow its input")
    offsets = (high + low) / 2 / gains
    return {"conversion_gain": gains.mean(), "gain_spread": np.ptp(gains) / gains.mean(), "offset": max(abs(offsets))}


@bench(
    {
        "power": Metric("W", "From both supplies and the reference, with all transistors"),
        "uplink_power": Metric("W", "Of the encoder and the driver"),
        "pulse_height": Metric("V", "The lowest impulse, across the electrodes"),
        "pulse_width": Metric("s", "The impulses' mean, at the receiver's threshold"),
        "charge_imbalance": Metric("", "The worst pair's net charge over that of one impulse, without mismatch"),
        "cosimulation_error": Metric("", "Of the two-part run against all transistors, over the full scale's time"),
    },
    params=Sampling,
    mismatch=None,
)
def vtc_transistors(dut: Dut, p: Sampling) -> dict[str, float]:
    """One period after the first frame. Only channel 0 has had a whole window by its end."""
    inputs = [f"{volts:.9g}" for volts in p.full_scale * _SHARES]
    whole = received_whole(dut, p, "whole", inputs, CHANNELS + 1)
    if not all(len(burst) == 2 for burst in whole.bursts):
        raise dut.failure("a sample that is far from zero has no impulses at the receiver")
    waves, sent = whole.waves, [pulse for burst in whole.bursts for pulse in burst]
    powers = {"vdd_dut": dut.conditions.supply, "vtx": dut.conditions.supply, "vref": p.vref}
    for source, volts in powers.items():
        powers[source] = volts * mean(waves.sweep, waves.i(source), waves.sweep[-1] - p.period)
    if dut.explaining:
        with plot(dut, "impulses", "The two impulses of one sample, with all transistors", columns=2) as axes:
            for axis, pulse in zip(axes, whole.bursts[-1], strict=True):
                axis.plot(1e9 * (waves.sweep - pulse.start), waves.v("rxp", "rxn") / p.link.gain)
                title = f"at {1e6 * pulse.start:.3f} µs"
                axis.set(xlim=(-1, 2.5), ylim=(-1, 1), xlabel="time (ns)", ylabel="electrodes (V)", title=title)
    parted = received_in_parts(dut, p, "parted", inputs, CHANNELS + 1).delays[0]
    return {
        "power": sum(powers.values()),
        "uplink_power": powers["vtx"],
        "pulse_height": min(abs(pulse.peak) for pulse in sent) / p.link.gain,
        "pulse_width": float(np.mean([pulse.end - pulse.start for pulse in sent])),
        "charge_imbalance": max(map(charge_imbalance, whole.bursts)),
        "cosimulation_error": np.abs(parted - whole.delays[0]).max() / np.abs(whole.delays).max(),
    }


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
    heard = received(dut, p, "sine", [f"sin(0 {volts:.9g} {frequency:.12g})" for volts in amplitudes], p.samples)
    found = [purity(heard.middles[:, k], heard.delays[:, k], frequency) for k in range(CHANNELS)]
    rms = amplitudes * np.sinc(frequency * heard.window) / math.sqrt(2)
    errors = rms * [10 ** (-channel.sndr_db / 20) for channel in found]
    noises = np.array(noise_under(dut, p, list(amplitudes)))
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
