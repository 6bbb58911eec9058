"""The report's part on operating points and waveforms. However much was probed, it stays a few megabytes."""

import base64
import zlib
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ranvier.flow.errors import ToolError
from ranvier.flow.probes.gathering import NETLISTS, Analysis, Probed
from ranvier.flow.probes.request import unit_of
from ranvier.flow.probes.thinning import telling
from ranvier.flow.report.probes import POINTS, WAVES, points_grid, waves_grid
from ranvier.flow.sim.waves import Vector

MOST_POINTS = 200_000  # of all curves together. Each takes 16 bytes
_FEWEST_POINTS, _MOST_OF_ONE = 400, 20_000
MOST_ROWS, _FEWEST_ROWS = 1500, 25  # of all tables together, and of one
_SWEPT = {"time": ("time", "s"), "frequency": ("frequency", "Hz"), "v-sweep": ("swept voltage", "V")}
_SWEPT |= {"i-sweep": ("swept current", "A"), "temp-sweep": ("temperature", "°C"), "res-sweep": ("resistance", "Ω")}
_FLOOR = 1e-20  # V, in place of no signal at all on a scale of decibels


def probed_part(probed: Probed) -> dict[str, Any]:
    """What the template `probes.html` shows."""
    tables = probed.tables[: MOST_ROWS // _FEWEST_ROWS]
    rows = _level([len(table.transistors) for table in tables], MOST_ROWS)
    still = [analysis for analysis in probed.analyses if len(analysis.first.sweep) == 1]
    swept = [analysis for analysis in probed.analyses if len(analysis.first.sweep) > 1]
    plotted = swept[: _fitting([sum(min(n, _FEWEST_POINTS) for n in _sizes(each)) for each in swept], MOST_POINTS)]
    listed = still[: _fitting([len(each.probes) for each in still], MOST_ROWS)]
    most = min(_level([size for each in plotted for size in _sizes(each)], MOST_POINTS), _MOST_OF_ONE)
    notes = list(probed.notes)
    if left := len(probed.tables) - len(tables):
        notes.append(f"{left} more tables are in {POINTS}.")
    if left := len(probed.analyses) - len(plotted) - len(listed):
        notes.append(f"{left} more analyses are in {WAVES}, and among the raw files. Name fewer in probed_benches.")
    return {
        "tables": [points_grid(table, most=rows) for table in tables],
        "values": list(map(waves_grid, listed)),
        "plots": [_plot(analysis, most) for analysis in plotted],
        "library": _library() if plotted else "",
        "notes": notes,
    }


def _sizes(analysis: Analysis) -> list[int]:
    """Of its curves. An AC analysis has one for the magnitude and one for the phase."""
    return [len(own.sweep) for own in analysis.views.values() for _ in own.probes * (1 + (own.kind == "ac"))]


def _fitting(sizes: Sequence[int], room: int) -> int:
    """How many of the first fit."""
    return int(np.searchsorted(np.cumsum(sizes), room, "right"))


def _level(sizes: Sequence[int], room: int) -> int:
    """The size to which the larger ones must be cut for all to fit."""
    for n, size in enumerate(sorted(sizes)):
        if size * (len(sizes) - n) > room:
            return room // (len(sizes) - n)
        room -= size
    return max(sizes, default=0)


def _plot(analysis: Analysis, most: int) -> dict[str, Any]:
    own, lanes, is_thinned = analysis.first, dict[tuple[str, str], list[dict[str, str]]](), False
    for probe in analysis.probes:
        for view, traces in ((view, each) for view, each in analysis.views.items() if probe in each.probes):
            for lane, values in _lanes(probe, traces[probe]).items():
                kept = telling(traces.sweep, values, most)
                is_thinned |= len(kept) < traces.points
                x, y = _encoded(traces.sweep[kept], "<f8"), _encoded(values[kept], "<f4")
                lanes.setdefault(lane, []).append({"netlist": NETLISTS[view], "x": x, "y": y})
    swept, unit = _SWEPT.get(own.swept.removesuffix("#branch"), (own.swept, ""))
    return {
        "title": analysis.title,
        "swept": swept,
        "unit": unit,
        "isLog": own.kind == "ac" and bool(own.sweep[0] > 0),
        "isThinned": is_thinned,
        "files": [analysis.file(view) for view in analysis.views],
        "lanes": [{"name": name, "unit": unit, "curves": curves} for (name, unit), curves in lanes.items()],
    }


def _lanes(probe: str, values: Vector) -> dict[tuple[str, str], Vector]:
    if not np.iscomplexobj(values):
        return {(probe, unit_of(probe).replace("1/", "/")): values}
    level, phase = 20 * np.log10(np.maximum(np.abs(values), _FLOOR)), np.degrees(np.unwrap(np.angle(values)))
    return {(probe, "dB"): level, (f"phase of {probe}", "°"): phase}


def _encoded(values: Vector, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


@cache
def _library() -> str:
    """plotly.js, deflated to a third. Its Python package is slow to import, and only brings the file."""
    found = find_spec("plotly")
    if not (found and found.origin and (file := Path(found.origin).parent / "package_data/plotly.min.js").is_file()):
        raise ToolError("the report's waveforms need the package plotly. Install Ranvier again, with pip.")
    return base64.b64encode(zlib.compress(file.read_bytes())).decode()
