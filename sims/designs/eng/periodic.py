"""The switched-capacitor nerve amplifier for small signals, with its clocks running."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.periodic import Response
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency, Voltage, show
from ranvier.sims.designs.eng.drive import (
    BOTH,
    CHANNELS,
    USUAL_DELAY,
    Drive,
    circuit,
    output,
    periodic,
    periodic_pair,
    replayed,
)
from ranvier.sims.lib.measure import passband
from ranvier.sims.lib.sampled import PARASITICS, Costs, NoiseBand, explain_mismatch, input_noise
from ranvier.sims.lib.supply import on_supply, rejection_db

_SWEEP = np.geomspace(1e-3, 100, 501)  # for the bandwidth, in multiples of the rate
_SUPPLY_STEP = 0.02  # of the supply, for a chip's rejection
_STAGE_STEP = 20e-3  # V, for a chip's stage_gain


class Small(Drive, NoiseBand):
    frequency: Frequency = Field(1e3, gt=0, description="Of the gain and the crosstalk")
    noise_from: Frequency = Field(100, ge=0)
    common_range: Voltage = Field(0.25, gt=0, description="How far the tissue moves each way, for cmrr_db")
    level: Voltage = Field(0.1e-3, gt=0, description="The input each way, for a chip's gain")


def _check(cell: Any, p: Small) -> list[str]:
    if p.frequency >= p.rate / 2:
        raise ParameterError("frequency", f"the samples carry {show(p.rate / 2, 'Hz')} at most. Lower it.")
    return []


def _gains(response: Response, source: str, hertz: ArrayLike) -> Vector:
    """To each channel's samples, along a last axis."""
    return response.gains({source: 1}, hertz)[..., BOTH]


def _supply_gains(response: Response, p: Small) -> Vector:
    """By frequency, from DC to the top of the band, and by channel."""
    return _gains(response, "Vdd_dut", np.linspace(0, p.band(p.rate)[1], 11))


def chips(dut: Dut, p: Small) -> dict[str, Vector]:
    """Gains are steps between two steady states, so the offset cancels in them, and not what it does to them."""
    chip, step = replayed(dut, p, USUAL_DELAY), _SUPPLY_STEP * dut.conditions.supply

    def state(name: str, signal: float = 0, common: float = 0, on: Dut = chip) -> Response:
        return periodic_pair(on, p, name, circuit(on, p, [f"{signal:.9g}"] * 2, common))

    gains = (state("above", p.level).outputs - state("below", -p.level).outputs)[BOTH] / (2 * p.level)
    common = (state("high", 0, p.common_range).outputs - state("low", 0, -p.common_range).outputs)[BOTH]
    rest, lower = state("rest"), replayed(on_supply(dut, dut.conditions.supply - step), p, USUAL_DELAY)
    supplied = (rest.outputs - state("lower", on=lower).outputs)[BOTH] / step
    ripple = _supply_gains(rest, p)
    ripple = np.abs(ripple - ripple[0]).max(axis=0)  # what the band adds to that step, without mismatch

    gain, difference = gains.mean().samples, gains[0] - gains[1]
    offsets = rest.outputs[BOTH].samples / gains.samples - p.electrode_offset
    explain_mismatch(dut, "gain_mismatch", difference)
    explain_mismatch(dut, "cmrr_db", common)
    return {
        "gain": np.abs(gain),
        "gain_difference": np.abs(difference.samples / gain),
        "gain_mismatch": 3 * difference.samples / gain,
        "cmrr_db": rejection_db(gains.samples, common.samples / (2 * p.common_range)).min(axis=1),
        "psrr_db": rejection_db(gains.samples, np.abs(supplied.samples) + ripple).min(axis=1),
        "offset": np.abs(offsets).max(axis=1),
        "offset_sigma": offsets[:, 1],
    }


@bench(
    {
        "gain": Metric("V/V", "The mean of both channels, before the buffer"),
        "gain_difference": Metric("", "Between the channels"),
        "bandwidth": Metric("Hz", "From an input to its samples, to −3 dB, on the narrower channel"),
        "crosstalk": Metric("", "From one input to the other's samples, the worse way"),
        "input_noise": Metric("V", "The samples' rms in the band over the gain, on the worse channel"),
        "timing_error": Metric("s", "Of the time between the channels' samples, against its setting"),
        "offset": Metric("V", "The chip's own, at the input of the worse channel"),
        "psrr_db": Metric("dB", "From `vdd` to the input, the least from DC to the top of the band"),
        "gain_mismatch": Metric("", "Three σ of the difference between the channels", "sigma"),
        "cmrr_db": Metric("dB", "From end to end of the common range, on the worst channel of any chip", "min"),
        "offset_sigma": Metric("V", "At the input of channel 2", "sigma"),
    },
    params=Small,
    check=_check,
    mismatch=chips,
)
def eng_periodic(dut: Dut, p: Small) -> dict[str, float]:
    chip, band, hertz = replayed(dut, p, USUAL_DELAY), p.band(p.rate), p.rate * _SWEEP
    response, reads = periodic_pair(chip, p, "channels", circuit(chip, p)), [p.read_time(k, 1) for k in CHANNELS]
    paths = np.array([_gains(response, f"Vin{k}", p.frequency) for k in CHANNELS]).T
    if (gains := np.abs(paths.diagonal())).min() < 1e-3:
        raise dut.failure(f"the output does not respond to channel {gains.argmin() + 1}")
    sweeps = np.array([_gains(response, f"Vin{k}", hertz)[:, k - 1] for k in CHANNELS])
    noises = [response.noise(*band, read=read) for read in range(BOTH.start, BOTH.stop)]
    worse = int(np.argmax([noise.rms / gain for noise, gain in zip(noises, gains, strict=True)]))
    apart = reads[1] - reads[0] + np.angle(paths[1, 1] / paths[0, 0]) / (2 * math.pi * p.frequency)
    levels = np.interp(reads, response.waves.sweep, response.waves.v(*output(dut)))

    costs = Costs()
    if dut.explaining:  # a parasitic's cost is that to all the reads, so it takes an analysis with just one
        alone = periodic(chip, p, f"channel{worse + 1}", circuit(chip, p), CHANNELS[worse])
        costs = Costs.of(dut, alone, {f"Vin{worse + 1}": 1}, p.frequency, band)
    dut.explain("gain", PARASITICS, "V/V", {name: gains[worse] * cost.real for name, cost in costs.gain.items()})
    return {
        "gain": gains.mean(),
        "gain_difference": np.ptp(gains) / gains.mean(),
        "bandwidth": min(passband(hertz, sweep)[2] for sweep in sweeps),
        "crosstalk": (np.abs(paths[:, ::-1].diagonal()) / gains).max(),
        "input_noise": input_noise(dut, noises[worse], gains[worse], costs),
        "timing_error": abs(apart - USUAL_DELAY * p.slot),
        "offset": np.abs(levels / sweeps[:, 0].real - p.electrode_offset).max(),
        "psrr_db": rejection_db(gains, _supply_gains(response, p)).min(),
    }


def _forced(chip: Dut, p: Drive, name: str, across: float = 0) -> Response:
    """Sources overrule the second preamplifier."""
    levels = {"p": p.vref + across / 2, "n": p.vref - across / 2}
    forced = (f"Vforce{side} xdut.amplified2{side} 0 {volts:.9g}" for side, volts in levels.items())
    return periodic_pair(chip, p, name, "\n".join([circuit(chip, p, offset=False), *forced]))


def stage_chips(dut: Dut, p: Drive) -> dict[str, Vector]:
    chip = replayed(dut, p, USUAL_DELAY)
    above, below = _forced(chip, p, "above", _STAGE_STEP / 2), _forced(chip, p, "below", -_STAGE_STEP / 2)
    return {"stage_gain": np.abs((above.outputs - below.outputs)[BOTH][1].samples) / _STAGE_STEP}


@bench(
    {
        "stage_gain": Metric("V/V", "From a preamplifier's outputs to the samples"),
        "stage_common_mode_gain_db": Metric(
            "dB", "From their mean, which the stray capacitance of C1's plates carries"
        ),
    },
    params=Drive,
    mismatch=stage_chips,
)
def eng_stage(dut: Dut, p: Drive) -> dict[str, float]:
    response = _forced(replayed(dut, p, USUAL_DELAY), p, "stage")
    plus, minus = (complex(_gains(response, f"Vforce{side}", 0)[1]) for side in "pn")
    common = max(abs(plus + minus), 1e-12)
    return {"stage_gain": abs(plus - minus) / 2, "stage_common_mode_gain_db": 20 * math.log10(common)}
