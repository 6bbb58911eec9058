"""The distortion of a counter that follows a sine, against what theory gives."""

import math

import numpy as np
import pytest

from ranvier.sims.designs.vco.matching import tracking_thd

WEIGHTS, AMPLITUDE = 2.0 ** np.arange(9), 150
CYCLES = 2 * math.pi * AMPLITUDE  # in which it just follows


def test_an_ideal_counter_that_keeps_up_is_linear():
    assert tracking_thd(WEIGHTS, 20, AMPLITUDE, 1.2 * CYCLES) < 1e-3


def test_one_that_is_far_too_slow_gives_a_triangle():
    assert tracking_thd(WEIGHTS, 0, AMPLITUDE, CYCLES / 3) == pytest.approx(math.hypot(1 / 9, 1 / 25), rel=0.15)


def test_a_heavy_top_bit_adds_a_square_wave():
    weights = WEIGHTS + 6 * (WEIGHTS == 256)
    square = 4 / math.pi * 3 * math.hypot(1 / 3, 1 / 5)
    assert tracking_thd(weights, -3, AMPLITUDE, 2 * CYCLES) == pytest.approx(square / AMPLITUDE, rel=0.1)


def test_an_offset_that_reaches_the_end_of_the_range_clips():
    assert tracking_thd(WEIGHTS, 150, AMPLITUDE, 2 * CYCLES) > 0.05
