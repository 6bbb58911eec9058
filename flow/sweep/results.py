"""What a sweep found at each point, and the table of it."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from ranvier.flow.errors import without_deck
from ranvier.flow.pipeline import Measured, Results
from ranvier.flow.pipeline.ledger import SWEEP
from ranvier.flow.report.rows import printable
from ranvier.flow.spec.probes import PROBE_KEYS
from ranvier.flow.sweep.axes import Axis
from ranvier.flow.verdict.stage import SCHEMATIC, WHOLE

Status = Literal["pass", "fail", "error"]
_NO_PROBES = "a sweep shows no probes or operating points. For those of a point, give its values to 'ranvier run'."


@dataclass(frozen=True)
class Point:
    """`values` are those of the swept keys, and `overrides` give the same run to `load_spec`.

    `problems` are all that went wrong but for missed limits. `layout` is the checksum of its GDS file.
    """

    values: Mapping[str, str]
    overrides: tuple[str, ...]
    status: Status
    metrics: Mapping[str, Measured] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    layout: str | None = None
    seconds: float = 0.0  # that its benches took, when they were simulated
    cached: bool = False

    @property
    def is_refused(self) -> bool:
        """Whether the cell or a bench does not take these values, so that there was no run."""
        return not self.metrics

    @property
    def missed(self) -> list[str]:
        return [name for name, m in self.metrics.items() if m.status == "fail" and m.judged is not None]

    @property
    def waived(self) -> list[str]:
        return [name for name, metric in self.metrics.items() if metric.status == "waived"]

    def value(self, metric: str) -> float | None:
        """The one that its limit is held against."""
        return self.metrics[metric].judged if metric in self.metrics else None


def label_of(values: Mapping[str, str]) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items())


def point_of(values: Mapping[str, str], overrides: tuple[str, ...], results: Results) -> Point:
    stages = results.stages
    problems = [f"{name}: {without_deck(problem)}" for name, stage in stages.items() for problem in stage.problems]
    if results.status != "pass" and not problems:
        lost = (name for name, m in results.metrics.items() if m.status == "fail" and m.judged is None)
        problems = [f"{name} could not be measured" for name in lost]
    warnings = [*results.warnings, *(warning for stage in stages.values() for warning in stage.warnings)]
    warnings += [_NO_PROBES] * any(results.spec.document.data.get(key) for key in PROBE_KEYS)
    found = results.status, results.metrics, problems, warnings, results.files.get(f"{results.spec.name}.gds")
    seconds = sum(stages[name].seconds for name in (SCHEMATIC, WHOLE, "signoff") if name in stages)
    cached = all(stage.cached for stage in stages.values() if stage.status != "not run")
    return Point(values, overrides, *found, seconds, cached)


@dataclass(frozen=True)
class Swept:
    name: str
    folder: Path
    axes: Sequence[Axis]
    points: Sequence[Point]
    to: str = WHOLE
    signoff: bool = False

    @property
    def file(self) -> Path:
        return self.folder / SWEEP[0]

    @property
    def status(self) -> Status:
        found = {point.status for point in self.points}
        return "error" if "error" in found else "pass" if found == {"pass"} else "fail"

    @property
    def judged_on(self) -> str:
        return "schematic" if self.to == SCHEMATIC else "extracted"

    @property
    def units(self) -> dict[str, str]:
        """Of every metric, in the spec's order."""
        return {name: metric.unit for point in self.points for name, metric in point.metrics.items()}

    @property
    def measured(self) -> list[str]:
        """The metrics that were tried at any point."""
        tried = {name for point in self.points for name, m in point.metrics.items() if m.status != "not run"}
        return [name for name in self.units if name in tried]

    @property
    def unchecked(self) -> list[str]:
        """The limits that need more than this sweep does, such as a layout or a Monte Carlo run."""
        limited = {name for point in self.points for name, metric in point.metrics.items() if metric.limit}
        return [name for name in self.units if name in limited.difference(self.measured)]

    @property
    def warnings(self) -> list[str]:
        """Of the sweep as a whole. Each point has its own."""
        found = []
        for axis in self.axes:
            curves = [[point for point in curve if not point.problems] for curve in self.curves(axis).values()]
            curves = [curve for curve in curves if len(curve) > 1]
            outcomes = ({(point.layout, point.status, *map(point.value, self.units)) for point in c} for c in curves)
            if curves and all(len(each) == 1 for each in outcomes):
                found.append(f"{axis.key} changed no result. Check that this design and its benches use it.")
            if axis.is_of_the_bench and any(len({point.layout for point in curve}) > 1 for curve in curves):
                cause = "since its wires are sized for the simulated currents"
                found.append(
                    f"{axis.key} changed the layout too, {cause}. To keep one, give it as the spec's 'layout'."
                )
        return found

    def curves(self, along: Axis) -> dict[tuple[str, ...], list[Point]]:
        """The points, by their values of the other keys."""
        found: dict[tuple[str, ...], list[Point]] = {}
        for point in self.points:
            found.setdefault(tuple(v for key, v in point.values.items() if key != along.key), []).append(point)
        return found

    def table(self) -> bytes:
        """The content of sweep.csv. What was not measured is left empty."""
        columns: dict[str, Sequence[object]] = {}
        for title, cells in self._columns():
            while title in columns:  # a user's metric may have any name
                title += "_"
            columns[title] = cells
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
            [columns, *zip(*columns.values(), strict=True)]
        )
        return printable(text.getvalue()).encode()

    def _columns(self) -> Iterator[tuple[str, Sequence[object]]]:
        points = self.points
        yield from ((axis.key, [point.values[axis.key] for point in points]) for axis in self.axes)
        yield from ((name, [point.value(name) for point in points]) for name in self.units)
        yield "status", [point.status for point in points]
        yield "judged_on", [self.judged_on] * len(points)
        yield "missed", [" ".join(point.missed) for point in points]
        yield "waived", [" ".join(point.waived) for point in points]
        for axis in self.axes:
            if numbers := axis.numbers:
                yield f"{axis.key}.value", [numbers[point.values[axis.key]] for point in points]
        for name in self.units if self.to != SCHEMATIC else ():
            found = [point.metrics[name].schematic if name in point.metrics else None for point in points]
            if any(value is not None for value in found):
                yield f"{name}.schematic", found
        yield "problems", [" | ".join(" ".join(text.split()) for text in point.problems) for point in points]
        yield "warnings", [" | ".join(" ".join(text.split()) for text in point.warnings) for point in points]

    def document(self) -> dict[str, Any]:
        """What --json prints."""
        head = {"format": 1, "name": self.name, "status": self.status, "to": self.to, "signoff": self.signoff}
        return head | {"file": str(self.file), "warnings": self.warnings, "points": list(map(_document, self.points))}


def _document(point: Point) -> dict[str, Any]:
    metrics = {
        name: {"unit": m.unit, "value": m.judged, "schematic": m.schematic, "extracted": m.extracted}
        | {"limit": m.limit and asdict(m.limit), "status": m.status}
        for name, m in point.metrics.items()
    }
    return vars(point) | {"metrics": metrics}
