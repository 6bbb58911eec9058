"""Picking and thinning points, on waveforms whose answers are known."""

import numpy as np
import pytest

from ranvier.flow.probes.currents import rate_of
from ranvier.flow.probes.moments import AtTime, PhaseEnd
from ranvier.flow.probes.thinning import telling, thinned
from ranvier.flow.probes.transistors import region


def picked(picker, points, size):
    for first in range(0, len(points), size):
        picker.take(points[first : first + size])
    return picker.point


@pytest.mark.parametrize("size", [1, 7, 5000])
def test_a_phase_ends_where_its_last_edge_starts_however_the_blocks_fall(size):
    times = np.arange(1000.0)
    corners = [(0, 0), (100, 0), (110, 1.9), (300, 1.8), (320, 0), (500, 0), (510, 1.9), (700, 1.8), (720, 0)]
    points = np.column_stack([times, np.interp(times, *zip(*corners, (900, 0), (910, 1.9), strict=True))])
    assert picked(PhaseEnd(1, 0.9, is_low=False), points, size)[0] == 700  # though it sags all through the phase
    assert picked(PhaseEnd(1, 0.9, is_low=True), points, size)[0] == 900
    assert picked(PhaseEnd(1, 2.0, is_low=False), points, size) is None


@pytest.mark.parametrize("size", [1, 2, 9])
def test_a_time_is_interpolated_and_never_extrapolated(size):
    points = np.array([[1.0, 10], [2, 20], [4, 0], [5, 7]])
    found = [picked(AtTime(time), points, size) for time in (0.5, 1, 3, 5, 5.1)]
    assert [None if point is None else point[1] for point in found] == [None, 10, 10, 7, None]


def test_thinning_keeps_every_spike_of_one_point():
    rng = np.random.default_rng(1)
    times = np.cumsum(rng.choice([1e-12, 1e-8], 200_000))
    values, spikes = np.sin(times * 1e5), np.arange(1234, 200_000, 5000)
    values[spikes] += rng.choice([-5, 5], len(spikes))
    kept = telling(times, values, 1000)
    assert len(kept) <= 1000 and {0, len(times) - 1, *spikes} <= set(kept)
    table = thinned(np.column_stack([times, values, np.roll(values, 77)]), 2000)
    assert len(table) <= 2000 and (np.abs(table[:, 1:]) > 3).sum(axis=0).tolist() == [len(spikes)] * 2


def test_a_charges_rate_leaves_out_the_operating_point_and_bridges_tiny_steps():
    times = np.array([0, 1e-9, 2e-9, 2e-9 + 1e-18, 3e-9])
    charge = 5e-12 + 1e-3 * times + [-5e-12, 0, 0, 1e-18, 0]
    assert rate_of(charge, times) == pytest.approx([0, 0, 1e-3, 1e-3, 1e-3], rel=2e-3)


@pytest.mark.parametrize(
    ("vgs", "vth", "headroom", "name"),
    [(0, 0.6, 1, "off"), (0.4, 0.6, 1, "subthreshold"), (0, 0.05, 1, "subthreshold"), (1.8, 0.6, -0.5, "triode")],
)
def test_regions(vgs, vth, headroom, name):
    assert region({"vgs": vgs, "vth": vth, "headroom": headroom}) == name
