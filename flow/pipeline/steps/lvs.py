"""The layout against the schematic."""

from ranvier.flow.jobs.cache import Product
from ranvier.flow.pipeline.work import Run
from ranvier.flow.units import counted


def compare(run: Run) -> Product:
    from ranvier.flow.lvs import locate
    from ranvier.flow.pipeline.physical import Physical
    from ranvier.flow.report.view import view_of

    read = run.once(Physical)
    tech = run.spec.tech
    report = locate(read.match, read.extraction, tech)
    problems = [f"{problem.kind}: {problem.message}" for problem in report.problems]
    places = ((problem, problem.at or (None, None)) for problem in report.problems)
    mismatches = [{"kind": p.kind, "message": p.message, "x": x, "y": y} for p, (x, y) in places]
    data = {
        "summary": f"compared {counted(report.devices, 'device')} on {counted(len(report.nets), 'net')}",
        "problems": [] if report.matched else problems or ["no device was compared"],
        "warnings": [warning.message for warning in report.warnings],
        "details": {"devices": report.devices, "nets": len(report.nets), "mismatches": mismatches},
        "kept": {"view": view_of(read.layout, read.extraction, report.nets, tech)},
    }
    return Product(data)
