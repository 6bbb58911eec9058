"""Short time steps just when a circuit needs them, which is far cheaper than tight tolerances throughout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ranvier.flow.errors import InputError
from ranvier.flow.sim.waves import Vector

EDGE = 0.5e-9  # s, of a paced clock
# ngspice takes about four steps from one corner of a source to the next. A step much longer than a gate's delay would
# pass through a whole chain of gates at once, so the corners divide the logic's own delay.
_CORNERS, _FINE_CORNERS = 7.5, 14
_AFTERMATH = 1.2e-9  # s that flip-flops need after that
# ngspice forgets all later corners if one of its doubling steps happens to end on one, so this is no round number.
_PROBING = 0.31e-9


@dataclass(frozen=True)
class Pace:
    """For `busy` seconds after each rising edge, a clock's source has a corner every `step`, where ngspice must stop.

    A `fine` one has them after the falling edges too.
    """

    busy: float
    step: float
    fine: bool = False

    @classmethod
    def through(cls, delay: float, fine: bool = False) -> "Pace":
        """For logic that takes so many seconds to answer a rising edge. A `fine` pace follows it gate by gate."""
        if not delay > 0:
            raise InputError(f"a pace needs the delay of the logic in seconds, and {delay} is not above 0.")
        if fine:
            return cls(1.3 * (delay + _AFTERMATH), delay / _FINE_CORNERS, fine=True)
        return cls(delay + _AFTERMATH, delay / _CORNERS)

    @classmethod
    def probing(cls, longest: float) -> "Pace":
        """For a run that measures that delay, if it is no more than `longest`."""
        return cls(longest, _PROBING)

    @property
    def end(self) -> float:
        """Of the short steps, in seconds from the middle of a rising edge."""
        return float(self._corners[-1])

    def clock(self, rises: Sequence[float] | Vector, period: float) -> tuple[Vector, Vector]:
        """The times and levels, from 0 to 1, of a clock that starts high and falls half a period before each rise."""
        rising = self._corners
        falling = rising if self.fine else rising[:3]
        times = np.asarray(rises)[:, None] + np.concatenate([falling - period / 2, rising])
        up, down = (np.minimum(corners / EDGE + 0.5, 1) for corners in (rising, falling))
        return times.ravel(), np.tile([*(1 - down), *up], len(rises))

    @property
    def _corners(self) -> Vector:
        return np.concatenate([[-EDGE / 2], np.arange(EDGE / 2, self.busy + self.step, self.step)])


def follow(name: str, weights: Mapping[str, float], above: float | None = None, during: str | None = None) -> str:
    """Cards that make the steps short while these nodes move: the shorter, the larger a node's weight per volt.

    They add the node `name`, which touches nothing, but swings through a radian for each unit of the weighted sum, so
    that error control must follow it. Only what a node does `above` so many volts counts, and only while the node
    `during` is high.
    """
    if not weights:
        raise InputError(f"follow('{name}') needs a node to follow, with its weight.")
    volts = "v({})" if above is None else f"max(v({{}})-{above:g},0)"
    angle = "".join(f"{weight:+.4g}*{volts.format(node)}" for node, weight in weights.items())
    height = f"v({during})*" if during else ""
    return f"B{name} {name} 0 v={height}sin(0{angle})\nC{name} {name} 0 1n"
