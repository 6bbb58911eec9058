"""Each metric against its limit. Nothing here is cached, so a changed limit costs no simulation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ranvier.flow.verdict.conditions import NO_WIRING, Corner
from ranvier.flow.verdict.findings import Findings
from ranvier.flow.verdict.limits import YIELD, Criteria, Limit, Metric
from ranvier.flow.verdict.statistics import Spread, spread, yield_of

Status = Literal["pass", "fail", "waived", "measured", "not run"]
View = Literal["schematic", "extracted"]


@dataclass(frozen=True)
class Extremes:
    """Over the corners and the nominal condition. `worst` has the least margin, or is None where a bench failed."""

    min: float
    max: float
    worst: float | None
    worst_at: dict[str, Any] | None


@dataclass(frozen=True)
class Readings:
    """Of a metric that its bench read more than once, as in a deck's loop."""

    count: int
    min: float
    max: float


@dataclass(frozen=True)
class Measured:
    """`measured` is the status of a metric that has no limit, and `waived` that of a miss with a waiver.

    `judged_on` names the netlist that the status, the corners and the chips are of.
    """

    unit: str
    schematic: float | None
    extracted: float | None
    limit: Limit | None
    status: Status
    description: str = ""
    published: float | None = None
    corners: Extremes | None = None
    chips: Spread | None = None
    causes: list[dict[str, Any]] = field(default_factory=list)
    judged_on: View = "extracted"
    readings: Readings | None = None

    @property
    def nominal(self) -> float | None:
        return self.schematic if self.judged_on == "schematic" else self.extracted

    @property
    def judged(self) -> float | None:
        """The value that the limit was held against."""
        return self.corners.worst if self.corners and self.limit and self.limit.at == "corners" else self.nominal


def judge(
    criteria: Criteria,
    values: Mapping[str, Mapping[str, float]],
    simulated: bool,
    findings: Findings | None = None,
    causes: Sequence[Mapping[str, Any]] = (),
    view: View = "extracted",
    readings: Mapping[str, Sequence[float]] | None = None,
) -> dict[str, Measured]:
    """`values` has each metric by view. Limits hold for those of `view`, and no waiver excuses a missing one."""
    judged = {}
    lacking = criteria.geometric if view == "schematic" else ()
    for name, metric in criteria.metrics.items():
        found = {each: _finite(values.get(each, {}).get(name)) for each in ("schematic", "extracted")}
        limit, corners, chips = criteria.limits.get(name), None, None
        if findings:
            chips = spread(findings.chips.get(name, []))
            if metric.statistic:
                found[view] = _statistic(criteria, name, metric, chips, findings)
            elif name in findings.corners and found[view] is not None:
                nominal = replace(criteria.nominal, wiring=NO_WIRING) if view == "schematic" else criteria.nominal
                corners = _extremes({nominal: found[view]} | findings.corners[name], limit)
        value = corners.worst if corners and limit and limit.at == "corners" else found[view]
        has_run = (findings if metric.statistic else simulated) and name not in lacking
        status = _status(value, limit) if has_run else "not run"
        own = [
            {key: part for key, part in cause.items() if key != "metric"} for cause in causes if cause["metric"] == name
        ]
        each = list(filter(math.isfinite, (readings or {}).get(name, ())))
        loop = Readings(len(each), min(each), max(each)) if len(each) > 1 and found[view] is not None else None
        told = metric.description, criteria.published.get(name), corners, chips, own, view, loop
        judged[name] = Measured(metric.unit, found["schematic"], found["extracted"], limit, status, *told)
    return judged


def _status(value: float | None, limit: Limit | None) -> Status:
    if value is None:
        return "fail"
    return "measured" if limit is None else "pass" if limit.allows(value) else "waived" if limit.waived else "fail"


def _statistic(criteria: Criteria, name: str, metric: Metric, chips: Spread | None, findings: Findings) -> float | None:
    """There is none without every chip: the one that failed may be the one that counts."""
    if name == YIELD:
        found = yield_of(criteria, findings.chips)
        return found.low if found else None
    return getattr(chips, str(metric.statistic)) if chips and not chips.unmeasured else None


def _extremes(values: Mapping[Corner, float | None], limit: Limit | None) -> Extremes:
    known = {corner: value for corner, value in values.items() if value is not None}
    worst = next((corner for corner in values if corner not in known), None)
    if worst is None and limit:
        worst = min(known, key=lambda corner: limit.margin(known[corner]))
    low, high = min(known.values()), max(known.values())
    return Extremes(low, high, values[worst], worst.document()) if worst else Extremes(low, high, None, None)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
