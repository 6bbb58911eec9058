"""report.html and index.html. Each is one file that needs no network."""

import base64
import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ranvier.flow.errors import InputError
from ranvier.flow.report.connections import connections
from ranvier.flow.report.coverage import judged_of, runs_of
from ranvier.flow.report.electrical import checks_of, drop_map
from ranvier.flow.report.histograms import histograms
from ranvier.flow.report.results import Results
from ranvier.flow.report.rows import WORDS, printable, rows_of, stage_word
from ranvier.flow.report.stored import read_results
from ranvier.flow.report.why import section_of
from ranvier.flow.units import show
from ranvier.flow.verdict.stage import ELECTRICAL

Marker = Mapping[str, Any]  # a `rule` or a `kind`, with its `message`, `x` and `y`
REPORT = "report.html"
_LISTED, _MARKED = 10, 500  # rows of each table of parasitics; markers on the layout


def report(
    results: Results,
    files: Mapping[str, bytes],
    view: Mapping[str, Any] | None,
    found: Iterable[Marker],
    drops: Sequence[Mapping[str, Any]] | None = None,
) -> str:
    """`files` are the run's other outputs. Without a `view` to mark what was `found` on, the layout is a picture."""
    name, stages = results.spec.name, results.stages
    picture, wiring = files.get(f"{name}.png"), files.get(f"{name}.parasitics.json")
    return render(
        REPORT,
        results=results,
        spec=results.spec,
        rows=rows_of(results),
        coverage=judged_of(results),
        runs=[(run, histograms(results, run.kind)) for run in runs_of(results)],
        plots=_plots(files),
        probed=_probed(results),
        words={name: stage_word(results, stage.status) for name, stage in stages.items()},
        electrical=checks_of(stages[ELECTRICAL]),
        drop_maps=[drop_map(drop, view["box"]) for drop in drops or () if view],
        shifts=stages[ELECTRICAL].details.get("stress", [])[:_LISTED],
        groups=sorted(stages[ELECTRICAL].details.get("matching", []), key=lambda group: group["matched"]),
        connections=connections(results.spec),
        why=section_of(results),
        view=view,
        markers=[marker for marker in found if marker["x"] is not None][:_MARKED],
        picture=_embedded(picture) if picture and not view else None,
        parasitics=wiring and _parasitics(json.loads(wiring), results),
    )


def index(out: Path, changed_since: Callable[[Path], list[str]] = lambda folder: []) -> str:
    """A line for each design that has results in the folder. `changed_since` names a design's newer inputs."""
    designs, unreadable = {}, {}
    for path in sorted(path for path in out.glob("*/results.json") if path.is_file()):
        try:
            if (stored := read_results(path)).name == path.parent.name:
                stored.changed = stored.changed or changed_since(path.parent)
                designs[stored.name] = stored, Counter(m.status for m in stored.metrics.values() if m.limit)
        except InputError as error:
            if path.with_name(REPORT).exists():  # or else it is someone else's file
                unreadable[path.parent.name] = str(error)
    return render("index.html", designs=designs, unreadable=unreadable)


def _probed(results: Results) -> dict[str, Any] | None:
    if not results.probed:
        return None
    from ranvier.flow.report.waveforms import probed_part  # NumPy is slow to import

    return probed_part(results.probed)


def _plots(files: Mapping[str, bytes]) -> list[tuple[str, str, str]]:
    """Each one's name, netlist and picture. The schematic's is shown where the layout has none."""
    found: dict[str, tuple[str, bytes]] = {}
    for view in ("schematic", "extracted"):
        folder = f"plots/{view}/"
        found |= {path[len(folder) : -4]: (view, png) for path, png in files.items() if path.startswith(folder)}
    return [(name, view, _embedded(png)) for name, (view, png) in sorted(found.items())]


def _parasitics(table: Mapping[str, Any], results: Results) -> dict[str, Any]:
    """Capacitance to a supply only loads a net. That between two signals, and that which unbalances a pair, harms."""
    spec = results.spec
    quiet = {"0", "vss", "vdd", *spec.design.circuit.supplies}
    quiet |= {pin.name for pin in spec.tapeout.supplies} if spec.tapeout else set()
    signals = [row for row in table["nets"] if row["net"] not in quiet]
    paired = {pair[side] for pair in table["pairs"] for side in ("positive", "negative")}
    sensitive = paired or {row["net"] for row in signals}  # in a differential circuit, the rest are clocks and biases
    couplings = [
        (value, row["net"], other)
        for row in signals
        for other, value in row["couplings"].items()
        if other not in quiet and row["net"] < other and (row["net"] in sensitive or other in sensitive)
    ]
    pairs = sorted(table["pairs"], key=lambda pair: -abs(pair["difference"]))
    return {"nets": signals[:_LISTED], "couplings": sorted(couplings, reverse=True)[:_LISTED], "pairs": pairs[:_LISTED]}


def _embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def render(template: str, **values: Any) -> str:
    return printable(_environment().get_template(template).render(values))


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {"show": show, "verdict": lambda status: WORDS.get(status, status)}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return pages
