"""Figures from waveforms."""

import numpy as np

from ranvier.flow.sim.waves import Vector, Waves


def crossover(ac: Waves, loop: Vector, what: str) -> tuple[float, float]:
    """The frequency where a loop gain first falls to 1, and its least phase margin at any crossing, in degrees."""
    level, phase = np.log(np.abs(loop)), np.degrees(np.unwrap(np.angle(loop)))
    if level[0] <= 0:
        raise ac.failure(f"{what} is only {abs(loop[0]):.3g} at {ac.sweep[0]:g} Hz, so it has no crossover")
    if abs(phase[0]) > 135:
        raise ac.failure(f"{what} has the wrong sign, so feedback would be positive. Exchange the inputs")
    before = np.flatnonzero((level[:-1] > 0) != (level[1:] > 0))
    if level[-1] > 0:
        raise ac.failure(f"{what} is still above 1 at {ac.sweep[-1]:g} Hz")
    crossings = before + level[before] / (level[before] - level[before + 1])
    points = np.arange(len(loop))
    frequency = np.exp(np.interp(crossings[0], points, np.log(ac.sweep)))
    return float(frequency), float(180 + np.interp(crossings, points, phase).min())


def bandwidth(ac: Waves, gain: Vector, downwards: bool = False) -> float:
    """Where a gain first falls to 1/√2 of what it is at the lowest frequency, or `downwards` from the highest."""
    gain, hertz = (values[:: -1 if downwards else 1] for values in (gain, ac.sweep))
    if (edge := _half_power(hertz, gain)) is None:
        raise ac.failure(f"the gain has not fallen by 3 dB at {hertz[-1]:g} Hz")
    return edge


def passband(hertz: Vector, gain: Vector) -> tuple[float, float, float]:
    """A gain's peak, and where it is 3 dB lower below and above that. An edge beyond the sweep is the sweep's end."""
    size = np.maximum(np.abs(gain), 1e-300)
    peak = int(size.argmax())
    low, high = (_half_power(hertz[peak::way], size[peak::way]) for way in (-1, 1))
    return float(size[peak]), low or float(hertz[0]), high or float(hertz[-1])


def _half_power(hertz: Vector, gain: Vector) -> float | None:
    level = np.log(np.abs(gain / gain[0]) * np.sqrt(2))
    if not (n := int(np.argmax(level < 0))):
        return None
    return float(np.exp(np.interp(0, level[[n, n - 1]], np.log(hertz[[n, n - 1]]))))


def noise_rms(noise: Waves, spectrum: str, low: float, high: float) -> float:
    """Of "inoise_spectrum" or "onoise_spectrum", in a band that the sweep covers."""
    hertz = np.geomspace(low, high, 200)
    density = np.interp(hertz, noise.sweep, noise[spectrum] ** 2)
    return float(np.sqrt(integral(hertz, density)[-1]))


def fit_sine(times: Vector, values: Vector, frequency: float) -> tuple[complex, float]:
    """The phasor of the best sine plus offset, with sin(ωt) as 1, and the rms of what is left."""
    angles = 2 * np.pi * frequency * times
    basis = np.column_stack([np.sin(angles), np.cos(angles), np.ones_like(angles)])
    weights = np.linalg.lstsq(basis, values, rcond=None)[0]
    return complex(weights[0], weights[1]), float(np.sqrt(np.mean((values - basis @ weights) ** 2)))


def integral(sweep: Vector, values: Vector) -> Vector:
    """From the first point to each, by trapezoids."""
    return np.concatenate([[0], np.cumsum(np.diff(sweep) * (values[1:] + values[:-1]) / 2)])


def mean(times: Vector, values: Vector, start: float) -> float:
    """The average over time from `start` to the end, however uneven the steps."""
    area = integral(times, values)
    return float((area[-1] - np.interp(start, times, area)) / (times[-1] - start))


def capacitance(ac: Waves, source: str) -> float:
    """What a source's current shows at the first frequency, when the stimulus is 1 V."""
    return float(ac.i(source)[0].imag / (2 * np.pi * ac.sweep[0]))


def settling_time(waves: Waves, values: Vector, start: float, target: float, tolerance: float) -> float:
    """From `start` until the values stay within `tolerance` of `target`."""
    times, errors = waves.sweep, np.abs(values - target)
    if errors[-1] > tolerance:
        raise waves.failure(f"it ends at {values[-1]:.4g}, and has not settled to {target:.4g} ± {tolerance:.2g}")
    if not len(outside := np.flatnonzero((errors > tolerance) & (times >= start))):
        return 0.0
    n = outside[-1]
    return float(np.interp(tolerance, errors[[n + 1, n]], times[[n + 1, n]]) - start)
