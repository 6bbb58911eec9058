from dataclasses import replace

import numpy as np
import pytest

from ranvier.sims.designs.sar.search import Search
from ranvier.sims.lib.linearity import linearity

IDEAL = Search(2.0 ** np.arange(7), 2.0 ** np.arange(7), np.zeros(8), np.zeros(8))  # its LSB is 1 V


def test_noise_adds_its_power_to_the_rounding():
    assert IDEAL.sine().enob(256) == pytest.approx(8, abs=0.02)
    assert replace(IDEAL, noises=np.full(8, 0.15)).sine().rest ** 2 == pytest.approx(1 / 12 + 0.15**2, rel=0.04)


def test_an_offset_does_harm_only_if_it_changes_between_decisions():
    assert linearity(replace(IDEAL, offsets=np.full(8, 0.4)).thresholds).dnl == pytest.approx(0, abs=1e-9)
    first = linearity(replace(IDEAL, offsets=0.4 * (np.arange(8) == 7)).thresholds).dnl
    assert first[126:128] == pytest.approx([0.4, -0.4]) and np.count_nonzero(first.round(9)) == 2


def transient(chip, phase, gain=1, third=0):
    """What `IDEAL` makes of 64 conversions by another converter."""
    angles = 2 * np.pi * 31 / 64 * np.arange(64) + phase
    volts = 114 * np.sin(angles) + third * np.sin(3 * angles)
    codes = chip.codes(gain * volts)
    return IDEAL.of_transient(np.arange(64), codes, volts - IDEAL.sampled(codes, np.zeros(64)), 31 / 64)


def test_a_short_transient_shows_distortion_but_not_a_change_of_gain():
    found, doubt = transient(IDEAL, 0.3, gain=1.004)
    assert found.enob(256) == pytest.approx(8, abs=0.03) and doubt < 0.02
    assert transient(IDEAL, 0.3, third=6**-0.5)[0].enob(256) == pytest.approx(7.5, abs=0.03)


def test_wrong_decisions_count_without_bias_and_their_scatter_is_known():
    faulty = replace(IDEAL, offsets=0.15 * (-1) ** np.arange(8))
    runs = [transient(faulty, phase) for phase in np.random.default_rng(1).uniform(0, 6, 20)]
    bits, doubts = np.transpose([(found.enob(256), doubt) for found, doubt in runs])
    assert faulty.sine().enob(256) < 7.9 and bits.mean() == pytest.approx(faulty.sine().enob(256), abs=0.04)
    assert bits.std() == pytest.approx(doubts.mean(), rel=0.5)
