"""The processor channel by channel: delays, weights, and what passes between them."""

import math

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import show
from ranvier.sims.designs.vsr.chips import arrays_of, columns
from ranvier.sims.designs.vsr.drive import channels_of, transient
from ranvier.sims.designs.vsr.model import Array, Probe, measured_array
from ranvier.sims.designs.vsr.sine import Sine, check_sine
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.plots import IDEAL, TRANSIENT, plot


@bench(
    {"delay_error": Metric("s", "The worst channel's distance from its N + 1 − k periods")},
    params=Sine,
    check=check_sine,
    mismatch=None,
)
def vsr_delays(dut: Dut, p: Sine) -> dict[str, float]:
    """As the paper did it: a sine on each channel alone, and the phase of the output.

    Two samples either side of a zero crossing give the phase. The sine runs on until they are read, since what it
    couples into a waiting sample shifts the delay too.
    """
    channels, omega = channels_of(dut), 2 * math.pi * p.frequency
    delays = np.arange(channels, 0, -1)  # in periods, like all times here
    starts = 1 + np.concatenate([[0], np.cumsum(delays[:-1] + 3)])  # once the last channel's samples have drained

    def sine(k: int, periods: Vector) -> Vector:
        return np.asarray(p.level * np.sin(omega * p.period * (periods - starts[k] - 0.5)))

    def in_turn(k: int, times: Vector) -> Vector:
        since = times / p.period - starts[k]
        return np.where((since > -0.75) & (since < delays[k] + 1.25), sine(k, times / p.period), 0)

    run = transient(dut, p, "delays", Stimulus(in_turn), p.period, 0, starts[-1] + 3)
    reads = (starts + delays)[:, None] + np.arange(2)
    outputs, half = run.outputs[reads] - run.outputs[0], omega * p.period / 2  # the first output is the offset
    if not (rises := np.diff(outputs)[:, 0]).all():
        raise dut.failure(f"the output does not respond to channel {np.abs(rises).argmin() + 1}")
    phasors = rises / (2 * math.sin(half)) + 1j * outputs.mean(axis=1) / math.cos(half)
    late = -np.angle(phasors) / omega

    angles, title = np.linspace(0, 2 * np.pi, 200), f"Lissajous figures at {show(p.frequency, 'Hz')}, in mV"
    with plot(dut, "lissajous", title, channels // 4 + 1, 4) as axes:
        axes[0].bar(np.arange(1, channels + 1), 1e9 * late)
        axes[0].set(title="Delay error (ns)", xlabel="channel", xticks=range(1, channels + 1, 1 + channels // 10))
        for k, axis in enumerate(axes[1 : channels + 1]):
            across, lagging = 1e3 * p.level * np.sin(angles), angles - omega * p.period * delays[k]
            fitted = 1e3 * (phasors[k] * np.exp(1j * lagging)).imag
            axis.plot(across, fitted, linewidth=1.6, label="the sine through those samples")
            axis.plot(across, 1e3 * p.level * np.sin(lagging), **IDEAL)
            axis.plot(1e3 * sine(k, reads[k]), 1e3 * outputs[k], **TRANSIENT)
            axis.set(title=f"Channel {k + 1}: {show(delays[k] * p.period + late[k], 's', 5)}", xlabel="input")
        for axis in axes[channels + 1 :]:
            axis.set_visible(False)
    return {"delay_error": np.abs(late).max()}


def _unevenness(array: Array) -> dict[str, float]:
    return {"gain_mismatch": np.ptp(array.weights) / np.abs(array.weights).mean(), "crosstalk": array.rest}


def _channel_chips(dut: Dut, p: Probe) -> dict[str, Vector]:
    return columns(map(_unevenness, arrays_of(dut, p)))


@bench(
    {
        "gain_mismatch": Metric("", "Between the strongest channel and the weakest"),
        "crosstalk": Metric("", "All that a weight and a delay for each channel leave unexplained, over one, in rms"),
    },
    params=Probe,
    mismatch=_channel_chips,
)
def vsr_channels(dut: Dut, p: Probe) -> dict[str, float]:
    """From each channel's small-signal gain, to each bank and at every frequency up to half the clock rate."""
    return _unevenness(measured_array(dut, p))
