"""The search. Trials go in batches of one size, so its course does not depend on the number of workers."""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ranvier.flow.errors import DesignError, InputError, ToolError
from ranvier.flow.intake import NetlistParams
from ranvier.flow.jobs.job import RunAccuracy
from ranvier.flow.jobs.pace import rounded
from ranvier.flow.pipeline import LocalExecutor
from ranvier.flow.pipeline.folder import claimed
from ranvier.flow.pipeline.ledger import SIZED, SIZED_MARK, Ledger
from ranvier.flow.pipeline.run import check_request
from ranvier.flow.pipeline.work import Request
from ranvier.flow.progress import Finding
from ranvier.flow.size.goal import Goal
from ranvier.flow.size.output import trials_plot
from ranvier.flow.size.trials import Sizes, Trial, Trials
from ranvier.flow.spec import Spec, load_spec
from ranvier.flow.spec.rewrite import rewritten
from ranvier.flow.spec.sizing import Span
from ranvier.flow.units import Unit, parse

_BATCH, _AFTER_A_LAYOUT = 4, 0.2  # trials; and their share of `trials` that follows each correction


@dataclass(frozen=True)
class Sized:
    """`best` is the nearest layout if none meets the limits. Each of the `conflicts` was never met as a whole."""

    spec: Spec
    file: Path
    best: Trial
    missed: list[str]
    conflicts: list[tuple[str, ...]]
    trials: list[Trial]


def size_spec(
    spec: str | Path,
    out: str | Path = "build",
    *,
    overrides: Sequence[str] = (),
    accuracy: RunAccuracy = "fast",
    executor: Executor | None = None,
    progress: Callable[[str], None] = lambda activity: None,
) -> Sized:
    """Search the spec's `size` ranges, and write `sized.yaml` and `sized.png` in `out/<name>/`."""
    check_request(Request(Path(out), accuracy=accuracy))
    start = load_spec(spec, overrides)
    if not (sizing := start.sizing):
        example = "size: {minimise: power, ranges: {w: {min: 1um, max: 9um}}}"
        raise InputError(f"{start.document.path}: does not say what to size. Add '{example}'.")
    if sizing.minimise != "area" and any(use.geometric and sizing.minimise in use.metrics for use in start.benches):
        problem = f"cannot minimise {sizing.minimise}: a schematic has none, and only area is estimated"
        raise InputError(f"{start.document.path}: {problem}. Give it a limit instead.")
    if start.document.data.get("layout"):
        raise InputError(f"{start.document.path}: a drawn layout cannot be sized. Add --set layout=null.")
    goal, folder = Goal.of(start, sizing), Path(out, start.name)
    if (folder / SIZED[0]).resolve() in (base.resolve() for base in start.document.bases):
        problem = f"extends {folder / SIZED[0]}, which this search would replace"
        raise InputError(f"{start.document.path}: {problem}. Move that file, or choose another --out.")
    trials = Trials(start, overrides, {*goal.limits, goal.minimise}, folder, executor or LocalExecutor(), accuracy)
    spans = {name: _stepped(trials, name, written.span) for name, written in sizing.ranges.items()}
    with claimed(folder, SIZED, progress):
        _check_names(trials, spans)
        search, layouts = _Search(spans, goal, trials, sizing.seed, progress), list[Trial]()
        search.explore(sizing.trials)
        while len(layouts) < sizing.layouts and (chosen := search.best(without=[done.sizes for done in layouts])):
            met = [layout for layout in layouts if not goal.misses(layout)]
            if met and goal.rank(search.expected(chosen)) >= min(map(goal.rank, met)):
                break
            progress(f"laying out and {'signing off' if sizing.signoff else 'simulating'} design {len(layouts) + 1}")
            layouts.append(trials.on_layout(chosen.sizes))
            if not layouts[-1].failure and len(layouts) < sizing.layouts:
                search.correction = chosen, layouts[-1]
                search.explore(round(_AFTER_A_LAYOUT * sizing.trials))
        if not (measured := [layout for layout in layouts if not layout.failure]):
            causes = Counter(trial.failure for trial in layouts or search.done)
            raise DesignError(f"no design in these ranges could be measured. Most often: {causes.most_common(1)[0][0]}")
        best, every = min(measured, key=goal.rank), [*map(search.expected, search.done), *layouts]
        final = trials.spec(best.sizes)
        made = rewritten(final, folder / SIZED[0], SIZED_MARK), trials_plot(goal, every, best)
        for kept in Ledger(folder).replace(dict(zip(SIZED, made, strict=True))):
            progress(Finding(f"warning: an output that you may have edited is kept as {kept}"))
    missed = list(goal.misses(best))
    return Sized(final, folder / SIZED[0], best, missed, goal.conflicts(every) if missed else [], every)


class _Search:
    def __init__(
        self, spans: dict[str, Span], goal: Goal, trials: Trials, seed: int, progress: Callable[[str], None]
    ) -> None:
        try:
            import optuna
        except ImportError:
            raise ToolError("sizing needs Optuna. Install it: pip install optuna") from None
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._optuna, self._spans, self._goal, self._trials = optuna, spans, goal, trials
        self._seed, self._progress = seed, progress
        self._ranges: dict[str, Any] = {
            name: optuna.distributions.FloatDistribution(span.low, span.high, log=span.low > 0)
            for name, span in spans.items()
        }
        self._points: list[dict[str, float]] = []
        self.done: list[Trial] = []
        self.correction: tuple[Trial, Trial] | None = None

    def expected(self, trial: Trial) -> Trial:
        return self._goal.corrected(trial, *self.correction) if self.correction else trial

    def best(self, without: list[Sizes]) -> Trial | None:
        fresh = (trial for trial in self.done if not trial.failure and trial.sizes not in without)
        return min(fresh, key=self._rank, default=None)

    def explore(self, count: int) -> None:
        """A study of its own each time, since a correction changes what the earlier trials are worth."""
        optuna, goal = self._optuna, len(self.done) + count
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            sampler = optuna.samplers.TPESampler(seed=self._seed + len(self.done), multivariate=True)
        study = optuna.create_study(sampler=sampler)
        for point, trial in zip(self._points, self.done, strict=True):
            study.add_trial(
                optuna.trial.create_trial(params=point, distributions=self._ranges, value=self._rank(trial))
            )
        began, first = time.monotonic(), len(self.done)
        while len(self.done) < goal:
            each = (time.monotonic() - began) / (len(self.done) - first) if len(self.done) > first else 0
            left = f"; about {rounded(each * (goal - len(self.done)))} left" * bool(each)
            self._progress(f"searching on the schematic: {len(self.done)} of {goal} done{left}")
            asked = [study.ask(self._ranges) for _ in range(min(_BATCH, goal - len(self.done)))]
            batch = [{name: _written(value, self._spans[name]) for name, value in ask.params.items()} for ask in asked]
            for ask, trial in zip(asked, self._trials.on_schematic(batch), strict=True):
                study.tell(ask, self._rank(trial))
                self._points.append(ask.params)
                self.done.append(trial)

    def _rank(self, trial: Trial) -> float:
        return self._goal.rank(self.expected(trial))


def _stepped(trials: Trials, name: str, span: Span) -> Span:
    """Unless a step is given: whole numbers stay whole, and a length keeps each finger on the grid."""
    if span.step:
        return span
    *path, last = name.split(".")
    owner: Any = trials.start.design.params
    for part in path:
        owner = getattr(owner, part, None)
    if isinstance(owner, NetlistParams):  # its parameters have no types: lengths are in µm, and may be counts
        is_whole = not (span.low % 1 or span.high % 1) and _is_count(trials, name, span)
        step = 0 if span.unit or span.low < 0.1 else 1 if is_whole else 0.01
    elif isinstance(getattr(owner, last, None), int):
        step = 1
    elif Unit("µm") in getattr(getattr(type(owner), "model_fields", {}).get(last), "metadata", ()):
        step = 0.01 * (getattr(owner, "fingers", 1) if last == "w" else 1) / parse(f"1{span.unit or 'um'}", "µm")
    else:
        step = 0
    if not step:
        return span
    if (low := math.ceil(round(span.low / step, 6)) * step) > span.high * (1 + 1e-9):
        problem = f"holds no multiple of {step:g}{span.unit}, as its values must be. Widen it"
        raise InputError(f"{trials.start.document.path}: size.ranges.{name}: {problem}.")
    return replace(span, low=min(low, span.high), step=step)


def _is_count(trials: Trials, name: str, span: Span) -> bool:
    try:
        trials.spec({name: f"{(span.low + span.high) // 2 + 0.5:g}"})
    except InputError:
        return True
    return False


def _written(value: float, span: Span) -> str:
    if span.step:
        steps = min(round((value - span.low) / span.step), math.floor((span.high - span.low) / span.step + 1e-6))
        return f"{span.low + steps * span.step:.10g}{span.unit}"
    digits = 3 + max(0, math.floor(math.log10(max(abs(span.low), abs(span.high)) / (span.high - span.low))))
    return f"{min(max(float(f'{value:.{digits}g}'), span.low), span.high):.15g}{span.unit}"


def _check_names(trials: Trials, spans: dict[str, Span]) -> None:
    """A range that no spec would take is refused now, and not in every trial."""
    for name, span in spans.items():
        refusals = []
        for share in (0.5, 0, 1):
            try:
                trials.spec({name: _written(span.low + share * (span.high - span.low), span)})
                break
            except InputError as error:
                refusals.append(error)
        else:
            raise refusals[0]
