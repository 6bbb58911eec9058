"""The sizing of the nerve amplifier's sampler. crosscheck/test_eng_benches.py holds it against the simulator."""

import math

import pytest

from ranvier import cells
from ranvier.cells.designs.eng.amplifier import EngParams
from ranvier.cells.designs.eng.aperture import settled, time_constant
from ranvier.flow.errors import ParameterError


def test_a_long_aperture_leaves_the_band_to_the_resistor():
    assert time_constant(1e-3, 15e3) == pytest.approx(1 / (2 * math.pi * 15e3), rel=1e-4)


def test_a_slow_resistor_leaves_the_band_to_the_aperture():
    assert settled(30e-6, 1.0, 0.443 / 30e-6) / settled(30e-6, 1.0) == pytest.approx(math.sqrt(0.5), rel=1e-3)


def test_a_band_that_the_aperture_cannot_give_is_refused():
    with pytest.raises(ParameterError, match=r"bandwidth.*aperture of 30 µs.*lengthen 'aperture'"):
        cells.eng(EngParams(aperture=6, bandwidth=13e3))
