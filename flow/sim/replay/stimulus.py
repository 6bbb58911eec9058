"""What a deck gives to the ports of its circuit, as far as that is digital: rails, and clean edges between them."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ranvier.flow.sim.deck import Deck
from ranvier.flow.sim.waves import Vector
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.expression import ExpressionError, constant

_GROUNDS = ("0", "gnd")
_HARMLESS = (".model", ".param", ".func", ".subckt", ".ends", ".ic", ".nodeset", ".save")
_SOURCE = re.compile(r"(?:dc\s+)?([^\s()]+)(?:\s+ac(?:\s+[^\s()]+){0,2})?|(?:dc\s+\S+\s+)?(pwl|pulse)\s*\(([^()=]*)\)")
_SHAPED = re.compile(r"\b(sine?|pulse|pwl|exp|sffm|am|trnoise|trrandom|time|external)\b")
ROUNDING = 1e-10  # of a time, as a deck has it
_AT_RAIL = 1e-4  # of the supply
_MOST_PULSES = 100_000
_DIGITS = 4  # of a time within an edge. Edges that differ by less are the same


class Whole(Exception):
    """Why the logic must stay in the chip. It speaks of the logic as "it"."""


class Edge(NamedTuple):
    """The corners of one port's change: in seconds from the start of its event, and from 0 to 1."""

    port: str
    times: tuple[float, ...]
    levels: tuple[float, ...]


Event = tuple[Edge, ...]  # edges that overlap in time


@dataclass(frozen=True)
class Digital:
    """A port that stays at a rail, or moves from one to the other. `levels` are from 0 to 1, and none is idle."""

    node: str
    source: Card | None
    times: Vector
    levels: Vector

    @property
    def moves(self) -> bool:
        return len(self.times) > 1

    def changes(self) -> Iterator[tuple[Vector, Vector]]:
        rails = np.flatnonzero(self.levels % 1 == 0)
        for first, last in pairwise(rails):
            if self.levels[first] != self.levels[last]:
                yield self.times[first : last + 1], self.levels[first : last + 1]


@dataclass(frozen=True)
class Stimulus:
    """Of a deck whose transient takes no longer `step`, and in which `instance` places the circuit."""

    instance: Card
    step: float
    stop: float
    digital: Mapping[str, Digital]

    def events(self, ports: Collection[str]) -> list[tuple[float, Event]]:
        """On these ports, each with the time of its start."""
        changes = [(port, *change) for port in sorted(ports) for change in self.digital[port].changes()]
        events, end = list[tuple[float, Event]](), -1.0
        for port, times, levels in sorted(changes, key=lambda change: change[1][0]):
            if times[0] >= self.stop * (1 - ROUNDING):
                break
            start, edges = events.pop() if times[0] <= end else (float(times[0]), ())
            since = tuple(float(f"{time - start:.{_DIGITS}g}") for time in times)
            events.append((start, (*edges, Edge(port, since, tuple(levels.round(_DIGITS).tolist())))))
            end = max(end, times[-1])
        return events


def stimulus_of(deck: Deck, ports: tuple[str, ...], supply: float) -> Stimulus | None:
    """None unless the deck is one transient of one copy, and has no card that could reach into that unseen."""
    kind, *words = " ".join(deck.analyses).lower().split() or [""]
    if kind != "tran" or not 2 <= len(times := _numbers(words)) <= 4 or min(times[:2]) <= 0:
        return None
    step, stop = min(time for time in (*times[:2], *times[3:]) if time > 0), times[1]
    if any(card.keyword[0] == "." and card.keyword not in _HARMLESS for card in deck.cards):
        return None
    placing = [card for card in deck.cards if card.keyword[0] == "x" and card.words[-1].lower() == deck.definition.name]
    outermost = list(_outermost(deck))
    if len(placing) != 1 or placing[0] not in outermost or len(placing[0].words) != len(ports) + 2:
        return None
    sources = {}
    for card in (card for card in outermost if card.keyword[0] == "v"):
        _, plus, minus, value = (*card.text.lower().split(maxsplit=3), "", "", "0")[:4]
        if minus in _GROUNDS:
            sources[plus] = card, value
    digital = {}
    for port, node in zip(ports, map(str.lower, placing[0].words[1:]), strict=False):
        if node in _GROUNDS:
            digital[port] = Digital(node, None, np.zeros(1), np.zeros(1))
        elif node in sources and (corners := _clean(_corners(sources[node][1], stop), supply)):
            digital[port] = Digital(node, sources[node][0], *corners)
    return Stimulus(placing[0], step, stop, digital)


def moving_sources(deck: Deck) -> list[Card]:
    return [card for card in deck.cards if card.keyword[0] in "vibeg" and _SHAPED.search(card.text.lower())]


def _outermost(deck: Deck) -> Iterator[Card]:
    depth = 0
    for card in deck.cards:
        depth += {".subckt": 1, ".ends": -1}.get(card.keyword, 0)
        if not depth:
            yield card


def _numbers(words: list[str]) -> list[float]:
    """None at all, unless each word is one."""
    try:
        return [float(word) if word[-1].isdigit() and word[0].isdigit() else constant(word) for word in words]
    except (ExpressionError, ValueError):
        return []


def _corners(value: str, stop: float) -> Vector:
    """A row of time and volts for each. There are none for a source that is not plainly dc, pwl or pulse."""
    found = _SOURCE.fullmatch(value.strip())
    values = _numbers((found[1] or found[3]).replace(",", " ").split()) if found else []
    if found and values and not found[2]:
        return np.array([[0, values[0]]])
    if found and found[2] == "pwl" and not len(values) % 2:
        return np.reshape(values, (-1, 2))
    if len(values) == 7 and found and found[2] == "pulse":
        first, second, delay, rise, fall, width, period = values
        if min(rise, fall, width) > 0 <= delay and max(rise + width + fall, stop / _MOST_PULSES) < period:
            starts = np.arange(delay, max(stop, delay) + period, period)
            times = starts[:, None] + np.cumsum([0, rise, width, fall])
            return np.column_stack([times.ravel(), np.tile([first, second, second, first], len(starts))])
    return np.zeros((0, 2))


def _clean(corners: Vector, supply: float) -> tuple[Vector, Vector] | None:
    """Without the corners that bend nothing, if the rest go straight from rail to rail."""
    times, levels = corners[:, 0], corners[:, 1] / supply
    levels = np.where(np.abs(levels - levels.round()) < _AT_RAIL, levels.round(), levels)
    if not len(times) or times[0] < 0 or (np.diff(times) <= 0).any() or not {levels[0], levels[-1]} <= {0, 1}:
        return None
    slopes = np.concatenate([[0], np.diff(levels) / np.diff(times), [0]])
    between = levels % 1 != 0
    if levels.min() < 0 or levels.max() > 1 or (slopes[:-1] * slopes[1:] <= 0)[between].any():
        return None
    bends = ~np.isclose(slopes[:-1], slopes[1:], rtol=_AT_RAIL, atol=0)
    return (times[bends], levels[bends]) if bends.any() else (np.zeros(1), levels[:1])


def pwl(corners: Iterable[tuple[float, float]]) -> str:
    """The value of a source with these times and values."""
    points = [f"{time:.15g} {value:.9g}" for time, value in corners]
    if len(points) == 1:
        return points[0].split()[1]
    return "pwl(" + "\n+ ".join(" ".join(points[n : n + 3]) for n in range(0, len(points), 3)) + ")"


def unmarked(corners: Sequence[tuple[float, float]]) -> str:
    """The value of a B source with these times and values. ngspice does not stop at its corners."""
    (_, first), (end, last) = corners[0], corners[-1]
    points = [f"{time:.15g},{value:.9g}" for time, value in ((-1, first), *corners, (end + 1, last))]  # it extrapolates
    return "v=pwl(time," + ",\n+ ".join(",".join(points[n : n + 3]) for n in range(0, len(points), 3)) + ")"
