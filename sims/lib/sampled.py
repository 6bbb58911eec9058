"""What the benches of sampled circuits share: their noise in a band, and the report of where things come from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from pydantic import Field, model_validator

from ranvier.flow.circuit import Params
from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.periodic import Noise, Response, Varying
from ranvier.flow.units import Frequency, show
from ranvier.sims.lib.plots import plot

PARASITICS = "What each parasitic adds"


class NoiseBand(Params):
    noise_from: Frequency = Field(10, ge=0)
    noise_to: Frequency = Field(5e3, gt=0, description="Or to half the output rate, which holds all the noise")

    @model_validator(mode="after")
    def _is_a_band(self) -> "NoiseBand":
        if self.noise_from >= self.noise_to:
            raise ParameterError("noise_from", f"must be below noise_to, {show(self.noise_to, 'Hz')}. Swap them.")
        return self

    def band(self, rate: float) -> tuple[float, float]:
        if self.noise_from >= rate / 2:
            raise ParameterError("noise_from", f"the output carries {show(rate / 2, 'Hz')} at most. Lower it.")
        return self.noise_from, min(self.noise_to, rate / 2)


@dataclass(frozen=True)
class Costs:
    """Of each parasitic. Of `gain`, the real part is a share of the gain, and the other radians at `frequency`.

    They hold the periodic state fixed, since a second analysis would slow every run of a large design.
    """

    frequency: float = 1.0
    gain: Mapping[str, complex] = field(default_factory=dict)
    noise: Mapping[str, float] = field(default_factory=dict)
    power: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, dut: Dut, response: Response, drive: Mapping[str, complex], frequency: float, band: tuple[float, float]
    ) -> "Costs":
        if not dut.explaining:
            return cls()
        gain = complex(response.gain(drive, frequency))
        shares = {name: cost / gain for name, cost in response.gain_costs(drive, frequency, held=True).items()}
        return cls(frequency, shares, response.noise_costs(*band), response.power_costs())

    def explain(self, dut: Dut, gain: float, prefix: str = "") -> None:
        """Under the metrics gain, delay_error and power, whose names may have a prefix."""
        delays = {name: -cost.imag / (2 * math.pi * self.frequency) for name, cost in self.gain.items()}
        dut.explain(f"{prefix}gain", PARASITICS, "V/V", {name: gain * cost.real for name, cost in self.gain.items()})
        dut.explain(f"{prefix}delay_error", f"{PARASITICS} to the delay", "s", delays, signed=False)
        dut.explain(f"{prefix}power", PARASITICS, "W", self.power)


def input_noise(dut: Dut, noise: Noise, gain: float, costs: Costs) -> float:
    """The output's noise over the gain. Its spectrum and its causes go to the report."""
    dut.explain("input_noise", "Shares of its power", "", _scaled(noise.contributors, noise.rms**-2))
    dut.explain("input_noise", PARASITICS, "V", _scaled(costs.noise, 1 / (2 * noise.rms * gain)))
    if dut.explaining:
        band = " to ".join(show(noise.frequencies[end], "Hz") for end in (0, -1))
        with plot(dut, "noise", f"Noise at the input: {show(noise.rms / gain, 'V', 3)} rms from {band}") as (axis,):
            axis.loglog(noise.frequencies, 1e9 * noise.density**0.5 / gain, label="periodic analysis, clocks running")
            axis.set(xlabel="frequency (Hz)", ylabel="nV/√Hz")
    return noise.rms / gain


def explain_mismatch(dut: Dut, metric: str, value: Varying) -> None:
    parts = value.contributors
    dut.explain(metric, "Shares of its variance from mismatch", "", _scaled(parts, 1 / (sum(parts.values()) or 1)))


def _scaled(parts: Mapping[str, float], factor: float) -> dict[str, float]:
    return {name: factor * part for name, part in parts.items()}
