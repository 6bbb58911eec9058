"""A run's figures as text, the same in every form of report."""

import re
from dataclasses import dataclass

from ranvier.flow.report.results import Results
from ranvier.flow.units import show
from ranvier.flow.verdict.conditions import where
from ranvier.flow.verdict.judgement import Measured

WORDS = {"fail": "FAIL", "error": "ERROR", "waived": "missed, waived", "measured": "no limit"}
_NO_LAYOUT = {"pass": "met on the schematic", "fail": "FAIL on the schematic", "not run": "not checked"}
_LISTED = 3  # waived findings with one reason
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Row:
    """`worst` is that of a sign-off's corners. `room` is the margin over the limit's scale, from 0 to 1."""

    name: str
    description: str
    schematic: str
    extracted: str
    published: str
    limit: str
    margin: str
    room: float
    status: str
    waiver: str
    worst: str
    worst_at: str
    span: str
    verdict: str
    readings: str


def stage_word(results: Results, status: str) -> str:
    """A stage's status. With no layout, nothing is called a pass."""
    return "done" if status == "pass" and results.on_schematic else WORDS.get(status, status)


def waiver_notes(results: Results) -> list[str]:
    """Of many findings with one reason, the first stands for the rest. results.json and the report have them all."""
    groups: dict[tuple[str, str], list[str]] = {}
    for stage, found in results.waived:
        groups.setdefault((stage, found["reason"]), []).append(found["problem"])
    notes = []
    for (stage, reason), (first, *others) in groups.items():
        if len(others) < _LISTED:
            notes += [f"{stage}: {problem}. It is waived: {reason}" for problem in (first, *others)]
        else:
            notes.append(f"{stage}: {first}. It and {len(others)} more findings are waived: {reason}")
    return notes


def columns_of(results: Results, rows: list[Row]) -> list[str]:
    """The fields of a row that a short table shows."""
    netlists = ["schematic"] if results.on_schematic else ["schematic", "extracted"]
    return ["name", *netlists, *["worst"] * any(row.worst for row in rows), "limit"]


def rows_of(results: Results) -> list[Row]:
    """A metric that has no limit and was not measured has nothing to show."""
    return [_row(name, m) for name, m in results.metrics.items() if m.limit or m.status != "not run"]


def figures_of(metric: Measured) -> int:
    """Four, or more where those would make a miss look as if it met its limit."""
    limit, value = metric.limit, metric.judged
    if not limit or value is None or limit.allows(value):
        return 4
    return next((n for n in range(4, 16) if not limit.allows(float(f"{value:.{n}g}"))), 16)


def _row(name: str, metric: Measured) -> Row:
    limit, value, digits, margin, room = metric.limit, metric.judged, figures_of(metric), "", 0.0
    if limit and value is not None:
        margin = show(limit.margin(value), metric.unit, 3)
        room = min(max(limit.margin(value) / limit.scale, 0), 1) if limit.scale else 0
    schematic, extracted, worst = (
        "-" if v is None else show(v, metric.unit, digits) for v in (metric.schematic, metric.extracted, value)
    )
    published = "" if metric.published is None else show(metric.published, metric.unit)
    wanted, waiver = (limit.describe(metric.unit), limit.waived or "") if limit else ("", "")
    wanted += f", {limit.at}" if limit and limit.at != "corners" else ""
    corners, worst_at, span = metric.corners, "", ""
    if corners:
        span = f"{show(corners.min, metric.unit)} to {show(corners.max, metric.unit)}"
        if limit and limit.at != "nominal" and corners.worst_at:
            worst_at = where(corners.worst_at)
    figures = schematic, extracted, published, wanted, margin, room
    word = (WORDS | _NO_LAYOUT if metric.judged_on == "schematic" else WORDS).get(metric.status, metric.status)
    rest = metric.status, waiver, worst * bool(worst_at), worst_at, span, word, _readings(metric)
    return Row(name, metric.description, *figures, *rest)


def _readings(metric: Measured) -> str:
    if not (each := metric.readings):
        return ""
    low, high = (show(end, metric.unit) for end in (each.min, each.max))
    return f"the {'worst' if metric.limit else 'last'} of {each.count} readings, from {low} to {high}"


def printable(text: str) -> str:
    """YAML's escapes and foreign file names can hold characters that neither XML nor UTF-8 can."""
    return _UNPRINTABLE.sub("\ufffd", text)
