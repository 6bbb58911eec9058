"""A sweep from end to end: its points are checked, run, and published as a table and a picture."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

from ranvier.flow.jobs.cache import CACHE, Cache
from ranvier.flow.jobs.job import Models, RunAccuracy
from ranvier.flow.jobs.pace import rounded
from ranvier.flow.memo import Memo
from ranvier.flow.pipeline.folder import claimed, inputs_in
from ranvier.flow.pipeline.ledger import SWEEP, Ledger
from ranvier.flow.pipeline.run import check_request
from ranvier.flow.pipeline.work import Request
from ranvier.flow.progress import Finding
from ranvier.flow.reads import changed
from ranvier.flow.sweep.axes import read_axes
from ranvier.flow.sweep.plan import Plan, refusal_of
from ranvier.flow.sweep.plots import sweep_plot
from ranvier.flow.sweep.results import Point, Swept, label_of
from ranvier.flow.sweep.running import Points
from ranvier.flow.verdict.stage import SCHEMATIC, WHOLE

_NAMED = 20  # refused points, before the work. The table has them all
_LAYOUTS = 2  # that stay in memory, with their meshes, for the points that follow
_KEPT = 200  # versions of each step in the cache, beyond those of this sweep


def sweep_spec(
    spec: str | Path,
    over: Sequence[str],
    out: str | Path = "build",
    *,
    overrides: Sequence[str] = (),
    to: str = WHOLE,
    signoff: bool = False,
    models: Models = "compiled",
    accuracy: RunAccuracy = "fast",
    executor: Executor | None = None,
    progress: Callable[[str], None] = lambda activity: None,
) -> Swept:
    """Run a spec at every combination of values, and write `sweep.csv` and `sweep.png` in `out/<name>/`.

    Each of `over` is written as for --over: `params.w=2um,4um,8um`. The other arguments are those of `run_spec`.
    """
    request = Request(Path(out), to, signoff, models, executor, accuracy, sweep=Memo(_LAYOUTS))
    check_request(request)
    plan = Plan(spec, read_axes([over] if isinstance(over, str) else over, overrides), overrides, to != SCHEMATIC)
    first = plan.check(progress)
    for refused in [point for point in plan.points if point.refusal][:_NAMED]:
        progress(Finding(f"FAIL {label_of(refused.values)}: {plan.causes(refused)[0]}"))
    with claimed(folder := request.out / first.name, SWEEP, progress):
        count = _Count(len(plan.points), progress)
        running = Points(plan, request, count.tell)
        ended = {point.overrides: count.ended(point) for point in running}
        points = [ended[planned.overrides] for planned in plan.points]
        Cache(folder / CACHE).trim_swept(len(points) + _KEPT)
        if all(point.is_refused for point in points):
            raise refusal_of(plan.points)
        reads = [plan.reads, *running.reads]
        if outdated := [os.path.relpath(path, first.document.path.parent) for path in changed(reads)]:
            problem = f"{', '.join(outdated)} changed during the sweep, so run it again"
            points = [replace(point, status="fail", problems=[problem, *point.problems]) for point in points]
        swept = Swept(first.name, folder, plan.axes, points, to, signoff)
        progress("plotting")
        files = dict(zip(SWEEP, (swept.table(), sweep_plot(swept)), strict=True))
        for kept in Ledger(folder).replace(files, inputs=inputs_in(reads)):
            progress(Finding(f"warning: an output that you had edited is kept as {kept}"))
    return swept


class _Count:
    """How many points are done, ahead of what the present one is doing."""

    def __init__(self, total: int, progress: Callable[[str], None]) -> None:
        self._total, self._progress = total, progress
        self._done, self._worked, self._began, self._left = 0, 0, time.monotonic(), ""

    def tell(self, activity: str) -> None:
        line = f"sweeping: {self._done} of {self._total} done{self._left}; {activity.partition(';')[0]}"
        self._progress(activity if isinstance(activity, Finding) else line)

    def ended(self, point: Point) -> Point:
        """Points from the cache say nothing of how long the others take."""
        self._done += 1
        self._worked += not (point.cached or point.is_refused)
        if self._worked > 1:
            each = (time.monotonic() - self._began) / self._worked
            self._left = f"; about {rounded(each * (self._total - self._done))} left"
        return point
