"""Which of two layouts is the better, and when a layout may not take the first one's place."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ranvier.flow.pipeline import Measured, Results
from ranvier.flow.spec import Limit

_NEPER = 20 / math.log(10)  # dB: a small share of it is that share of the amplitude
_LEAST_MARGIN = 0.01  # of a limit, or a schematic that barely meets one would make all others count for nothing
_NOISE = 1e-4  # of a shift: what the simulator's last digits do to it
_PRICE_OF_AREA = 2  # each percent of it must take so many percent off the wires' cost


@dataclass(frozen=True)
class Aim:
    """A metric's value on the schematic, and what a shift from there is large or small against.

    `harm` is the sign of a shift towards a limit that has one end. It is 0 where both ways count.
    """

    value: float
    room: float
    harm: int = 0

    def shift(self, value: float) -> float:
        moved = (value - self.value) / self.room
        return max(0, self.harm * moved) if self.harm else abs(moved)


def aims_of(first: Results) -> dict[str, Aim]:
    """The simulated metrics that have a limit. If none has, all of them."""
    known = {
        name: (m.schematic, m.extracted, m)
        for name, m in first.metrics.items()
        if m.schematic is not None and m.extracted is not None
    }
    counted = [name for name in known if first.metrics[name].limit] or list(known)
    return {name: _aim(*known[name]) for name in counted}


def _aim(before: float, after: float, metric: Measured) -> Aim:
    size = _NEPER if metric.unit == "dB" else max(abs(before), abs(after)) or 1
    if not (limit := metric.limit):
        return Aim(before, size)
    if limit.min is not None and limit.max is not None:
        return Aim(before, limit.scale or size)
    margin = max(abs(limit.margin(before)), _LEAST_MARGIN * limit.scale)
    return Aim(before, margin or size, 1 if limit.min is None else -1)


class Goal:
    """`bare` has the metrics of the `first` layout without its wires. No weight can do better than that."""

    def __init__(self, first: Results, aims: Mapping[str, Aim], bare: Mapping[str, float]) -> None:
        self.aims, self._first, values = aims, first, values_of(first)
        self._floors = {
            name: aim.shift(min(max(aim.value, min(ends)), max(ends)))  # the nearest value between the two
            for name, aim in aims.items()
            for ends in [(values[name], bare.get(name, aim.value))]
        }

    def shifts(self, results: Results) -> dict[str, float]:
        return {name: self.aims[name].shift(value) for name, value in values_of(results).items() if name in self.aims}

    def excess(self, results: Results) -> dict[str, float]:
        """As much of each shift as is the wires'."""
        return {name: max(0, shift - self._floors[name]) for name, shift in self.shifts(results).items()}

    def rank(self, results: Results) -> tuple[int, float]:
        """Lower is better."""
        statuses = [*(stage.status for stage in results.stages.values()), *(m.status for m in results.metrics.values())]
        growth = max(1, (area_of(results) or 0) / (area_of(self._first) or 1))
        cost = math.hypot(*self.excess(results).values()) * growth**_PRICE_OF_AREA
        return sum(status in ("fail", "error", "waived") for status in statuses), cost

    def is_worse(self, results: Results) -> bool:
        """Whether any metric shifts further than the worst one did at first. No gain elsewhere makes up for that."""
        return max(self.shifts(results).values()) > max(self.shifts(self._first).values()) * (1 + _NOISE)


def setbacks(first: Results, other: Results) -> Iterator[str]:
    """Each check or limit on which the other run does worse."""
    for name, before in first.stages.items():
        after = other.stages[name]
        if after.status != "pass" and (after.status != before.status or len(after.problems) > len(before.problems)):
            yield f"{name}: {after.problems[0].partition(' To reproduce it')[0] if after.problems else after.status}"
        elif len(after.details.get("waived", ())) > len(before.details.get("waived", ())):
            yield f"{name}: more findings need a waiver"
        elif len(after.warnings) > len(before.warnings):
            new = [warning for warning in after.warnings if warning not in before.warnings] or after.warnings
            yield f"{name}: warning: {new[0]}"
    for name, was in first.metrics.items():
        now = other.metrics[name].judged
        if was.judged is not None and now is None:
            yield f"{name} is no longer measured"
        elif was.limit and was.judged is not None and now is not None and _is_lost(was.limit, was.judged, now):
            yield f"{name} misses its limit" + " by more" * (was.status != "pass")


def _is_lost(limit: Limit, before: float, after: float) -> bool:
    return limit.margin(after) < min(0, limit.margin(before) * (1 + _NOISE))


def values_of(results: Results) -> dict[str, float]:
    return {name: m.extracted for name, m in results.metrics.items() if m.extracted is not None}


def area_of(results: Results) -> float | None:
    return results.stages["layout"].details.get("area")
