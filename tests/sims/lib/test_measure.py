import cmath
import math

import numpy as np
import pytest

from ranvier.flow.errors import DesignError
from ranvier.flow.sim.waves import Waves
from ranvier.sims.lib.measure import crossover, fit_sine, mean, passband, settling_time

F = np.logspace(0, 9, 271)
AC = Waves({"frequency": F}, DesignError)


def test_crossover_of_two_poles():
    # With the second pole at the first pole's own crossover, the loop crosses at 0.786 of it with 51.8° to spare.
    frequency, margin = crossover(AC, 1e5 / (1 + 1j * F / 10) / (1 + 1j * F / 1e6), "the loop")
    assert frequency == pytest.approx(1e6 * math.sqrt((math.sqrt(5) - 1) / 2), rel=1e-3)
    assert margin == pytest.approx(51.83, abs=0.05)


def test_a_resonance_beyond_the_first_crossing_sets_the_margin():
    s = 1j * F / 1e7
    frequency, margin = crossover(AC, 1e5 / (1 + 1j * F / 10) / (1 + s / 30 + s**2), "the loop")
    assert frequency == pytest.approx(1.01e6, rel=0.01)
    assert margin < 0


@pytest.mark.parametrize(
    ("loop", "cause"), [(0.5 + 0 * F, "no crossover"), (2 + 0 * F, "still above 1"), (-9 / (1 + 1j * F / 99), "sign")]
)
def test_a_loop_without_a_margin_is_a_failure(loop, cause):
    with pytest.raises(DesignError, match=cause):
        crossover(AC, loop, "the loop")


def test_a_fit_finds_amplitude_phase_and_harmonic():
    times = np.arange(16) / 16e3
    angles = 2e3 * np.pi * times
    phasor, rest = fit_sine(times, 0.3 + 2 * np.sin(angles - 0.4) + 0.1 * np.sin(3 * angles), 1e3)
    assert phasor == pytest.approx(cmath.rect(2, -0.4))
    assert rest == pytest.approx(0.1 / math.sqrt(2))


def test_a_mean_weighs_by_time():
    times = np.array([0, 1, 1.001, 1.002, 3])
    assert mean(times, times, 1) == pytest.approx(2)


def test_settling_ends_with_the_last_ring_outside_the_band():
    times = np.linspace(0, 12, 120_001)
    waves, decay = Waves({"time": times}, DesignError), np.exp(-np.maximum(times - 2, 0))
    assert settling_time(waves, 1 - decay, 2, 1, 0.01) == pytest.approx(math.log(100), rel=1e-6)
    assert settling_time(waves, decay * np.cos(200 * times), 2, 0, 0.01) == pytest.approx(math.log(100), abs=0.02)
    with pytest.raises(DesignError, match="has not settled"):
        settling_time(waves, 0.9 - decay, 2, 1, 0.01)


def test_the_passband_of_a_resonance():
    """With a Q of 1/2 at 1 kHz, the edges lie at √2 ∓ 1 of that. A low-pass has no lower edge in the sweep."""
    s = 1j * F / 1e3
    assert passband(F, 10 * s / (1 + s) ** 2) == pytest.approx((5, 414.2, 2414.2), rel=2e-3)
    assert passband(F, 1 / (1 + s)) == pytest.approx((1, F[0], 1e3), rel=2e-3)
