"""A bench's sources: whether they repeat, where their edges are, and what they are from a later start."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ranvier.flow.periodic.elements import Element, is_replayed_edge, number
from ranvier.flow.sim.replay.stimulus import unmarked
from ranvier.flow.sim.waves import Vector

_SHAPE = re.compile(r"\b(sine?|pulse|pwl|exp|sffm|am|trnoise|trrandom)\b\s*\(?([^()]*)\)?(.*)")
_SAME = 1e-3  # of a source's swing. Times are written with 12 digits, which moves the middle of a fast edge
_UNGIVEN, _FOREVER = 1e-9, 1e9  # s
_PARTS = 12  # of an edge across the whole supply. Without them, a filter's gain can be 0.8% off


@dataclass(frozen=True)
class Moving:
    """A source that is no constant, with the numbers of its shape."""

    element: Element
    shape: str
    given: Vector

    def __call__(self, times: Vector) -> Vector:
        return _WAVES[self.shape](self.given, times)

    def corners(self, start: float, end: float) -> Vector:
        """Between these times."""
        found = self.given[::2] if self.shape == "pwl" else np.zeros(0)
        if self.shape == "pulse":
            _, _, delay, rise, fall, width, period, _ = np.pad(self.given, (0, 8))[:8]
            rounds = np.arange(max((start - delay) // period, 0), (end - delay) / period) if period else np.zeros(1)
            found = np.add.outer(delay + period * rounds, _outline(rise, width, fall)).ravel()
        return np.unique(found[(found > start) & (found < end)])

    def repeats(self, times: Vector, period: float) -> bool:
        """Whether it is the same at these times as a period earlier."""
        # A pwl may have had a corner a period ago that it lacks now.
        earlier = self.corners(times[0] - period, times[-1] - period) + period if self.shape == "pwl" else times[:0]
        return not self._differs(np.concatenate([times, earlier]), period).any()

    def repeats_from(self, period: float, end: float) -> float:
        """The time from which on it repeats, up to `end`."""
        times = np.concatenate([self.corners(period, end), self.corners(0, end - period) + period])
        times = np.concatenate([times, np.geomspace(period, end, 1000)])
        return float(times[self._differs(times, period)].max(initial=period) - period)

    def card_from(self, start: float, span: float) -> str:
        """For a transient of this length, whose time 0 stands for `start`."""
        head = " ".join((self.element.name, *self.element.nodes))
        if self.shape.startswith("sin"):
            centre, amplitude, hertz, delay, damping, degrees = np.pad(self.given, (0, 6))[:6]
            since = max(start - delay, 0)
            amplitude, degrees = amplitude * np.exp(-damping * since), (degrees + 360 * hertz * since) % 360
            numbers = centre, amplitude, hertz, max(delay - start, 0), damping, degrees
            return f"{head} sin({' '.join(f'{value:.14g}' for value in numbers)})"
        times = np.concatenate([[start], self.corners(start + 1e-9 * span, start + 1.01 * span), [start + 1.02 * span]])
        if self.element.kind == "b":
            return f"{head} {unmarked(list(zip(times - start, self(times), strict=True)))}"
        return f"{head} {_pwl(times - start, self(times))}"

    def _differs(self, times: Vector, period: float) -> Vector:
        now, before = self(times), self(times - period)
        return np.asarray(np.abs(now - before) > _SAME * np.ptp([now, before]))


def moving(elements: Iterable[Element]) -> list[Moving]:
    found = []
    for element in elements:
        if element.kind in "vi" and (shape := _SHAPE.search(element.rest)):
            values = [number(word) for word in shape[2].replace(",", " ").split()]
            if None in values or shape[1] not in _WAVES or "=" in shape[3]:
                raise element.refusal("write it as dc, sin, pulse or pwl, with plain numbers and no r= or td=.")
            found.append(Moving(element, shape[1], np.array(values, float)))
        elif is_replayed_edge(element):
            numbers = element.rest.partition(",")[2].rstrip(")").split(",")
            found.append(Moving(element, "pwl", np.array(numbers, float)))
    return found


def edge_steps(sources: Iterable[Moving], start: float, end: float, supply: float, shift: float = 0) -> str:
    """A source that touches nothing, and whose corners cut each edge between these times into short steps.

    Error control crosses an edge in a few. That suits the charges, but a switch's small-signal values must be known
    all the way as it opens. The corners are written `shift` earlier.
    """
    cuts, taken = list[tuple[float, float]](), [start, end]
    for source in (source for source in sources if source.element.kind == "v"):
        taken += list(corners := source.corners(start, end))
        parts = np.round(_PARTS * np.abs(np.diff(source(corners))) / supply).clip(1, 2 * _PARTS)
        for first, step, count in zip(corners, np.diff(corners) / parts, parts, strict=False):
            cuts += [(first + n * step, step) for n in range(1, int(count))]
    kept, others = [start], np.array(taken)
    for time, step in sorted(cuts):  # corners that nearly meet would make ngspice's steps vanish
        if min(time - kept[-1], np.abs(others - time).min()) > step / 3:
            kept.append(time)
    times = np.array([shift, *kept[1:]]) - shift
    return f"\nVedges_ edges_ 0 {_pwl(times, 0 * times)}" if len(kept) > 1 else ""


def _pwl(times: Vector, values: Vector) -> str:
    return "pwl(" + "\n+ ".join(f"{time:.14g} {value:.9g}" for time, value in zip(times, values, strict=True)) + ")"


def _sine(values: Vector, times: Vector) -> Vector:
    centre, amplitude, frequency, delay, damping, degrees = np.pad(values, (0, 6))[:6]
    since = np.maximum(times - delay, 0)
    angle = 2 * np.pi * (frequency or 1 / times.max()) * since + np.radians(degrees)
    return np.asarray(centre + amplitude * np.exp(-damping * since) * np.sin(angle))


def _pulse(values: Vector, times: Vector) -> Vector:
    low, high, delay, rise, fall, width, period, count = np.pad(values, (0, 8))[:8]
    since = np.where((times < delay) | (times > delay + (count or np.inf) * (period or np.inf)), 0, times - delay)
    return np.asarray(np.interp(since % (period or _FOREVER), _outline(rise, width, fall), [low, high, high, low]))


def _outline(rise: float, width: float, fall: float) -> Vector:
    return np.cumsum([0, rise or _UNGIVEN, width or _FOREVER, fall or _UNGIVEN])


def _piecewise(values: Vector, times: Vector) -> Vector:
    return np.asarray(np.interp(times, values[::2], values[1::2]))


_WAVES = {"sin": _sine, "sine": _sine, "pulse": _pulse, "pwl": _piecewise}
