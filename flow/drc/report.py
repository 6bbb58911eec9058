"""What a design rule check found, and the marker file that KLayout opens."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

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


def write_markers(report: DrcReport, path: Path) -> None:
    """Write a .lyrdb file, for Tools > Marker Browser in KLayout."""
    database = rdb.ReportDatabase(f"Design rules of {report.top}")
    database.top_cell_name = report.top
    cell = database.create_cell(report.top)
    categories: dict[str, rdb.RdbCategory] = {}
    for suffix, found in (("", report.violations), (" (warning)", report.warnings)):
        for violation in found:
            name = violation.rule + suffix
            if name not in categories:
                categories[name] = database.create_category(name)
            item = database.create_item(cell.rdb_id(), categories[name].rdb_id())
            corners = violation.outline or [(violation.x, violation.y)]
            item.add_value(db.DPolygon([db.DPoint(x, y) for x, y in corners], True))
            item.add_value(violation.message)
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "markers.lyrdb")
        database.save(str(draft))
        write_atomically(path, draft.read_bytes())
