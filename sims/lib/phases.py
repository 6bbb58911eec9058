"""The gaps between clock phases, measured on waveforms of any circuit that holds the generator."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ranvier.flow.sim.waves import Vector, Waves

# A switch is surely open below the first share of the supply, and surely closed above the second.
_OPEN, _CLOSED = 0.1, 0.9


@dataclass(frozen=True)
class _Pulse:
    """When a node leaves the open level, gets to the closed one, leaves that, and is back."""

    start: float
    closed: float
    opening: float
    end: float


def non_overlap(waves: Waves, nodes: Sequence[str], supply: float, start: float = 0) -> float:
    """The least time from one of `nodes` falling below 10% of the supply to the next rising above it.

    It is negative if two overlap. Each node must pulse after `start`.
    """
    spans = sorted((*span, node) for node in nodes for span in _spans(waves, node, supply, start))
    gaps = [second[0] - first[1] for first, second in combinations(spans, 2) if first[2] != second[2]]
    if not gaps:
        raise waves.failure(f"non-overlap needs two phases, and has only {', '.join(nodes) or 'none'}")
    return min(gaps)


def early_opening(waves: Waves, early: Sequence[str], late: Sequence[str], supply: float, start: float = 0) -> float:
    """The least time from an `early` node falling below 10% of the supply to a `late` one falling below 90%.

    Every two pulses that are high together count. It is negative if a late switch starts to open first.
    """
    first, second = ([p for node in nodes for p in _pulses(waves, node, supply, start)] for nodes in (early, late))
    leads = [b.opening - a.end for a in first for b in second if a.start < b.end and b.start < a.end]
    if not leads:
        raise waves.failure(f"none of {', '.join(early)} is ever high together with one of {', '.join(late)}")
    return min(leads)


def edge_time(waves: Waves, nodes: Sequence[str], supply: float, start: float = 0) -> float:
    """The slowest rise or fall, between 10% and 90% of the supply."""
    pulses = [pulse for node in nodes for pulse in _pulses(waves, node, supply, start)]
    return max(max(pulse.closed - pulse.start, pulse.end - pulse.opening) for pulse in pulses)


def _spans(waves: Waves, node: str, supply: float, start: float) -> list[tuple[float, float]]:
    """Whenever a node is above the open level after `start`, also where the record cuts that short."""
    _pulses(waves, node, supply, start)
    times, level = waves.sweep, waves.v(node) / supply
    rises, falls = (found.tolist() for found in _crossings(times, level, _OPEN))
    rises = [float(times[0])] * int(level[0] > _OPEN) + rises
    falls += [float(times[-1])] * int(level[-1] > _OPEN)
    return [(max(rise, start), fall) for rise, fall in zip(rises, falls, strict=True) if fall > start]


def _pulses(waves: Waves, node: str, supply: float, start: float) -> list[_Pulse]:
    """The pulses that begin after `start`, and end. One that never closes its switch is a glitch, and a failure."""
    times, level = waves.sweep, waves.v(node) / supply
    rises, falls = _crossings(times, level, _OPEN)
    ups, downs = _crossings(times, level, _CLOSED)
    pulses = []
    for rise in rises[rises >= start]:
        for fall in falls[falls > rise][:1]:
            closed, opening = (found[(found > rise) & (found < fall)] for found in (ups, downs))
            if not len(closed):
                peak = level[(times >= rise) & (times <= fall)].max() * supply
                raise waves.failure(f"{node} has a glitch at {rise:.6g} s: it rises to only {peak:.2f} V")
            pulses.append(_Pulse(float(rise), float(closed[0]), float(opening[0]), float(fall)))
    if not pulses:
        raise waves.failure(f"{node} has no whole pulse after {start:g} s")
    return pulses


def _crossings(times: Vector, values: Vector, level: float) -> tuple[Vector, Vector]:
    """The times of those upwards, and of those downwards."""
    above = values > level
    n = np.flatnonzero(above[1:] != above[:-1])
    at = times[n] + (level - values[n]) / (values[n + 1] - values[n]) * (times[n + 1] - times[n])
    return at[~above[n]], at[above[n]]
