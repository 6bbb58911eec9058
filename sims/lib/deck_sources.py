"""The sources of a user's deck, as numbers: which are clocks, which move once, and which are marked as inputs."""

import cmath
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ranvier.flow.sim.decks.unfolding import Element
from ranvier.flow.sim.waves import Vector
from ranvier.flow.spice.expression import ExpressionError, constant

_KEYWORDS = {"dc": 1, "ac": 2, "pulse": 8, "sin": 6, "pwl": math.inf, "r": 1, "td": 1}  # and the most numbers of each
_NEVER = 1e9  # s
_EDGE = 1e-4  # of a pulse's period, if neither it nor the deck's transient says how long an edge takes


@dataclass(frozen=True)
class Source:
    """An independent one. Its waveform is a `sine`, as SPICE lists that, or straight lines between `corners`.

    With a `period`, the corners are those of one round. `ac` is its amplitude in an AC analysis.
    """

    element: Element
    dc: float | None = None
    ac: complex = 0
    sine: tuple[float, ...] = ()
    corners: tuple[tuple[float, float], ...] = ()
    period: float = 0

    @property
    def name(self) -> str:
        """As the deck spells it."""
        written = self.element.card.text.split()[0]
        return written + self.element.name[len(written) :]

    @property
    def moves(self) -> bool:
        return bool(self.sine or self.corners)

    @property
    def start(self) -> float:
        """From when on it repeats, or else stands still."""
        return self.sine[3] if self.sine else self.corners[0 if self.period else -1][0] if self.corners else 0

    @property
    def rest(self) -> float:
        """Its level with no signal. Decks often give a waveform 'dc 0' for no reason but to silence ngspice."""
        if self.sine:
            return self.sine[0]
        levels = [level for _, level in self.corners]
        is_within = self.dc is not None and (not levels or min(levels) <= self.dc <= max(levels))
        return self.dc or 0 if is_within or not levels else levels[0]

    def held(self, more: float = 0) -> "Source":
        return Source(self.element, self.rest + more)

    def following(self, supplies: Collection[float], factor: float) -> "Source":
        """A level that is one of the nominal `supplies` moves as they do, as that of a clock would on the chip."""
        return self.following_each(dict.fromkeys(supplies, factor))

    def following_each(self, factors: Mapping[float, float]) -> "Source":
        """The same, where each nominal supply moves by a factor of its own."""

        def moved(level: float) -> float:
            rails = (factor for volts, factor in factors.items() if math.isclose(level, volts))
            return level * next(rails, 1) if self.element.name[0] == "v" else level

        corners = tuple((time, moved(level)) for time, level in self.corners)
        return replace(self, corners=corners, dc=self.dc and moved(self.dc))

    def with_period(self, period: float) -> "Source":
        return replace(self, period=period, sine=self.sine and (*self.sine[:2], 1 / period, *self.sine[3:]))

    def until(self, end: float) -> "Source":
        """Without the corners after this time."""
        corners = tuple(corner for corner in self.corners if corner[0] <= end) or self.corners[:1]
        return replace(self, corners=corners, period=0) if len(corners) > 1 else Source(self.element, corners[0][1])

    def edges(self) -> Vector:
        """A row for each change in one round: when it starts, when it ends, and by how much."""
        rows: list[list[float]] = []
        for (start, before), (end, after) in zip(self.corners, self.corners[1:], strict=False):
            if rows and rows[-1][1] == start and rows[-1][2] * (after - before) > 0:
                rows[-1][1:] = end, rows[-1][2] + after - before
            elif after != before:
                rows.append([start, end, after - before])
        return np.reshape(rows, (-1, 3))

    def card(self, end: float) -> str:
        """For a transient that lasts to this time."""
        head, corners = " ".join((self.element.name, *self.element.nodes)), self.corners
        if self.sine:
            return f"{head} sin({_listed(self.sine)})"
        if not corners:
            return f"{head} {self.rest:.12g}"
        edges, first = self.edges(), corners[0][1]
        if self.period and len(edges) == 2 and len({level for _, level in corners}) == 2:
            (up, high, step), (down, low, _) = edges
            if down > high:
                times = up, *(float(f"{edge:.9g}") for edge in (high - up, low - down)), down - high, self.period
                return f"{head} pulse({_listed([first, first + step, *times])})"
        rounds = range(1, math.ceil(end / self.period) + 2) if self.period else ()
        corners += tuple((time + n * self.period, level) for n in rounds for time, level in corners[1:])
        return f"{head} pwl(" + "\n+ ".join(map(_listed, corners)) + ")"


def read_source(element: Element, tran: Sequence[float]) -> Source:
    """`tran` is the step and the end of the deck's own transient, which SPICE takes for what a pulse leaves out."""
    groups, card = _groups(element), element.card
    size, degrees = (*groups.get("ac", (0,)), 0, 0)[:2] if groups.get("ac") != [] else (1, 0)
    source = Source(element, next(iter(groups["dc"]), None), cmath.rect(size, math.radians(degrees)))
    if "sin" in groups:
        sine = (*groups["sin"], 0, 0, 0, 0, 0, 0)[:6]
        if not sine[1]:
            return replace(source, dc=sine[0])
        return replace(source, sine=sine, period=1 / sine[2] if sine[2] > 0 and not sine[4] else math.inf)
    if "pulse" in groups:
        first, second, delay, rise, fall, width, period, eighth = (*groups["pulse"], *[0.0] * 8)[:8]
        if eighth or min(rise, fall, width, period) < 0:
            raise card.error("a periodic analysis takes a pulse of up to seven numbers, with no negative length.")
        edge = tran[0] if tran else _EDGE * (period or width or delay or 1e-6)
        times = np.cumsum(
            [delay % period if delay < 0 < period else delay, rise or edge, width or _NEVER, fall or edge]
        )
        corners = [*zip(times.tolist(), (first, second, second, first), strict=True)][: 4 if width else 2]
        if width and period and times[-1] - times[0] > period * (1 + 1e-9):
            raise card.error(f"the pulse of {source.name} is not over within its period. Shorten its width.")
        period *= bool(width)
        if period and times[-1] - times[0] < period * (1 - 1e-9):
            corners.append((times[0] + period, first))
    elif "pwl" in groups:
        corners, period = _piecewise(groups, source)
    else:
        return source
    if len({level for _, level in corners}) == 1:
        return replace(source, dc=corners[0][1])
    return replace(source, corners=tuple(corners), period=period)


def _piecewise(groups: dict[str, list[float]], source: Source) -> tuple[list[tuple[float, float]], float]:
    times, levels, card = groups["pwl"][::2], groups["pwl"][1::2], source.element.card
    if not times or len(times) != len(levels) or (np.diff(times) <= 0).any():
        raise card.error(f"the pwl of {source.name} needs pairs of a time and a value, with times that rise.")
    delay, period = sum(groups.get("td", ())), 0.0
    corners = [(time + delay, level) for time, level in zip(times, levels, strict=True)]
    if "r" in groups and (again := sum(groups["r"])) >= 0:
        if again != times[0] or levels[0] != levels[-1]:
            raise card.error(f"the pwl of {source.name} must repeat from its first point, and end at that value.")
        period = times[-1] - again
    return corners, period


def _groups(element: Element) -> dict[str, list[float]]:
    """The numbers after each keyword."""
    groups: dict[str, list[float]] = {"dc": []}
    keyword = "dc"
    for word in re.findall(r"[^\s(),=]+", element.rest.replace("sine", "sin")):
        if word in _KEYWORDS:
            groups[keyword := word] = []
            continue
        try:
            groups[keyword].append(constant(word))
        except ExpressionError:
            problem = f"a periodic analysis cannot take '{word[:40]}' in a source"
            raise element.card.error(f"{problem}. Write it as dc, pulse, sin or pwl.") from None
        if len(groups[keyword]) > _KEYWORDS[keyword]:
            raise element.card.error(f"this source has too many numbers after '{keyword}'.")
    return groups


def _listed(values: Sequence[float]) -> str:
    return " ".join(f"{value:.14g}" for value in values)
