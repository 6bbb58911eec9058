"""The search. Every layout goes through all the stages of a run, and only the one that is kept is published."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from ranvier.flow.causes import WIRES
from ranvier.flow.errors import InputError, OutputError
from ranvier.flow.improve.goal import Goal, aims_of, area_of, setbacks, values_of
from ranvier.flow.improve.weights import Blame, blame
from ranvier.flow.jobs.job import Models, RunAccuracy
from ranvier.flow.pipeline import Results
from ranvier.flow.pipeline.causes import attribution_of
from ranvier.flow.pipeline.folder import claimed
from ranvier.flow.pipeline.ledger import IMPROVED, IMPROVED_MARK, Ledger
from ranvier.flow.pipeline.refusal import show_refusal
from ranvier.flow.pipeline.run import published_run, rehearse, results_of
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.work import Request, Run
from ranvier.flow.progress import Finding
from ranvier.flow.reads import changed
from ranvier.flow.spec import Spec, load_spec
from ranvier.flow.spec.rewrite import rewritten
from ranvier.flow.units import counted
from ranvier.flow.verdict.improvement import Attempt, Improvement
from ranvier.flow.verdict.stage import WHOLE

# The heaviest weight of each layout, round by round. With the first layout, they are as many as the cache keeps.
_ROUNDS = (4, 12, 35, 100), (6, 20, 60)
_TRIFLE = 1e-3  # of a metric's room


def improve_spec(
    spec: Spec,
    out: str | Path = "build",
    *,
    signoff: bool = False,
    models: Models = "compiled",
    accuracy: RunAccuracy = "fast",
    executor: Executor | None = None,
    progress: Callable[[str], None] = lambda activity: None,
) -> Results:
    """As `run_spec`, for the best of several layouts. `out/<name>/improved.yaml` is the spec that gives that one."""
    request, folder = Request(Path(out), WHOLE, signoff, models, executor, accuracy), Path(out, spec.name)
    check_improvable([spec], request.out)
    rehearse(spec, request, progress)
    with claimed(folder, [IMPROVED], progress):
        search = _Search(spec, request, progress)
        try:
            record = search.carry_out()
        except InputError as error:
            show_refusal(folder, error)
            raise
        kept = search.specs[record.kept]
        for edited in Ledger(folder).replace({IMPROVED: rewritten(kept, folder / IMPROVED, IMPROVED_MARK)}):
            progress(Finding(f"warning: an output that you may have edited is kept as {edited}"))
    with published_run(kept, request, progress, improvement=record) as (results, *_):
        return results


def check_improvable(specs: Sequence[Spec], out: Path) -> None:
    problems = []
    for spec in specs:
        spec.require_drawn()
        path = spec.document.path
        if spec.design.circuit.drawing:
            problems.append(f"{path}: its layout is taken as it is, and cannot be improved. Add --set layout=null.")
        if all(use.geometric for use in spec.benches):
            problems.append(f"{path}: has no bench that simulates, so no net's cost is known. Name one under 'bench'.")
        for file in (path, *spec.document.bases):
            if file.resolve() == (out / spec.name / IMPROVED).resolve():
                problems.append(f"{file}: would be replaced by its own improvement. Choose another --out.")
    if problems:
        raise InputError("\n".join(problems))


class _Search:
    def __init__(self, spec: Spec, request: Request, progress: Callable[[str], None]) -> None:
        self._request, self._progress = request, progress
        self.specs, self._attempts = [spec], list[Attempt]()
        self._results: dict[int, Results] = {}  # of the layouts that may be kept

    def carry_out(self) -> Improvement:
        with self._run(0) as run:
            first = self._results[0] = results_of(run)
            given = dict(run.spec.design.circuit.weights)
            self._attempts.append(Attempt(given, area_of(first), values_of(first)))
            if first.stages[WHOLE].status != "pass" or not (aims := aims_of(first)):
                return self._record(0, "nothing else was tried, since the first layout could not be measured")
            causes = attribution_of(run).by_kind(aims)
            wires = {
                name: sum(parts[kind] for kind in WIRES) for name, parts in causes.items() if parts.keys() >= {*WIRES}
            }
            goal = Goal(first, aims, {name: values_of(first)[name] - part for name, part in wires.items()})
            self._attempts[0] = replace(self._attempts[0], shifts=goal.shifts(first))
            found = blame(run, first, goal) if max(goal.excess(first).values()) > _TRIFLE else Blame({}, {})
            reads = run.reads
        best = self._rounds(goal, found) if found.urgency else 0
        if best and self._request.signoff and (fault := self._lost_in_signoff(best)):
            self._attempts[best], best = replace(self._attempts[best], fault=f"in the sign-off, {fault}"), 0
        if changed(reads):  # the layouts are then not of one design, and the first one's results say so
            return self._record(0, "the first layout is kept, since an input changed during the search")
        nets = {
            name: {" ".join(nets): each[name] for nets, each in found.effects.items() if name in each} for name in aims
        }
        return replace(self._record(best, self._outcome(best)), causes=causes, nets=nets)

    def _rounds(self, goal: Goal, found: Blame) -> int:
        """Each adds to the weights of the best layout so far, in which other nets may have come to matter."""
        best = blamed = 0
        for weights in _ROUNDS:
            if best != blamed:
                with self._run(blamed := best) as run:
                    found = blame(run, results_of(run), goal)
            for heaviest in weights:
                self._attempt(found.weights(heaviest, self._attempts[best].weights), goal)
            best = min(self._results, key=lambda n: goal.rank(self._results[n]))
        return best

    def _attempt(self, weights: dict[str, float], goal: Goal) -> None:
        if any(weights == attempt.weights for attempt in self._attempts):
            return
        self.specs.append(self.specs[0])
        number = len(self._attempts)
        try:
            self.specs[number] = _weighted(self.specs[0], weights)
            with self._run(number) as run:
                results = results_of(run)
        except OutputError:
            raise
        except InputError as error:  # such as an outline that these weights do not fit
            self._attempts.append(Attempt(weights, fault=str(error).splitlines()[0]))
            return
        fault = next(setbacks(self._results[0], results), None)
        self._attempts.append(Attempt(weights, area_of(results), values_of(results), goal.shifts(results), fault))
        if not (fault or goal.is_worse(results)):
            self._results[number] = results

    def _lost_in_signoff(self, number: int) -> str | None:
        """The first layout is signed off too only if this one leaves anything to be desired."""
        with self._run(number, signs_off=True) as run:
            results = results_of(run)
        if results.signed_off and not results.waived and all(m.status != "waived" for m in results.metrics.values()):
            return None
        with self._run(0, signs_off=True) as run:
            return next(setbacks(results_of(run), results), None)

    @contextmanager
    def _run(self, number: int, signs_off: bool = False) -> Iterator[Run]:
        """On the way to a sign-off, every layout is extracted as that will extract it."""

        def progress(activity: str) -> None:
            self._progress(type(activity)(f"layout {number + 1}: {activity}"))

        spec = self.specs[number].for_signoff() if self._request.signoff else self.specs[number]
        with closing(Run(spec, replace(self._request, signoff=signs_off), TABLE, progress)) as run:
            yield run

    def _record(self, kept: int, summary: str) -> Improvement:
        return Improvement(summary, IMPROVED, kept, self._attempts)

    def _outcome(self, best: int) -> str:
        if len(self._attempts) == 1:
            return "nothing else was tried, since no routed net's wires harm a metric that counts"
        if not best:
            return f"the first layout is kept, since {counted(len(self._attempts) - 1, 'other')} did no better"
        return f"layout {best + 1} of {len(self._attempts)} is kept"


def _weighted(spec: Spec, weights: Mapping[str, float]) -> Spec:
    listed = ", ".join(f"{json.dumps(net, ensure_ascii=False)}: {weight:g}" for net, weight in weights.items())
    return load_spec(spec.document.path, [*spec.document.overrides, f"constraints.weights={{{listed}}}"])
