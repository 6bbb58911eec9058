"""From the velocities that a user wants to the clock that the processor needs."""

import math
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Fraction, Frequency, Length, Voltage, show
from ranvier.sims.lib.nerve import Velocity
from ranvier.sims.lib.plots import plot, velocity_axis
from ranvier.sims.lib.stimuli import Bias

_EFFICIENCY = 10  # gm over the tail current, per volt: the paper's, and below what weak inversion gives
_MOST_SETTINGS = 20_000


class Sweep(Bias):
    """The clock period T_d matches the velocity d/T_d, and changes in equal steps."""

    pitch: Length = Field(3000, gt=0, description="d, between electrodes")
    slowest: Velocity = Field(10, gt=0)
    fastest: Velocity = Field(300, gt=0)
    resolution: Fraction = Field(0.1, gt=0, description="One step of T_d over T_d, where it is worst: at the fastest")

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.slowest >= self.fastest:
            raise ParameterError("slowest", f"must be below the fastest, {show(self.fastest, 'm/s')}. Swap them.")
        if (settings := (self.longest - self.shortest) / self.step) > _MOST_SETTINGS:
            raise ParameterError("resolution", f"takes {settings:,.0f} clock settings. Keep to {_MOST_SETTINGS:,}.")
        return self

    def matched(self, value: Any) -> Any:
        """The period of a velocity, or the velocity of a period."""
        return self.pitch * 1e-6 / value

    def nearest_period(self, velocity: float) -> float:
        return float(self.periods[np.abs(self.periods - self.matched(velocity)).argmin()])

    @property
    def shortest(self) -> float:
        return float(self.matched(self.fastest))

    @property
    def longest(self) -> float:
        return float(self.matched(self.slowest))

    @property
    def step(self) -> float:
        return self.resolution * self.shortest

    @property
    def periods(self) -> Vector:
        """Every setting. The last step is shorter if the range is no whole number of them."""
        steps = math.ceil((self.longest - self.shortest) / self.step - 1e-9)
        return np.minimum(self.shortest + self.step * np.arange(steps + 1), self.longest)


class Plan(Sweep):
    bandwidth: Frequency = Field(5e3, gt=0, description="The highest frequency in the inputs")
    full_scale: Voltage = Field(1, gt=0, description="The largest step that the output must make")

    @property
    def nyquist_period(self) -> float:
        """The banks take turns, so there is an output in every period."""
        return 1 / (2 * self.bandwidth)

    def tail(self, cell: Any) -> float:
        tail, bias = cell.amplifier.tail, cell.amplifier.bias
        return float(self.ibias * (tail.w / tail.l) / (bias.w / bias.l))

    def settling_period(self, cell: Any) -> float:
        """Half of it holds the slewing and five time constants of N·C/gm."""
        current = self.tail(cell)
        return float(cell.capacitance * (10 * cell.channels / (_EFFICIENCY * current) + 2 * self.full_scale / current))


def _advise(cell: Any, p: Plan) -> Iterator[str]:
    if not all(hasattr(cell, name) for name in ("channels", "capacitance", "amplifier")):
        raise ParameterError("vsr_plan", "plans the cell 'vsr', or one with its channels, capacitance and amplifier.")
    if p.longest >= p.nyquist_period:
        yield (
            f"Nyquist: a bandwidth of {show(p.bandwidth, 'Hz')} needs T_d < {show(p.nyquist_period, 's')}, but "
            f"{show(p.slowest, 'm/s')} at a pitch of {show(p.pitch, 'µm')} takes {show(p.longest, 's')}, which carries "
            f"{show(1 / (2 * p.longest), 'Hz')}. The output aliases up to {show(p.matched(p.nyquist_period), 'm/s')}: "
            "there, repeat the signal at stepped clock phases, or lower the pitch or the bandwidth."
        )
    if p.shortest <= (needed := p.settling_period(cell)):
        yield (
            f"Settling: {cell.channels} channels of {show(cell.capacitance, 'F')} on a tail of "
            f"{show(p.tail(cell), 'A')} need T_d > {show(needed, 's')}, but {show(p.fastest, 'm/s')} at a pitch of "
            f"{show(p.pitch, 'µm')} takes {show(p.shortest, 's')}. Gain may fall above "
            f"{show(p.matched(needed), 'm/s')}: keep the capacitance below "
            f"{show(cell.capacitance * p.shortest / needed, 'F')}, or raise ibias or the pitch."
        )


@bench(
    {
        "clock_min": Metric("Hz", "Matches the slowest velocity"),
        "clock_max": Metric("Hz", "Matches the fastest"),
        "period_step": Metric("s", "The step of the clock period that gives the resolution"),
        "nyquist_velocity": Metric("m/s", "Above it, one sweep carries the whole bandwidth"),
        "settling_capacitance": Metric("F", "Below it, the amplifier settles at the fastest clock"),
        "finest_resolution": Metric("", "One step over the longest period"),
        "figure_of_merit": Metric("um2", "The finest resolution times the area of a channel"),
    },
    params=Plan,
    geometric=True,
    check=_advise,
)
def vsr_plan(dut: Dut, p: Plan) -> dict[str, float | None]:
    """The clock range, and where in it the Nyquist and settling conditions hold."""
    settling, finest = p.settling_period(dut.params), p.step / p.longest
    with plot(dut, "plan", f"Clock for each velocity, at a pitch of {show(p.pitch, 'µm')}") as (axis,):
        axis.plot(p.matched(p.periods), 1e-3 / p.periods, ".", markersize=3, label=f"steps of {show(p.step, 's')}")
        low, high = min(1 / p.longest, 1 / settling) / 2e3, max(1 / p.shortest, 1 / settling) * 2e-3
        aliasing = f"aliases {show(p.bandwidth, 'Hz')}"
        axis.axhspan(low, max(low, 1e-3 / p.nyquist_period), color="C1", alpha=0.2, label=aliasing)
        axis.axhspan(1e-3 / settling, high, color="C3", alpha=0.2, label="may not settle")
        axis.set(yscale="log", ylabel="clock (kHz)", ylim=(low, high))
        velocity_axis(axis, p.slowest, p.fastest)
    return {
        "clock_min": 1 / p.longest,
        "clock_max": 1 / p.shortest,
        "period_step": p.step,
        "nyquist_velocity": p.matched(p.nyquist_period),
        "settling_capacitance": dut.params.capacitance * p.shortest / settling,
        "finest_resolution": finest,
        "figure_of_merit": dut.area and finest * dut.area / dut.params.channels,
    }
