"""What a Monte Carlo run says: the spread of each metric, and the yield."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ranvier.flow.verdict.limits import Criteria, Limit

CONFIDENCE = 0.95
_BINS = 20


@dataclass(frozen=True)
class Spread:
    """Of the chips that were measured. `histogram` counts them in equal bins from `min` to `max`."""

    chips: int
    unmeasured: int
    mean: float
    sigma: float
    min: float
    max: float
    histogram: list[int]


@dataclass(frozen=True)
class Yield:
    """`passed` chips were measured, and meet all of `limits`. Nothing is known of how they meet `unsampled`."""

    chips: int
    passed: int
    low: float
    high: float
    confidence: float
    limits: list[str]
    unsampled: list[str]


def spread(chips: Sequence[float | None]) -> Spread | None:
    if len(values := [value for value in chips if value is not None]) < 2:
        return None
    low, high, counts = min(values), max(values), [0] * _BINS
    for value in values:
        counts[min(int(_BINS * (value - low) / (high - low or 1)), _BINS - 1)] += 1
    unmeasured = len(chips) - len(values)
    return Spread(len(chips), unmeasured, statistics.fmean(values), statistics.stdev(values), low, high, counts)


def limits_of_a_sample(criteria: Criteria) -> dict[str, Limit]:
    """A limit on a σ says nothing of one chip, nor does a nominal one. A waived one is known to be missed."""
    single = {name for name in criteria.varying if criteria.metrics[name].statistic != "sigma"}
    return {
        name: limit
        for name, limit in criteria.limits.items()
        if name in single and limit.at != "nominal" and not limit.waived
    }


def yield_of(criteria: Criteria, chips: Mapping[str, Sequence[float | None]]) -> Yield | None:
    wanted = limits_of_a_sample(criteria)
    judged = {name: limit for name, limit in wanted.items() if name in chips}
    if not judged and not any(None in values for values in chips.values()):
        return None
    count = criteria.samples
    passed = sum(
        all(
            (value := values[n]) is not None and (name not in judged or judged[name].allows(value))
            for name, values in chips.items()
        )
        for n in range(count)
    )
    return Yield(count, passed, *interval(passed, count), CONFIDENCE, [*judged], [n for n in wanted if n not in judged])


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def interval(passed: int, count: int) -> tuple[float, float]:
    """Clopper and Pearson's, which holds however few chips fail."""
    from scipy.special import betaincinv

    tail, failed = (1 - CONFIDENCE) / 2, count - passed
    low = betaincinv(passed, failed + 1, tail) if passed else 0
    high = betaincinv(passed + 1, failed, 1 - tail) if failed else 1
    return float(low), float(high)
