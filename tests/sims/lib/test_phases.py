import numpy as np
import pytest

from ranvier.flow.errors import DesignError
from ranvier.flow.sim.waves import Waves
from ranvier.sims.lib.phases import early_opening, edge_time, non_overlap

TIMES = np.linspace(0, 100, 10001)


def waves(**pulses):
    """Pulses of (start of the rise, start of the fall[, height]) on a 2 V supply. Each edge takes 1 s."""
    vectors = {"time": TIMES}
    for node, spans in pulses.items():
        shapes = (np.interp(TIMES, [a, a + 1, b, b + 1], [0, *(height or [2]) * 2, 0]) for a, b, *height in spans)
        vectors[f"v({node})"] = sum(shapes, np.zeros_like(TIMES))
    return Waves(vectors, DesignError)


def test_the_least_gap_is_taken_at_a_tenth_of_the_supply():
    clocks = waves(a=[(0, 10), (40, 50)], b=[(15, 37)], c=[(54, 60)])
    assert non_overlap(clocks, ["a", "b", "c"], 2) == pytest.approx(40.1 - 37.9)
    assert non_overlap(clocks, ["a", "c"], 2, start=30) == pytest.approx(54.1 - 50.9)
    assert edge_time(clocks, ["a", "b"], 2) == pytest.approx(0.8)


def test_an_overlap_is_negative():
    assert non_overlap(waves(a=[(0, 10)], b=[(9, 20)]), ["a", "b"], 2) == pytest.approx(9.1 - 10.9)
    assert non_overlap(waves(a=[(0, 50)], b=[(9, 20)]), ["a", "b"], 2) < 0


def test_a_phase_that_sticks_high_overlaps():
    assert non_overlap(waves(a=[(0, 10), (40, 500)], b=[(20, 30), (60, 70)]), ["a", "b"], 2) < 0
    assert non_overlap(waves(a=[(-9, 25), (40, 50)], b=[(20, 30)]), ["a", "b"], 2) < 0


def test_early_opening_pairs_pulses_that_are_high_together():
    clocks = waves(early=[(2, 10), (42, 51)], late=[(0, 13), (20, 30)], other=[(40, 53)])
    assert early_opening(clocks, ["early"], ["late"], 2) == pytest.approx(13.1 - 10.9)
    assert early_opening(clocks, ["early"], ["late", "other"], 2) == pytest.approx(53.1 - 51.9)
    assert early_opening(clocks, ["late"], ["early"], 2) < 0


def test_what_cannot_be_measured_is_a_failure():
    clocks = waves(a=[(0, 10)], b=[(20, 30)], dead=[], glitch=[(40, 42, 1.0)])
    with pytest.raises(DesignError, match="dead has no whole pulse"):
        non_overlap(clocks, ["a", "b", "dead"], 2)
    with pytest.raises(DesignError, match=r"glitch has a glitch .* 1\.00 V"):
        non_overlap(clocks, ["a", "glitch"], 2)
    with pytest.raises(DesignError, match="needs two phases"):
        non_overlap(clocks, ["a"], 2)
    with pytest.raises(DesignError, match="ever high together"):
        early_opening(clocks, ["a"], ["b"], 2)
