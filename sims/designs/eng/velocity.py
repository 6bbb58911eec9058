"""The switched-capacitor nerve amplifier while it adds: its delays, and the velocities that they select."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.errors import ParameterError
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import Length, show
from ranvier.sims.designs.eng.drive import BOTH, CHANNELS, LONGEST_DELAY, Drive, circuit, periodic_pair, replayed
from ranvier.sims.lib.nerve import Shape, Velocity
from ranvier.sims.lib.plots import IDEAL, plot, velocity_axis

_POINTS, _STEP = 512, 4e-6  # of an action potential; s
_TIMED = 2  # the line of its spectrum at which delays are measured, near 1 kHz
_SWEEP = np.geomspace(10, 200, 601)  # m/s


class Selection(Drive, Shape):
    pitch: Length = Field(2000, gt=0, description="Between the two dipoles")
    velocities: list[Velocity] = Field([25, 50], min_length=1, max_length=4, description="Each gets a spectrum")

    def delay(self, velocity: float) -> int:
        """The nearest, in slots."""
        return round(self.pitch * 1e-6 / velocity / self.slot)


def _check(cell: Any, p: Selection) -> list[str]:
    for velocity in p.velocities:
        if not (_SWEEP[0] < velocity < _SWEEP[-1] and 1 <= p.delay(velocity) <= LONGEST_DELAY):
            delays = f"{show(p.slot, 's')} to {show(LONGEST_DELAY * p.slot, 's')}"
            problem = f"{show(velocity, 'm/s')} must lie between 10 and 200 m/s, and match a delay of {delays}"
            raise ParameterError("velocities", f"{problem}. Change it, or the pitch or the rate.")
    return []


@bench(
    {
        "shortest_delay": Metric("s", "Of channel 1 against channel 2, in their sum"),
        "longest_delay": Metric("s"),
        "delay_error": Metric("s", "The worst distance from the setting, over the range and the spectra"),
        "velocity_error": Metric("", "Of each spectrum's peak, against the velocity that it is matched to"),
    },
    params=Selection,
    check=_check,
    mismatch=None,
)
def eng_velocity(dut: Dut, p: Selection) -> dict[str, float]:
    """Each dipole sees the same action potential. It is as if repeated at finely stepped clock phases."""
    hertz, gains = np.fft.rfftfreq(_POINTS, _STEP), {}
    for delay in sorted({1, LONGEST_DELAY, *map(p.delay, p.velocities)}):
        chip = replayed(dut, p, delay, add=True)
        response = periodic_pair(chip, p, f"sum{delay}", circuit(chip, p))
        gains[delay] = np.array([response.gains({f"Vin{k}": 1}, hertz)[:, BOTH][:, 1] for k in CHANNELS])
        if np.abs(gains[delay][:, 0]).min() < 1e-3:
            raise dut.failure("the sum lacks a channel")
    delays = {n: np.angle(g[1, _TIMED] / g[0, _TIMED]) / (2 * math.pi * hertz[_TIMED]) for n, g in gains.items()}

    pulse, misses = np.fft.rfft(p.pulse(_STEP * np.arange(_POINTS))), []

    def swings(first: Vector, second: Vector) -> Vector:
        arrivals = np.exp(-2j * np.pi * np.outer(p.pitch * 1e-6 / _SWEEP, hertz))
        return np.asarray(np.ptp(np.fft.irfft(pulse * (first + second * arrivals), 8 * _POINTS) * 8, axis=1))

    title = f"Velocity spectra of a dipole pair, at a pitch of {show(p.pitch, 'µm')}"
    with plot(dut, "spectra", title, columns=len(p.velocities)) as axes:
        for axis, velocity in zip(axes, p.velocities, strict=True):
            first, second = gains[p.delay(velocity)]
            found = swings(first, second)
            ideal = swings(second * np.exp(-2j * np.pi * hertz * p.pitch * 1e-6 / velocity), second)
            misses.append(abs((peak := _SWEEP[found.argmax()]) / velocity - 1))
            axis.plot(_SWEEP, found, label="periodic analysis, clocks running")
            axis.plot(_SWEEP, ideal, **IDEAL | {"label": "two copies of channel 2, with an exact delay"})
            axis.set(title=f"Matched to {velocity:g} m/s: peak at {peak:.1f}", ylabel="output over one input's peak")
            velocity_axis(axis, _SWEEP[0], _SWEEP[-1], "velocity of the action potential (m/s)")
    return {
        "shortest_delay": delays[1],
        "longest_delay": delays[LONGEST_DELAY],
        "delay_error": max(abs(found - n * p.slot) for n, found in delays.items()),
        "velocity_error": max(misses),
    }
