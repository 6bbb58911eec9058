"""What a design rule check found, and the marker file that KLayout opens."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import klayout.db as db
import klayout.rdb as rdb

from ranvier.flow.files import write_atomically


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    x: float  # µm, in the top cell
    y: float
    outline: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class DrcReport:
    top: str
    rules: int  # how many were checked
    violations: list[Violation]
    warnings: list[Violation]  # breaches of the foundry's text that shuttles accept, and what was not read


def stored_report(data: Mapping[str, Any]) -> DrcReport:
    """The inverse of `dataclasses.asdict`, after JSON has made lists of its tuples."""
    violations, warnings = (
        [Violation(**found | {"outline": tuple(map(tuple, found["outline"]))}) for found in data[key]]
        for key in ("violations", "warnings")
    )
    return DrcReport(data["top"], data["rules"], violations, warnings)


def write_markers(report: DrcReport, path: Path) -> None:
    """Write a .lyrdb file, for Tools > Marker Browser in KLayout."""
    write_atomically(path, marker_bytes(report, {}))


def marker_bytes(report: DrcReport, waived: Mapping[Violation, str]) -> bytes:
    """`waived` gives the reason for each violation that is accepted."""
    database = rdb.ReportDatabase(f"Design rules of {report.top}")
    database.top_cell_name = report.top
    cell = database.create_cell(report.top)
    categories: dict[str, rdb.RdbCategory] = {}
    for suffix, found in (("", report.violations), (" (warning)", report.warnings)):
        for violation in found:
            name = violation.rule + (" (waived)" if violation in waived else suffix)
            if name not in categories:
                categories[name] = database.create_category(name)
            item = database.create_item(cell.rdb_id(), categories[name].rdb_id())
            corners = violation.outline or [(violation.x, violation.y)]
            item.add_value(db.DPolygon([db.DPoint(x, y) for x, y in corners], True))
            item.add_value(violation.message)
            if violation in waived:
                item.add_value(f"Waived: {waived[violation]}")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "markers.lyrdb")
        database.save(str(draft))
        return draft.read_bytes()
