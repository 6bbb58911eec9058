"""The voltages that each device may bear. Each kind of device says between which terminals, in its `ranges`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Range:
    """The terminals `high` may lie above the terminals `low` by `limit` volts, and for a moment by `peak`.

    Terminals are given by their places. Of several on a side, the one that gives the least voltage counts.
    """

    kind: Literal["voltage", "junction"]
    name: str  # as a message calls it
    high: tuple[int, ...]
    low: tuple[int, ...]
    limit: float
    peak: float

    def across(self, volts: Sequence[float]) -> float:
        """With these voltages on the device's terminals."""
        return min(volts[place] for place in self.high) - max(volts[place] for place in self.low)


@dataclass(frozen=True)
class Allowances:
    """What holds for every device of a process."""

    tolerance: float  # above the supply that a device is made for, as a fraction of it
    overshoot: float  # further above it, for less than `moment`
    moment: float  # s
    forward: float  # V across a junction that is meant to block
    forward_peak: float  # the same, for less than `moment`


@dataclass(frozen=True)
class Rating:
    """One entry of the process's ratings.yaml. Each voltage is that of the supply which the device is made for."""

    allowances: Allowances
    volts: float | None = None  # None for a piece of wiring
    drain: float | None = None  # from drain to source, where that differs
    junction: float | None = None  # in reverse across the junctions at its ends, if it has any
    n_body: str | None = None  # the terminal that is an n-well
    p_body: str | None = None  # the terminal that is the substrate, or a p-well
    current: float | None = None  # A for each µm of width
    isolates: str | None = None  # of a diode that only parts two wells, and must not conduct: what messages call it

    def one_way(self, name: str, high: Sequence[int], low: Sequence[int], volts: float | None) -> list[Range]:
        if volts is None:
            return []
        limit = volts * (1 + self.allowances.tolerance)
        peak = limit + volts * self.allowances.overshoot
        return [Range("voltage", name, tuple(high), tuple(low), round(limit, 9), round(peak, 9))]

    def both_ways(self, name: str, a: int, b: int, volts: float | None) -> list[Range]:
        return [*self.one_way(name, [a], [b], volts), *self.one_way(name, [b], [a], volts)]

    def blocking(self, name: str, p: int, n: int) -> Range:
        """A junction that must not conduct."""
        return Range("junction", name, (p,), (n,), self.allowances.forward, self.allowances.forward_peak)

    def diffusion(self, name: str, end: int, body: int) -> list[Range]:
        """The junction between an end and the body that it lies in."""
        if self.junction is None:
            return []
        p, n = (end, body) if self.n_body else (body, end)
        return [self.blocking(name, p, n), *self.one_way(f"reverse voltage from {name}", [n], [p], self.junction)]


def parse_ratings(data: dict[str, Any]) -> dict[str, Rating]:
    allowances = Allowances(**data["allowances"])
    return {name: Rating(allowances, **entry) for name, entry in data["devices"].items()}
