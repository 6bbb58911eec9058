"""The processor in its periodic state. One analysis is quick enough for every corner, and two give all the chips."""

import math

import numpy as np

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.sims.designs.vsr.chips import chips_of
from ranvier.sims.designs.vsr.model import steady
from ranvier.sims.designs.vsr.sine import Sine, check_sine
from ranvier.sims.lib.sampled import PARASITICS, explain_mismatch, input_noise


def chips(dut: Dut, p: Sine) -> dict[str, Vector]:
    found = chips_of(dut, p)
    gain, offset = found.gain.mean(), found.offset.mean()
    dut.explain("offset", PARASITICS, "V", found.offset_costs, signed=False)
    explain_mismatch(dut, "periodic_gain", gain)
    explain_mismatch(dut, "offset_sigma", offset)
    return {"periodic_gain": gain.samples, "offset_sigma": offset.samples}


@bench(
    {
        "input_noise": Metric("V", "The sampled output's rms in the band, over the matched gain. Before the buffer"),
        "periodic_gain": Metric("V/V", "For small signals at the matched delay, before the buffer"),
        "periodic_delay_error": Metric("s", "The worst channel's distance from its delay, for small signals"),
        "periodic_power": Metric("W", "From the supply, with the inputs held"),
        "offset_sigma": Metric("V", "Of the differential output from chip to chip, before the buffer", "sigma"),
    },
    params=Sine,
    check=check_sine,
    mismatch=chips,
)
def vsr_periodic(dut: Dut, p: Sine) -> dict[str, float]:
    state = steady(dut, p)
    gains = state.at(p.frequency)
    gain = abs(gains.sum())
    state.costs.explain(dut, gain, "periodic_")
    return {
        "input_noise": input_noise(dut, state.noise, gain, state.costs),
        "periodic_gain": gain,
        "periodic_delay_error": np.abs(np.angle(gains)).max() / (2 * math.pi * p.frequency),
        "periodic_power": state.power,
    }
