"""Operating points and waveforms as tables: for the terminal, for text files and for the report."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ranvier.flow.probes.gathering import NETLISTS, Analysis, Point, Probed, Table
from ranvier.flow.probes.raw import raw_file
from ranvier.flow.probes.request import UNITS, unit_of
from ranvier.flow.probes.transistors import OPERATING_POINT, region
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import show

POINTS, POINTS_CSV, WAVES = "operating_points.txt", "operating_points.csv", "probes.txt"
HEADINGS = {"region": "region", "id": "Id", "gm": "gm", "gm_id": "gm/Id", "gds": "gds", "vgs": "Vgs", "vds": "Vds"}
HEADINGS |= {"vth": "Vth", "vdsat": "Vdsat", "headroom": "headroom"}
_BRIEF = "region", "id", "gm_id", "headroom"
_ROWS, _ANALYSES = 24, 4  # in the terminal
_NONE = "–"


@dataclass(frozen=True)
class Grid:
    """Each of the `groups` heads a column for each netlist. A row has its name first, and its `last` cells after."""

    title: str
    first: str
    groups: Sequence[str]
    netlists: list[str]
    rows: list[list[str]]
    last: Sequence[str] = ()
    notes: Sequence[str] = ()

    def lines(self) -> list[str]:
        count = len(self.netlists)
        groups = [name for group in self.groups for name in (group, *[""] * (count - 1))]
        below = ["", *self.netlists * len(self.groups), *[""] * len(self.last)]
        table = [[self.first, *groups, *self.last], *[below] * (count > 1), *self.rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
        return [self.title, *(f"  {line}" for line in (*rows, *self.notes))]


def points_grid(table: Table, quantities: Sequence[str] = tuple(HEADINGS), most: int | None = None) -> Grid:
    """Of at `most` so many transistors, in the schematic's order. Switches and idle ones are the first to go."""

    def urgency(name: str) -> tuple[bool, float]:
        point = table.judged.get(name)
        return (name not in table.active, point["headroom"] if point and name in table.active else 0)

    shown, rows = set(sorted(table.transistors, key=urgency)[:most]), []
    for name in (name for name in table.transistors if name in shown):
        cells = [_cell(view.get(name), quantity) for quantity in quantities for view in table.views.values()]
        if least := table.least.get(name):
            cells += [_cell(least.point, "headroom"), str(least.corner)]
        rows.append([name, *cells, *[_NONE] * 2 * bool(table.corners and not least)])
    rest = len(table.transistors) - len(shown)
    notes = [*[f"… and {rest} more in {POINTS}"] * bool(rest), *filter(None, [table.tightest])]
    groups, last = [HEADINGS[each] for each in quantities], ["least headroom", "at"] * bool(table.corners)
    return Grid(table.title, "transistor", groups, [NETLISTS[view] for view in table.views], rows, last, notes)


def _cell(point: Point | None, quantity: str) -> str:
    if not point:
        return _NONE
    if quantity == "region":
        return region(point)
    if quantity == "gm_id":
        return _NONE if region(point) == "off" else f"{point[quantity]:.3g} /V"
    return _shown(point[quantity], UNITS[quantity])


def _shown(value: float, unit: str) -> str:
    """What lies far below the solver's tolerances is rounding."""
    return f"{value:.4g} /V" if unit == "1/V" else show(value * (abs(value) >= (1e-9 if unit == "V" else 1e-18)), unit)


def waves_grid(analysis: Analysis) -> Grid:
    kind = analysis.first.kind
    groups = {"op": ["value"], "ac": ["at the start", "highest", "at the end"]}.get(kind, ["lowest", "highest", "last"])

    def figures(values: Vector, unit: str) -> list[str]:
        if kind == "ac":
            return [_shown(float(each), unit) for each in (abs(values[0]), np.abs(values).max(), abs(values[-1]))]
        return [_shown(float(each), unit) for each in (values.min(), values.max(), values[-1])][: len(groups)]

    rows = []
    for probe in analysis.probes:
        views = analysis.views.values()
        own = [figures(each[probe], unit_of(probe)) if probe in each.probes else [_NONE] * 3 for each in views]
        rows.append([probe, *(cells[n] for n in range(len(groups)) for cells in own)])
    notes = [
        f"{analysis.file(view)} has {len(each.sweep):,} of the {each.points:,} points, with every peak."
        for view, each in analysis.views.items()
        if len(each.sweep) < each.points
    ]
    return Grid(analysis.title, "probe", groups, [NETLISTS[view] for view in analysis.views], rows, notes=notes)


def probe_files(probed: Probed, design: str) -> dict[str, bytes]:
    files, texts = dict[str, bytes](), dict[str, list[Grid]]()
    if probed.request.moments:
        texts[POINTS], files[POINTS_CSV] = list(map(points_grid, probed.tables)), _as_csv(probed.tables).encode()
    if probed.request.probes:
        texts[WAVES] = list(map(waves_grid, probed.analyses))
    for analysis in probed.analyses:
        for view, traces in analysis.views.items():
            files[analysis.file(view)] = raw_file(traces, f"{design}, {NETLISTS[view]}, {analysis.title}")
    for name, grids in texts.items():
        parts = ["\n".join(lines) for lines in (*(grid.lines() for grid in grids), probed.notes) if lines]
        files[name] = ("\n\n".join(parts) + "\n").encode()
    return files


def _as_csv(tables: Sequence[Table]) -> str:
    """In SI units. A row with a corner is the transistor's at its least headroom."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["bench", "at", "transistor", "netlist", "corner", "region", *OPERATING_POINT])
    for table, bench in ((each, bench) for each in tables for bench in each.benches):
        for name in table.transistors:
            rows = [(view, "", points[name]) for view, points in table.views.items() if name in points]
            if least := table.least.get(name):
                rows.append((list(table.views)[-1], least.corner.name, least.point))
            for view, corner, point in rows:
                values = (f"{point[quantity]:.7g}" for quantity in OPERATING_POINT)
                writer.writerow([bench, table.bias.moment, name, view, corner, region(point), *values])
    return text.getvalue()


def brief_lines(probed: Probed) -> Iterator[str]:
    """For the terminal: the first bench's operating points, and its first waveforms."""
    first = probed.tables[0].benches[0] if probed.tables else None
    tables = [table for table in probed.tables if first in table.benches]
    for table in tables:
        yield from ("", *points_grid(table, _BRIEF, _ROWS).lines())
    if probed.request.moments:
        others = ", and the other benches'" * (len(tables) < len(probed.tables))
        yield from ("", f"{POINTS} and the report have gm, gds, Vth and Vdsat too{others}.")[: 2 * bool(tables)]
    for analysis in probed.analyses[:_ANALYSES]:
        yield from ("", *waves_grid(analysis).lines())
    if probed.analyses:
        more = f"{len(probed.analyses) - _ANALYSES} more are in {WAVES}. " * (len(probed.analyses) > _ANALYSES)
        yield from ("", f"{more}The report plots the waveforms, and probes/ has their raw files.")
    if probed.notes:
        yield from ("", *probed.notes[:_ANALYSES])
        rest = len(probed.notes) - _ANALYSES
        yield from [f"… and {rest} more in {WAVES if probed.request.probes else POINTS}"] * (rest > 0)
