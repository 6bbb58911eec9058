"""Edges, pulses and the galvanic receiver, on signals with known answers."""

import numpy as np
import pytest

from ranvier.flow.errors import DesignError
from ranvier.sims.lib.edges import charge_imbalance, edge_times, pulses, rate_and_jitter, samples_to_recover
from ranvier.sims.lib.galvanic import Link, decoded

NS, FRAME = 1e-9, 100e-9


def test_edges_of_a_sine_lie_between_the_points():
    times = np.linspace(0, 3, 601)
    rising, falling = (edge_times(times, np.sin(2 * np.pi * times), 0.5, way) for way in (True, False))
    assert rising == pytest.approx(1 / 12 + np.arange(3), abs=1e-4)
    assert falling == pytest.approx(5 / 12 + np.arange(3), abs=1e-4)


def test_jitter_is_what_was_added():
    edges = np.arange(4000) / 3e6 + np.random.default_rng(0).normal(0, 2 * NS, 4000)
    rate, jitter = rate_and_jitter(edges)
    assert rate == pytest.approx(3e6, rel=1e-6) and jitter == pytest.approx(2 * NS, rel=0.03)
    with pytest.raises(DesignError, match="2 edges"):
        rate_and_jitter(edges[:2])


def trapezoids(*spans):
    """Of (start, end, height), with edges of 0.1 ns about each end."""
    times, values = [0.0], [0.0]
    for start, end, height in sorted(spans):
        times += [start - 0.05 * NS, start + 0.05 * NS, end - 0.05 * NS, end + 0.05 * NS]
        values += [0, height, height, 0]
    fine = np.arange(0, 6 * FRAME, 0.01 * NS)
    return fine, np.interp(fine, times, values)


def test_pulses_have_their_width_height_and_charge():
    found = pulses(*trapezoids((10 * NS, 11 * NS, 0.8), (14 * NS, 15.02 * NS, -0.8)), 0.4, 5 * NS)
    assert [(p.end - p.start, p.peak, p.area) for p in found] == [
        pytest.approx((NS, 0.8, 0.8 * NS), rel=1e-6),
        pytest.approx((1.02 * NS, -0.8, -0.816 * NS), rel=1e-6),
    ]
    assert charge_imbalance(found) == pytest.approx(0.02 / 1.01, rel=1e-5)


def test_a_shoulder_at_the_threshold_is_part_of_its_pulse():
    (found,) = pulses(np.arange(7.0), np.array([0, 0.5, 0.3, 1, 1, 0, 0]), 0.4, 1)
    assert (found.start, found.end) == pytest.approx((0.8, 4.6))


def encoded(delays, width=NS, guard=0.3 * NS):
    """As the paper's encoder sends them: close pulses are cut short."""
    for n, delay in enumerate(delays):
        first, sign, cut = n * FRAME + 20 * NS, np.sign(delay), min(abs(delay) - guard, width)
        if cut > 0:
            yield first, first + cut, -8e-3 * sign
            yield first + abs(delay) + width - cut, first + abs(delay) + width, 8e-3 * sign


def heard(*spans):
    return decoded(Link().bursts(*trapezoids(*spans), FRAME, 6))


def test_the_receiver_reads_delay_sign_and_width():
    delays = np.array([40, -25, 0.8, -0.6, 0, 1.31]) * NS
    assert heard(*encoded(delays)) == pytest.approx(delays, abs=1e-3 * NS)


@pytest.mark.parametrize(
    ("spans", "cause"),
    [
        ([], "no impulse"),
        ([(20 * NS, 21 * NS, 8e-3)], "nothing to balance"),
        ([(20 * NS, 21 * NS, 8e-3), (30 * NS, 31 * NS, 8e-3)], r"\+ \+, and not one of each"),
    ],
)
def test_the_receiver_refuses_what_no_encoder_should_send(spans, cause):
    with pytest.raises(DesignError, match=cause):
        heard(*spans)


def test_recovery_counts_to_the_last_wrong_sample_after_the_artefact():
    starts = np.arange(8.0)
    assert samples_to_recover(starts, np.array([0, 9, 9, 0, 0, 0, 0, 0]), 2.5, 1) == 0
    assert samples_to_recover(starts, np.array([0, 9, 9, 0, np.nan, 0, 0, 0]), 2.5, 1) == 2
    with pytest.raises(DesignError, match="do not come back"):
        samples_to_recover(starts, np.full(8, 2.0), 2.5, 1)
