"""The processor as a weight and a delay for each channel, from one periodic analysis that the benches share."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.periodic import Noise, NotPeriodic
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Voltage, show
from ranvier.sims.designs.vsr.drive import Drive, channels_of, inputs, periodic, power, take_turns
from ranvier.sims.lib.nerve import Stimulus
from ranvier.sims.lib.sampled import Costs, NoiseBand

_GRID = 101  # frequencies, from zero to half the clock rate
_COSTED = 1 / 32  # of the clock rate: where the parasitics' costs are worked out


class Probe(Drive, NoiseBand):
    level: Voltage = Field(0.15, gt=0, description="The output's size while channels are measured one by one")


@dataclass(frozen=True)
class Array:
    """Channel k of N, counted from 0, is multiplied by `weights[k]` and delayed by N − k periods and `late[k]`.

    `rest` is the rms of what that leaves unexplained, over one channel's share.
    """

    weights: Vector
    late: Vector
    rest: float = 0.0

    @classmethod
    def ideal(cls, channels: int) -> "Array":
        return cls(np.ones(channels), np.zeros(channels))

    @classmethod
    def fitted(cls, frequencies: Vector, gains: Vector) -> "Array":
        """To `gains[channel, frequency, read]`. Wrong periods, coupling, memory and unequal banks are left over."""
        omegas, weights = 2 * np.pi * frequencies, gains.real.mean(axis=(1, 2))
        moments = gains.imag.mean(axis=2) @ omegas / (omegas @ omegas)
        left = gains - (weights[:, None] + 1j * np.outer(moments, omegas))[..., None]
        rest = math.sqrt(np.sum(np.mean(np.abs(left) ** 2, axis=(1, 2))))
        return cls(weights, -moments / weights, rest / np.abs(weights).mean())

    def delays(self, period: float) -> Vector:
        return np.asarray(period * np.arange(len(self.weights), 0, -1) + self.late)

    def output(self, stimulus: Stimulus, period: float, times: Vector) -> Vector:
        """What would be read at these times, were there a clock edge at each."""
        inputs = [stimulus.differential(k, times - delay) for k, delay in enumerate(self.delays(period))]
        return np.asarray(self.weights @ np.array(inputs))

    def gain(self, frequency: float, period: float, lags: Vector) -> Vector:
        """The array factor, for a sine that reaches each channel one of `lags` after the one before."""
        delays = self.delays(period) + np.outer(lags, np.arange(len(self.weights)))
        return np.asarray(np.abs(np.exp(-2j * np.pi * frequency * delays) @ self.weights))


def check_frequency(name: str, frequency: float, period: float) -> None:
    if frequency * period > 0.4:  # nearer to Nyquist's half, a few samples no longer fix a sine
        most = show(0.4 / period, "Hz")
        raise ParameterError(name, f"an output every {show(period, 's')} cannot show it. Keep to {most} or less.")


@dataclass(frozen=True)
class Steady:
    """What the periodic state shows. `gains[channel, frequency, read]` are without the delay of whole periods."""

    frequencies: Vector
    gains: Vector
    noise: Noise
    power: float
    costs: Costs

    def at(self, frequency: float) -> Vector:
        """Each channel's gain."""
        return np.array([np.interp(frequency, self.frequencies, gains) for gains in self.gains.mean(axis=2)])


def steady(dut: Dut, p: Probe) -> Steady:
    """A long step can let a flip-flop race, and the state is then not periodic."""
    return dut.retry(lambda fine: _steady(dut, p, fine), fine=p.fine)


def _steady(dut: Dut, p: Probe, fine: bool) -> Steady:
    channels = channels_of(dut)
    response, band = periodic(dut, p, "steady", p.level / channels, fine), p.band(1 / p.period)

    def summary() -> Steady:
        slots = response.waves.sweep[0] + p.period * (np.arange(channels + 1) + 0.75)
        if not (fine or take_turns(dut, response.waves, slots)):  # a ring out of order can still repeat
            raise NotPeriodic("the clock phases do not take turns")
        hertz, costed = np.linspace(0, 0.5 / p.period, _GRID), _COSTED / p.period
        ahead = [np.exp(2j * np.pi * hertz * p.period * (channels - k))[:, None] for k in range(channels)]
        gains = np.array([response.gains(inputs({k: 1}), hertz) * ahead[k] for k in range(channels)])
        if (weights := np.abs(gains).mean(axis=(1, 2))).min() < 1e-6:
            raise dut.failure(f"the output does not respond to channel {weights.argmin() + 1}")
        waves, matched = response.waves, inputs({k: np.exp(-2j * np.pi * _COSTED * k) for k in range(channels)})
        watts = power(dut, waves, waves.sweep[0])
        return Steady(hertz, gains, response.noise(*band), watts, Costs.of(dut, response, matched, costed, band))

    return response.shared(summary, band)


def measured_array(dut: Dut, p: Probe) -> Array:
    """The weight and the delay that fit each channel best, up to half the clock rate."""
    state = steady(dut, p)
    return Array.fitted(state.frequencies, state.gains)


def model_error(simulated: Vector, predicted: Vector) -> float:
    """The largest difference apart from an offset, over the larger of their swings."""
    difference = simulated - predicted
    swing = max(np.ptp(simulated), np.ptp(predicted), 1e-12)
    return float(np.abs(difference - np.median(difference)).max() / swing)
