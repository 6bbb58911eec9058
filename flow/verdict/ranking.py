"""Which corners are the worst, by the limits that are judged at all of them. Ties go to the earlier one."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ranvier.flow.verdict.conditions import Corner
from ranvier.flow.verdict.findings import Findings
from ranvier.flow.verdict.limits import Criteria
from ranvier.flow.verdict.statistics import limits_of_a_sample, spread


def ranked(
    criteria: Criteria, nominal: Mapping[str, float], findings: Findings, corners: Sequence[Corner]
) -> dict[Corner, str]:
    """Each limit names its worst corner. First comes the one that keeps the least share of its nominal margin.

    A limit names none if it has no margin to lose, or loses none. One whose bench failed names that corner, first.
    """
    named = []
    for name in criteria.limits:
        if margins := dict(_margins(criteria, name, findings, corners)):
            worst = min(margins, key=margins.__getitem__)
            whole = criteria.limits[name].margin(nominal[name]) if name in nominal else 0
            if whole > max(margins[worst], 0):
                named.append((margins[worst] / whole, worst, name))
    found: dict[Corner, str] = {}
    for _, corner, name in sorted(named, key=lambda each: each[0]):
        found.setdefault(corner, name)
    return found


def nearest_in_sigmas(criteria: Criteria, findings: Findings, corners: Sequence[Corner]) -> dict[Corner, str]:
    """Where mismatch costs the most yield: the corner at which a limit has the fewest σ of margin, if any has a σ."""
    found = [
        (margin / chips.sigma, corner, name)
        for name in limits_of_a_sample(criteria)
        if (chips := spread(findings.chips.get(name, []))) and chips.sigma
        for corner, margin in _margins(criteria, name, findings, corners)
        if math.isfinite(margin)
    ]
    return {corner: name for _, corner, name in sorted(found, key=lambda each: each[0])[:1]}


def _margins(
    criteria: Criteria, name: str, findings: Findings, corners: Sequence[Corner]
) -> Iterator[tuple[Corner, float]]:
    limit, values = criteria.limits[name], findings.corners.get(name, {})
    for corner in (corner for corner in corners if limit.at == "corners" and corner in values):
        yield corner, -math.inf if (value := values[corner]) is None else limit.margin(value)
