"""Design rules."""

from dataclasses import asdict

from ranvier.flow.jobs.cache import Product
from ranvier.flow.pipeline.work import Run
from ranvier.flow.units import counted


def check(run: Run) -> Product:
    from ranvier.flow.drc import Violation, check_rules
    from ranvier.flow.drc.report import marker_bytes
    from ranvier.flow.pipeline.physical import Physical

    def placed(violation: Violation) -> str:
        return f"{violation.rule} at ({violation.x:.3f}, {violation.y:.3f}): {violation.message}"

    read = run.once(Physical)
    report = check_rules(read.layout, run.spec.tech)
    problems = [placed(found) for found in report.violations] if report.rules else ["no rule was checked"]
    found = counted(len(report.violations), "violation"), counted(len(report.warnings), "warning")
    violations = [{"rule": v.rule, "message": v.message, "x": v.x, "y": v.y} for v in report.violations]
    data = {
        "summary": f"{found[0]} and {found[1]} under {report.rules} rules",
        "problems": problems,
        "warnings": [placed(found) for found in report.warnings],
        "details": {"rules": report.rules, "violations": violations},
        "kept": {"warned_rules": [found.rule for found in report.warnings], "report": asdict(report)},
    }
    return Product(data, {f"{run.spec.name}.lyrdb": marker_bytes(report, {})})
