"""Picking one point out of an analysis while its blocks go by."""

from collections.abc import Sequence

import numpy as np

from ranvier.flow.sim.waves import Vector

_EDGE = 500  # points, which any edge is shorter than
_FLAT = 0.01  # of an edge's slope


class Picker:
    """It takes the first `point` of all."""

    point: Vector | None = None

    def take(self, block: Vector) -> None:
        if self.point is None:
            self.point = block[0].copy()


class AtTime(Picker):
    """Between the two points around it."""

    def __init__(self, time: float) -> None:
        self._time, self._last = time, np.zeros((0, 0))

    def take(self, block: Vector) -> None:
        if self.point is None and block[-1, 0] >= self._time * (1 - 1e-12):
            points = np.vstack([self._last, block]) if self._last.size else block
            after = min(int(np.searchsorted(points[:, 0], self._time)), len(points) - 1)
            if points[after, 0] <= self._time:
                self.point = points[after].copy()
            elif after:
                early, late = points[after - 1 : after + 1]
                self.point = early + (late - early) * (self._time - early[0]) / (late[0] - early[0])
        self._last = block[-1:]


class PhaseEnd(Picker):
    """The last point before a clock starts its last fall through a `level`. With `is_low`, its last rise."""

    def __init__(self, column: int, level: float, is_low: bool) -> None:
        self._column, self._level, self._sign = column, level, -1 if is_low else 1
        self._recent: list[Vector] = []

    def take(self, block: Vector) -> None:
        while sum(map(len, self._recent[1:])) > _EDGE:
            del self._recent[0]
        self._recent.append(block)
        times, volts = np.concatenate([each[:, [0, self._column]] for each in self._recent]).T
        above = self._sign * (volts - self._level)
        falls = np.flatnonzero((above[:-1] > 0) & (above[1:] <= 0))
        if len(falls) and falls[-1] + 1 >= len(times) - len(block):
            slopes = -np.diff(above) / np.maximum(np.diff(times), 1e-30)
            flat = np.flatnonzero(slopes[: falls[-1]] < _FLAT * slopes[falls[-1]])
            self.point = _row(self._recent, int(flat[-1]) + 1 if len(flat) else 0)


def _row(blocks: Sequence[Vector], place: int) -> Vector:
    first, *others = blocks
    return np.array(first[place]) if place < len(first) else _row(others, place - len(first))
