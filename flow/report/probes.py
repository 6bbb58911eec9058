"""Operating points and waveforms as tables: for the terminal, for text files and for the report."""

import csv
import io
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ranvier.flow.probes.gathering import NETLISTS, Analysis, Point, Probed, Table
from ranvier.flow.probes.raw import raw_file
from ranvier.flow.probes.request import UNITS, unit_of
from ranvier.flow.probes.transistors import OPERATING_POINT, region
from ranvier.flow.sim.waves import Vector
from ranvier.flow.units import show

POINTS, POINTS_CSV, WAVES = "operating_points.txt", "operating_points.csv", "probes.txt"
HEADINGS = {"id": "Id", "gm": "gm", "gm_id": "gm/Id", "gds": "gds", "vth": "Vth", "vdsat": "Vdsat"}
HEADINGS |= {"vgs": "Vgs", "vds": "Vds"}
_BRIEF = "id", "gm", "gm_id"
_ROWS, _ANALYSES = 24, 4  # in the terminal
_NONE = "–"


@dataclass(frozen=True)
class Grid:
    """Each of the `groups` has a column for each of its names, such as the two netlists."""

    title: str
    groups: dict[str, list[str]]
    rows: list[list[str]]
    notes: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        return [name for own in self.groups.values() for name in own]

    def lines(self) -> list[str]:
        above = [group * (not n) for group, own in self.groups.items() for n in range(len(own))]
        table = [above, *[self.names] * any(self.names), *self.rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
        return [self.title, *(f"  {line}" for line in (*rows, *self.notes))]


def points_grid(table: Table, quantities: Sequence[str] = tuple(HEADINGS), most: int | None = None) -> Grid:
    """Of at `most` so many transistors, in the schematic's order. Switches and idle ones are the first to go."""

    def urgency(name: str) -> tuple[bool, float]:
        return name not in table.active, table.headroom(name) if name in table.active else 0

    shown, rows = set(sorted(table.transistors, key=urgency)[:most]), []
    for name in (name for name in table.transistors if name in shown):
        points, least = [view.get(name) for view in table.views.values()], table.least.get(name)
        regions = " → ".join(dict.fromkeys(region(point) for point in points if point))
        worst = [_cell(least.point, "headroom"), str(least.corner)] if least else [_NONE] * 2 * bool(table.corners)
        rooms = (_cell(point, "headroom") for point in points)
        rows.append([name, regions, *rooms, *worst, *(_cell(point, each) for each in quantities for point in points)])
    netlists, rest = _netlists(table.views), len(table.transistors) - len(shown)
    groups = {"transistor": [""], "region": [""], "headroom": netlists}
    groups |= {"least headroom": [netlists[-1]], "at": [""]} if table.corners else {}
    notes = [*[f"… and {rest} more in {POINTS}"] * bool(rest), *filter(None, [table.tightest])]
    return Grid(table.title, groups | {HEADINGS[each]: netlists for each in quantities}, rows, notes)


def _netlists(views: Collection[str]) -> list[str]:
    """With no layout, there is nothing to tell apart."""
    return [""] if list(views) == ["schematic"] else [NETLISTS[view] for view in views]


def _cell(point: Point | None, quantity: str) -> str:
    if not point:
        return _NONE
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
    return Grid(analysis.title, {"probe": [""]} | dict.fromkeys(groups, _netlists(analysis.views)), rows, notes)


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
                writer.writerow([bench, table.moment, name, view, corner, region(point), *values])
    return text.getvalue()


def brief_lines(probed: Probed) -> Iterator[str]:
    """For the terminal: the first bench's operating points, and its first waveforms."""
    first = probed.tables[0].benches[0] if probed.tables else None
    tables = [table for table in probed.tables if first in table.benches]
    for table in tables:
        yield from ("", *points_grid(table, _BRIEF, _ROWS).lines())
    if probed.request.moments:
        others = ", and the other benches'" * (len(tables) < len(probed.tables))
        yield from ("", f"{POINTS} and the report have gds, Vth and Vdsat too{others}.")[: 2 * bool(tables)]
    for analysis in probed.analyses[:_ANALYSES]:
        yield from ("", *waves_grid(analysis).lines())
    if probed.analyses:
        more = f"{WAVES} has all {len(probed.analyses)} analyses. " * (len(probed.analyses) > _ANALYSES)
        yield from ("", f"{more}The report plots the waveforms, and probes/ has their raw files.")
    if probed.notes:
        yield from ("", *probed.notes[:_ANALYSES])
        rest = len(probed.notes) - _ANALYSES
        yield from [f"… and {rest} more in {WAVES if probed.request.probes else POINTS}"] * (rest > 0)
