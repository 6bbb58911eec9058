"""Whether a bench's sources repeat."""

import re
from collections.abc import Iterable

import numpy as np

from ranvier.flow.periodic.elements import Element, number
from ranvier.flow.sim.waves import Vector

_SHAPE = re.compile(r"\b(sine?|pulse|pwl|exp|sffm|am|trnoise|trrandom)\b\s*\(?([^()]*)\)?(.*)")
_SAME = 1e-3  # of a source's swing. Times are written with 12 digits, which moves the middle of a fast edge


def changing(elements: Iterable[Element], times: Vector, period: float) -> list[str]:
    """The sources that differ at these times from a period earlier."""
    found = []
    for element in elements:
        if element.kind in "vi" and (shape := _SHAPE.search(element.rest)):
            values = [number(word) for word in shape[2].replace(",", " ").split()]
            if None in values or shape[1] not in _WAVES or "=" in shape[3]:
                raise element.refusal("write it as dc, sin, pulse or pwl, with plain numbers and no r= or td=.")
            wave, given = _WAVES[shape[1]], np.array(values, float)
            # A pwl may have had a corner a period ago that it lacks now.
            corners = given[::2] + period if shape[1] == "pwl" else times[:0]
            at = np.concatenate([times, corners[(corners > times[0]) & (corners < times[-1])]])
            now, before = wave(given, at), wave(given, at - period)
            if np.abs(now - before).max() > _SAME * np.ptp([now, before]):
                found.append(element.name)
    return found


def _sine(values: Vector, times: Vector) -> Vector:
    centre, amplitude, frequency, delay, damping, degrees = np.pad(values, (0, 6))[:6]
    since = np.maximum(times - delay, 0)
    angle = 2 * np.pi * (frequency or 1 / times.max()) * since + np.radians(degrees)
    return np.asarray(centre + amplitude * np.exp(-damping * since) * np.sin(angle))


def _pulse(values: Vector, times: Vector) -> Vector:
    low, high, delay, rise, fall, width, period, count = np.pad(values, (0, 8))[:8]
    since = np.where((times < delay) | (times > delay + (count or np.inf) * (period or np.inf)), 0, times - delay)
    corners = np.cumsum([0, rise or _UNGIVEN, width or _FOREVER, fall or _UNGIVEN])
    return np.asarray(np.interp(since % (period or _FOREVER), corners, [low, high, high, low]))


def _piecewise(values: Vector, times: Vector) -> Vector:
    return np.asarray(np.interp(times, values[::2], values[1::2]))


_UNGIVEN, _FOREVER = 1e-9, 1e9  # s
_WAVES = {"sin": _sine, "sine": _sine, "pulse": _pulse, "pwl": _piecewise}
