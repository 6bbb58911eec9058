"""What the electrodes of a nerve cuff see: action potentials on their way past, noise and interference."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from ranvier.flow.circuit import Params
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Frequency, Length, Time, Unit, Voltage

Velocity = Annotated[float, Unit("m/s")]
Signal = Callable[[int, Vector], Vector]  # the volts of one channel, counted from 0, at any times

# The weights of neighbouring electrodes on a channel's two wires.
_MONTAGES = {"dipole": ((1, 0), (0, 1)), "tripole": ((0, 1, 0), (0.5, 0, 0.5))}
_NOISE_POINTS, _OVERSAMPLING = 2**16, 32


def _silence(channel: int, times: Vector) -> Vector:
    return np.zeros_like(times)


@dataclass(frozen=True)
class Stimulus:
    """The voltage between the two wires of each channel, and that of their mean."""

    differential: Signal
    common: Signal = _silence

    def reversed(self, channels: int) -> "Stimulus":
        """With the cuff wired the other way round."""
        return Stimulus(
            lambda k, times: self.differential(channels - 1 - k, times),
            lambda k, times: self.common(channels - 1 - k, times),
        )


def travelling_sine(amplitude: float, frequency: float, delay: float) -> Stimulus:
    """A sine that reaches each channel `delay` after the one before."""
    return Stimulus(lambda k, times: amplitude * np.sin(2 * np.pi * frequency * (times - k * delay)))


class Shape(Params):
    """The action potential A·tⁿ·e^(−Bt)."""

    decay: Frequency = Field(1.5e4, gt=0, description="B, per second")
    order: int = Field(1, ge=1, le=8, description="n")

    def pulse(self, times: Vector) -> Vector:
        """It starts at 0, and peaks at 1 after n/B."""
        x = np.maximum(times, 0) * self.decay / self.order
        return np.asarray((x * np.exp(1 - x)) ** self.order)

    @property
    def width(self) -> float:
        """By when it has fallen below 1% of its peak."""
        return (self.order + 3 * math.sqrt(self.order) + 3.7) / self.decay


class Fibre(Params):
    velocity: Velocity = Field(description="Positive from channel 1 towards the last, negative the other way")
    amplitude: Voltage = Field(18e-3, description="Peak, on one electrode")
    start: Time = Field(0, ge=0, description="When it enters the cuff")

    @field_validator("velocity")
    @classmethod
    def _moves(cls, velocity: float) -> float:
        if abs(velocity) < 0.01:
            raise ValueError("is too slow to cross the cuff. Give at least 0.01m/s, in either direction.")
        return velocity


class Nerve(Shape):
    """The voltages are those after the preamplifiers."""

    fibres: list[Fibre] = Field([Fibre(velocity=45), Fibre(velocity=85)], min_length=1)
    pitch: Length = Field(3000, gt=0, description="Between electrodes")
    montage: Literal["direct", "dipole", "tripole"] = Field(
        "direct", description="A channel is one electrode, the difference of two, or one against its two neighbours"
    )
    noise: Voltage = Field(0, ge=0, description="Rms on each electrode, white and independent")
    noise_bandwidth: Frequency = Field(10e3, gt=0)
    interference: Voltage = Field(0, ge=0, description="Peak of a sine that is common to all wires")
    interference_frequency: Frequency = Field(1e3, gt=0)
    seed: int = Field(1, ge=0, description="Of the noise")

    def electrodes(self, channels: int) -> int:
        return channels + {"direct": 0, "dipole": 1, "tripole": 2}[self.montage]

    def duration(self, channels: int) -> float:
        """Until the last action potential has left the cuff."""
        length = (self.electrodes(channels) - 1) * self.pitch * 1e-6
        return max(fibre.start + length / abs(fibre.velocity) for fibre in self.fibres) + self.width

    def stimulus(self, channels: int) -> Stimulus:
        count = self.electrodes(channels)
        noise = self._noise(count) if self.noise else _silence

        def electrode(index: int, times: Vector) -> Vector:
            volts = noise(index, times)
            for fibre in self.fibres:
                passed = index if fibre.velocity > 0 else count - 1 - index
                arrival = fibre.start + passed * self.pitch * 1e-6 / abs(fibre.velocity)
                volts = volts + fibre.amplitude * self.pulse(times - arrival)
            return volts

        def hum(channel: int, times: Vector) -> Vector:
            return self.interference * np.sin(2 * np.pi * self.interference_frequency * times)

        if self.montage == "direct":
            return Stimulus(electrode, hum)

        def mixed(weights: Vector) -> Signal:
            return lambda k, times: np.asarray(sum(w * electrode(k + n, times) for n, w in enumerate(weights)))

        plus, minus = np.array(_MONTAGES[self.montage])
        mean = mixed((plus + minus) / 2)
        return Stimulus(mixed(plus - minus), lambda k, times: mean(k, times) + hum(k, times))

    def _noise(self, count: int) -> Signal:
        """One long record for each electrode, so that a time has the same value whenever it is asked for."""
        bins = np.random.default_rng(self.seed).normal(size=(2, count, _NOISE_POINTS // _OVERSAMPLING))
        bins[..., 0] = 0
        records = np.fft.irfft(bins[0] + 1j * bins[1], _NOISE_POINTS)
        records *= self.noise / records.std(axis=1, keepdims=True)
        points = np.arange(_NOISE_POINTS)
        rate = _OVERSAMPLING * self.noise_bandwidth
        return lambda index, times: np.interp(times * rate % _NOISE_POINTS, points, records[index])
