"""Each metric against its limit. Nothing here is cached, so a changed limit costs no simulation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ranvier.flow.verdict.conditions import NO_WIRING, Corner, MonteCarlo
from ranvier.flow.verdict.findings import Chips, Findings
from ranvier.flow.verdict.limits import YIELD, Criteria, Limit, Metric
from ranvier.flow.verdict.statistics import Spread, spread, yield_of

Status = Literal["pass", "fail", "waived", "measured", "not run"]
View = Literal["schematic", "extracted"]


@dataclass(frozen=True)
class Extremes:
    """Over the corners and the nominal condition, or for a statistic over the Monte Carlo runs.

    `worst` has the least margin, or is None where a bench failed.
    """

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

    `judged_on` names the netlist that the status, the corners and the chips are of. `judged_at` lists every
    condition at which the limit was held. `chips` have mismatch alone, and `monte_carlo` has those of the other runs.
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
    judged_at: list[dict[str, Any]] = field(default_factory=list)
    monte_carlo: dict[str, Spread] = field(default_factory=dict)

    @property
    def nominal(self) -> float | None:
        return self.schematic if self.judged_on == "schematic" else self.extracted

    @property
    def judged(self) -> float | None:
        """The value that the limit was held against."""
        return self.corners.worst if self.corners and self.limit and self.limit.at != "nominal" else self.nominal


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
    nominal = replace(criteria.nominal, wiring=NO_WIRING) if view == "schematic" else criteria.nominal
    runs = findings.runs if findings else {}
    for name, metric in criteria.metrics.items():
        found = {each: _finite(values.get(each, {}).get(name)) for each in ("schematic", "extracted")}
        limit = criteria.limits.get(name)
        places: dict[Corner | MonteCarlo, float | None] = {nominal: found[view]}
        if findings and metric.statistic:
            places = dict(_statistics(criteria, name, metric, runs))
            found[view] = next(iter(places.values()), None)
        elif findings:
            places.update(findings.corners.get(name, {}).items())
        has_corners = len(places) > 1 or (findings and name in findings.corners)
        corners = _extremes(places, limit) if has_corners and found[view] is not None else None
        holds_everywhere = corners and limit and limit.at != "nominal"
        value = corners.worst if corners and holds_everywhere else found[view]
        has_run = (findings if metric.statistic else simulated) and name not in lacking
        status = _status(value, limit) if has_run else "not run"
        held = [place.document() for place in places if limit and has_run][: None if holds_everywhere else 1]
        spreads: dict[str, Spread] = {run.kind: s for run, chips in runs.items() if (s := spread(chips.get(name, [])))}
        own = [_with_remainder(cause, metric.unit, **found) for cause in causes if cause["metric"] == name]
        each = list(filter(math.isfinite, (readings or {}).get(name, ())))
        loop = Readings(len(each), min(each), max(each)) if len(each) > 1 and found[view] is not None else None
        told = metric.description, criteria.published.get(name), corners, spreads.pop("mismatch", None), own, view, loop
        judged[name] = Measured(
            metric.unit, found["schematic"], found["extracted"], limit, status, *told, held, spreads
        )
    return judged


def _with_remainder(
    cause: Mapping[str, Any], unit: str, schematic: float | None, extracted: float | None
) -> dict[str, Any]:
    """What the costs of the parasitics leave unexplained of the layout's shift."""
    told = {key: cause[key] for key in ("title", "unit", "parts")}
    if not cause.get("of_shift") or cause["unit"] != unit or schematic is None or extracted is None:
        return told
    return told | {"remainder": extracted - schematic - sum(cause["parts"].values())}


def _status(value: float | None, limit: Limit | None) -> Status:
    if value is None:
        return "fail"
    return "measured" if limit is None else "pass" if limit.allows(value) else "waived" if limit.waived else "fail"


def _statistics(
    criteria: Criteria, name: str, metric: Metric, runs: Mapping[MonteCarlo, Chips]
) -> Iterator[tuple[MonteCarlo, float | None]]:
    """There is none without every chip: the one that failed may be the one that counts. A σ is that of mismatch."""
    for run, chips in runs.items():
        if name == YIELD:
            if (found := yield_of(criteria, chips)) or run.kind == "mismatch":
                yield run, found.low if found else None
        elif name in chips and (metric.statistic, run.kind) != ("sigma", "process"):
            each = spread(chips[name])
            yield run, getattr(each, str(metric.statistic)) if each and not each.unmeasured else None


def _extremes(values: Mapping[Corner | MonteCarlo, float | None], limit: Limit | None) -> Extremes:
    known = {corner: value for corner, value in values.items() if value is not None}
    worst = next((corner for corner in values if corner not in known), None)
    if worst is None and limit:
        worst = min(known, key=lambda corner: limit.margin(known[corner]))
    low, high = min(known.values()), max(known.values())
    return Extremes(low, high, values[worst], worst.document()) if worst else Extremes(low, high, None, None)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
