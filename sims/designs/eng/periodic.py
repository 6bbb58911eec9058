"""The switched-capacitor nerve amplifier for small signals, with its clocks running."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.periodic import Varying
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency, Voltage, show
from ranvier.sims.designs.eng.drive import CHANNELS, USUAL_DELAY, Drive, Read, circuit, periodic, replayed
from ranvier.sims.lib.sampled import PARASITICS, Costs, NoiseBand, explain_mismatch, input_noise


class Small(Drive, NoiseBand):
    frequency: Frequency = Field(1e3, gt=0, description="Of the gain and the crosstalk")
    noise_from: Frequency = Field(100, ge=0)
    common_range: Voltage = Field(0.25, gt=0, description="How far the tissue moves each way, for cmrr_db")
    level: Voltage = Field(0.1e-3, gt=0, description="The input each way, for a chip's gain")


def _check(cell: Any, p: Small) -> list[str]:
    if p.frequency >= p.rate / 2:
        raise ParameterError("frequency", f"the samples carry {show(p.rate / 2, 'Hz')} at most. Lower it.")
    return []


def chips(dut: Dut, p: Small) -> dict[str, Vector]:
    """Gains are steps between two steady states, so the offset cancels in them, and not what it does to them."""
    chip = replayed(dut, p, USUAL_DELAY)

    def state(name: str, read: Read, signal: float, common: float) -> Varying:
        cards = circuit(chip, p, [f"{signal:.9g}"] * 2, common)
        return periodic(chip, p, f"{name}{read}", cards, read).outputs.mean()

    gains, rejections = [], []
    for read in CHANNELS:
        gains.append((state("above", read, p.level, 0) - state("below", read, -p.level, 0)) / (2 * p.level))
        high, low = state("high", read, 0, p.common_range), state("low", read, 0, -p.common_range)
        rejections.append(gains[-1].samples * 2 * p.common_range / np.maximum(np.abs((high - low).samples), 1e-9))
    gain = (gains[0].samples + gains[1].samples) / 2
    difference = (gains[0] - gains[1]).samples / gain
    explain_mismatch(dut, "gain_mismatch", gains[0] - gains[1])
    explain_mismatch(dut, "cmrr_db", high - low)
    return {
        "gain": np.abs(gain),
        "gain_difference": np.abs(difference),
        "gain_mismatch": 3 * difference,
        "cmrr_db": 20 * np.log10(np.abs(rejections).min(axis=0)),
        "offset_sigma": low.samples / gain,
    }


@bench(
    {
        "gain": Metric("V/V", "The mean of both channels, before the buffer"),
        "gain_difference": Metric("", "Between the channels"),
        "crosstalk": Metric("", "From one input to the other's samples, the worse way"),
        "input_noise": Metric("V", "The samples' rms in the band over the gain, on the worse channel"),
        "gain_mismatch": Metric("", "Three σ of the difference between the channels", "sigma"),
        "cmrr_db": Metric("dB", "From end to end of the common range, on the worst channel of any chip", "min"),
        "offset_sigma": Metric("V", "At the input of channel 2", "sigma"),
    },
    params=Small,
    check=_check,
    mismatch=chips,
)
def eng_periodic(dut: Dut, p: Small) -> dict[str, float]:
    chip, band = replayed(dut, p, USUAL_DELAY), p.band(p.rate)
    responses = [periodic(chip, p, f"channel{read}", circuit(chip, p), read) for read in CHANNELS]
    paths = np.abs([[response.gain({f"Vin{k}": 1}, p.frequency) for k in CHANNELS] for response in responses])
    if (gains := paths.diagonal()).min() < 1e-3:
        raise dut.failure(f"the output does not respond to channel {gains.argmin() + 1}")
    noises = [response.noise(*band) for response in responses]
    worse = int(np.argmax([noise.rms / gain for noise, gain in zip(noises, gains, strict=True)]))
    costs = Costs.of(dut, responses[worse], {f"Vin{worse + 1}": 1}, p.frequency, band)
    dut.explain("gain", PARASITICS, "V/V", {name: gains[worse] * cost.real for name, cost in costs.gain.items()})
    return {
        "gain": gains.mean(),
        "gain_difference": np.ptp(gains) / gains.mean(),
        "crosstalk": (paths[:, ::-1].diagonal() / gains).max(),
        "input_noise": input_noise(dut, noises[worse], gains[worse], costs),
    }


@bench(
    {
        "stage_gain": Metric("V/V", "From a preamplifier's outputs to the samples"),
        "stage_common_mode_gain_db": Metric(
            "dB", "From their mean, which the stray capacitance of C1's plates carries"
        ),
    },
    params=Drive,
    mismatch=None,
)
def eng_stage(dut: Dut, p: Drive) -> dict[str, float]:
    """Sources overrule the second preamplifier."""
    chip = replayed(dut, p, USUAL_DELAY)
    forced = (f"Vforce{side} xdut.amplified2{side} 0 {p.vref}" for side in "pn")
    response = periodic(chip, p, "stage", "\n".join([circuit(chip, p, offset=False), *forced]), 2)
    drives = {"Vforcep": 1, "Vforcen": 1}, {"Vforcep": 0.5, "Vforcen": -0.5}
    common, differential = (abs(complex(response.gain(drive, 0))) for drive in drives)
    return {"stage_gain": differential, "stage_common_mode_gain_db": 20 * math.log10(max(common, 1e-12))}
