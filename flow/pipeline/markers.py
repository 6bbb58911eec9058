"""What DRC and the electrical checks found, in one marker file for KLayout."""

from collections.abc import Mapping

from ranvier.flow.pipeline.work import Run
from ranvier.flow.verdict.stage import ELECTRICAL, Stage

_HALF = 0.25  # µm: half the side of an electrical finding's marker


def marker_file(run: Run, stages: Mapping[str, Stage]) -> dict[str, bytes]:
    """DRC's own file serves, unless there is something to add to it."""
    name, rules, electrical = f"{run.spec.name}.lyrdb", stages["drc"].details, stages[ELECTRICAL].details
    found = [*electrical.get("violations", ()), *electrical.get("waived", ())]
    if name not in run.files or not (found or rules.get("waived")):
        return {}
    from ranvier.flow.drc.report import Violation, marker_bytes, stored_report

    report = stored_report(run.kept("drc", "report"))
    reasons = {(each["rule"], each["x"], each["y"]): each["reason"] for each in rules.get("waived", ())}
    waived = {each: reasons[key] for each in report.violations if (key := (each.rule, each.x, each.y)) in reasons}
    for each in found:
        x, y = each["x"] or 0, each["y"] or 0
        square = tuple((x + _HALF * dx, y + _HALF * dy) for dx, dy in ((-1, -1), (-1, 1), (1, 1), (1, -1)))
        marker = Violation(f"{ELECTRICAL} {each['kind']}", each["message"], x, y, square)
        report.violations.append(marker)
        waived |= {marker: each["reason"]} if "reason" in each else {}
    return {name: marker_bytes(report, waived)}
