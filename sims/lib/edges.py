"""Signals that are carried in time: edges, their jitter, pulses and their charge, and recovery from an artefact."""

from dataclasses import dataclass

import numpy as np

from ranvier.flow.errors import DesignError
from ranvier.flow.sim.waves import Vector
from ranvier.sims.lib.measure import integral


def edge_times(times: Vector, values: Vector, level: float, rising: bool = True) -> Vector:
    """When the values pass a level in one direction, between the points."""
    above = values > level
    n = np.flatnonzero((above[1:] == rising) & (above[:-1] != rising))
    return np.asarray(times[n] + (level - values[n]) / (values[n + 1] - values[n]) * (times[n + 1] - times[n]))


def rate_and_jitter(edges: Vector) -> tuple[float, float]:
    """Edges in a second, and the rms by which they miss the even series that fits them best."""
    if len(edges) < 3:
        raise DesignError(f"{len(edges)} edges are too few to have a rate.")
    numbers = np.arange(len(edges))
    period, first = np.polyfit(numbers, edges, 1)
    missed = edges - first - period * numbers
    return float(1 / period), float(np.sqrt(missed @ missed / (len(edges) - 2)))


@dataclass(frozen=True)
class Pulse:
    """`peak` and `area` have its sign. The area includes the tails, halfway to the pulses on either side."""

    start: float
    end: float
    peak: float
    area: float


def pulses(times: Vector, values: Vector, threshold: float, tail: float) -> list[Pulse]:
    """Every whole excursion beyond ± `threshold`, in order. A tail is at most `tail` long.

    A dip that stays above half the threshold does not end a pulse.
    """
    spans: list[tuple[float, float]] = []
    for sign in (1, -1):
        starts, ends = (edge_times(times, sign * values, threshold, rising) for rising in (True, False))
        rests = edge_times(times, sign * values, threshold / 2, rising=False)
        for first, last in zip([-np.inf, *rests], rests, strict=False):
            if len(within := starts[(starts > first) & (starts < last)]):
                spans.append((within[0], ends[ends < last][-1]))
    spans.sort()
    so_far = integral(times, values)
    found = []
    for n, (start, end) in enumerate(spans):
        first = max(start - tail, (spans[n - 1][1] + start) / 2 if n else -np.inf)
        last = min(end + tail, (end + spans[n + 1][0]) / 2 if n + 1 < len(spans) else np.inf)
        inside = values[slice(*np.searchsorted(times, (start, end)))]
        area = np.diff(np.interp([first, last], times, so_far))[0]
        found.append(Pulse(float(start), float(end), float(inside[np.abs(inside).argmax()]), float(area)))
    return found


def charge_imbalance(burst: list[Pulse]) -> float:
    """The net area of pulses that should cancel, as a share of their mean size."""
    areas = np.array([pulse.area for pulse in burst])
    return float(abs(areas.sum()) / np.abs(areas).mean())


def samples_to_recover(starts: Vector, errors: Vector, end: float, tolerance: float) -> int:
    """Of the samples that start after an artefact's `end`, how many pass before all are within `tolerance`."""
    wrong = ~(np.abs(errors[starts >= end]) <= tolerance)
    if not len(wrong) or wrong[-1]:
        raise DesignError(f"the {len(wrong)} samples after the artefact do not come back to within {tolerance:.3g}.")
    return int(np.flatnonzero(wrong).max(initial=-1)) + 1
