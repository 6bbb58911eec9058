import numpy as np
import pytest
from pydantic import ValidationError

from ranvier.sims.lib.nerve import Fibre, Nerve, Shape

TIMES = np.arange(0, 3e-3, 1e-7)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_the_pulse_is_the_papers_formula(order):
    shape = Shape(order=order, decay=2e4)
    formula = TIMES**order * np.exp(-2e4 * TIMES)
    assert shape.pulse(TIMES) == pytest.approx(formula / formula.max(), abs=1e-6)
    assert not shape.pulse(-TIMES).any()
    assert 0.002 < shape.pulse(np.array(shape.width)) < 0.01


@pytest.mark.parametrize(("velocity", "crests"), [(50, [0, 40, 80]), (-50, [80, 40, 0])])
def test_a_fibre_crosses_the_cuff_in_its_direction(velocity, crests):
    stimulus = Nerve(fibres=[Fibre(velocity=velocity, start=1e-3)], pitch="2mm", decay=1e4).stimulus(3)
    for wired, expected in ((stimulus, crests), (stimulus.reversed(3), crests[::-1])):
        assert [1e6 * TIMES[wired.differential(k, TIMES).argmax()] - 1100 for k in range(3)] == pytest.approx(
            expected, abs=1e-6
        )


@pytest.mark.parametrize(("montage", "taps"), [("dipole", [1, -1]), ("tripole", [-0.5, 1, -0.5])])
def test_a_montage_is_a_difference_of_electrodes(montage, taps):
    electrodes = Nerve().stimulus(6).differential
    channel = Nerve(montage=montage, interference=0.1).stimulus(4).differential(3, TIMES)
    assert channel == pytest.approx(sum(tap * electrodes(3 + n, TIMES) for n, tap in enumerate(taps)))


def test_interference_is_common_to_both_wires():
    stimulus = Nerve(interference="5mV", interference_frequency="1kHz").stimulus(2)
    assert stimulus.common(1, TIMES) == pytest.approx(5e-3 * np.sin(2e3 * np.pi * TIMES))


def test_noise_has_its_level_and_band_and_is_each_electrodes_own():
    nerve = Nerve(fibres=[Fibre(velocity=50, amplitude=0)], noise="1mV", noise_bandwidth="5kHz")
    times = np.arange(40_000) * 1e-5
    first, second = (nerve.stimulus(2).differential(k, times) for k in (0, 1))
    power = np.abs(np.fft.rfft(first)) ** 2
    assert first.std() == pytest.approx(1e-3, rel=0.03)
    assert power[np.fft.rfftfreq(len(times), 1e-5) > 5.1e3].sum() < 1e-3 * power.sum()
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.05
    assert np.array_equal(first[100:], nerve.stimulus(2).differential(0, times[100:]))


def test_a_fibre_must_move():
    with pytest.raises(ValidationError, match="too slow"):
        Fibre(velocity="0m/s")
