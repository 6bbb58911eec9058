"""What is measured, and what it must meet."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ranvier.flow.units import show
from ranvier.flow.verdict.conditions import Corner

YIELD = "yield"  # the metric that a sign-off gives by itself
Scope = Literal["nominal", "extremes", "corners"]  # where a sign-off holds a limit, from the fewest conditions up


@dataclass(frozen=True)
class Metric:
    """`unit` is SI ("V/V", "Hz", "ohm", "m"), or "um2", "deg" or "dB", or "" for a fraction.

    With a `statistic`, the bench gives one sample's value, and the metric is that statistic of a Monte Carlo run.
    """

    unit: str
    description: str = ""
    statistic: Literal["sigma", "min", "max"] | None = None
    spice_sign: bool = False  # made of a source's current as SPICE counts it: negative when the source delivers


@dataclass(frozen=True)
class Limit:
    """Both ends are allowed values. A target lies midway between them. `at` says where a sign-off holds it."""

    min: float | None = None
    max: float | None = None
    target: float | None = None
    waived: str | None = None
    at: Scope = "corners"

    def allows(self, value: float) -> bool:
        return (self.min is None or value >= self.min) and (self.max is None or value <= self.max)

    def margin(self, value: float) -> float:
        """The distance to the nearer end, in the metric's unit. It is negative for a miss."""
        return min(sign * (value - end) for sign, end in ((1, self.min), (-1, self.max)) if end is not None)

    @property
    def scale(self) -> float:
        """What a margin is large or small against: half the window, or else the one end."""
        if self.min is not None and self.max is not None:
            return (self.max - self.min) / 2
        return abs(self.min or self.max or 0)

    def describe(self, unit: str) -> str:
        low, high = (None if end is None else show(end, unit, 6) for end in (self.min, self.max))
        if self.target is not None and self.max is not None:
            spread = self.max - self.target
            relative = self.target and unit not in ("", "dB", "deg", "°C")
            tolerance = show(spread / abs(self.target), "") if relative else show(spread, unit)
            return f"{show(self.target, unit, 6)} ± {tolerance}"
        return f"{low} to {high}" if low and high else f"≥ {low}" if low else f"≤ {high}"


@dataclass(frozen=True)
class Criteria:
    """What a design is judged by."""

    metrics: Mapping[str, Metric]
    limits: Mapping[str, Limit]
    published: Mapping[str, float]
    geometric: frozenset[str]  # the metrics that only a layout has
    varying: frozenset[str]  # and those whose benches run at corners
    nominal: Corner
    samples: int
