"""Each metric against its limit. Nothing here is cached, so a changed limit costs no simulation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ranvier.flow.pipeline.signoff import Findings, described
from ranvier.flow.pipeline.statistics import Spread, spread, yield_of
from ranvier.flow.sim import Metric
from ranvier.flow.spec import Limit, Spec
from ranvier.flow.spec.benches import YIELD
from ranvier.flow.spec.conditions import Corner

Status = Literal["pass", "fail", "waived", "measured", "not run"]


@dataclass(frozen=True)
class Extremes:
    """Over the corners and the nominal condition. `worst` has the least margin, or is None where a bench failed."""

    min: float
    max: float
    worst: float | None
    worst_at: dict[str, Any] | None


@dataclass(frozen=True)
class Measured:
    """`measured` is the status of a metric that has no limit, and `waived` that of a miss with a waiver."""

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

    @property
    def judged(self) -> float | None:
        """The value that the limit was held against."""
        return self.corners.worst if self.corners and self.limit and self.limit.at == "corners" else self.extracted


def judge(
    spec: Spec,
    values: Mapping[str, Mapping[str, float]],
    simulated: bool,
    findings: Findings | None = None,
    causes: Sequence[Mapping[str, Any]] = (),
) -> dict[str, Measured]:
    """`values` has each metric by view. Limits hold for extracted values, and no waiver excuses a missing one."""
    judged = {}
    for name, metric in spec.metrics.items():
        schematic, extracted = (_finite(values.get(view, {}).get(name)) for view in ("schematic", "extracted"))
        limit, corners, chips = spec.limits.get(name), None, None
        if findings:
            chips = spread(findings.chips.get(name, []))
            if metric.statistic:
                extracted = _statistic(spec, name, metric, chips, findings)
            elif name in findings.corners and extracted is not None:
                nominal = Corner(spec.conditions.nominal, spec.extraction.corner)
                corners = _extremes({nominal: extracted} | findings.corners[name], limit)
        value = corners.worst if corners and limit and limit.at == "corners" else extracted
        status = _status(value, limit) if (findings if metric.statistic else simulated) else "not run"
        own = [
            {key: part for key, part in cause.items() if key != "metric"} for cause in causes if cause["metric"] == name
        ]
        told = metric.description, spec.published.values.get(name)
        judged[name] = Measured(metric.unit, schematic, extracted, limit, status, *told, corners, chips, own)
    return judged


def _status(value: float | None, limit: Limit | None) -> Status:
    if value is None:
        return "fail"
    return "measured" if limit is None else "pass" if limit.allows(value) else "waived" if limit.waived else "fail"


def _statistic(spec: Spec, name: str, metric: Metric, chips: Spread | None, findings: Findings) -> float | None:
    """There is none without every chip: the one that failed may be the one that counts."""
    if name == YIELD:
        found = yield_of(spec, findings.chips)
        return found.low if found else None
    return getattr(chips, str(metric.statistic)) if chips and not chips.unmeasured else None


def _extremes(values: Mapping[Corner, float | None], limit: Limit | None) -> Extremes:
    known = {corner: value for corner, value in values.items() if value is not None}
    worst = next((corner for corner in values if corner not in known), None)
    if worst is None and limit:
        worst = min(known, key=lambda corner: limit.margin(known[corner]))
    low, high = min(known.values()), max(known.values())
    return Extremes(low, high, values[worst], described(worst)) if worst else Extremes(low, high, None, None)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
