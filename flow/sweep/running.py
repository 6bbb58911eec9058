"""Each point is a run that publishes nothing. Several are under way at once, so that no worker waits."""

import multiprocessing
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from ranvier.flow.errors import InputError, OutputError
from ranvier.flow.jobs.dispatch import Entry
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.memo import Memo
from ranvier.flow.pipeline import LocalExecutor
from ranvier.flow.pipeline.run import results_of
from ranvier.flow.pipeline.signoff import check_size
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.steps.benches import take_layout
from ranvier.flow.pipeline.work import Request, Run
from ranvier.flow.reads import Reads
from ranvier.flow.spec import Spec, load_spec
from ranvier.flow.sweep.plan import Plan, Planned
from ranvier.flow.sweep.results import Point, label_of, point_of
from ranvier.flow.verdict.stage import ELECTRICAL, SCHEMATIC, WHOLE

_LEAST_LEAD = 16  # points, on a cluster, whose workers come and go


class Points:
    """`reads` gathers what they have read."""

    def __init__(self, plan: Plan, request: Request, progress: Callable[[str], None]) -> None:
        self._plan, self._request, self._progress = plan, request, progress
        self._sent, self._layouts = set[Entry](), dict[str, list[Future[None]]]()
        self.reads: list[Reads] = []
        workers = getattr(request.executor or LocalExecutor(), "workers", 1)
        is_local = request.executor is None or isinstance(request.executor, LocalExecutor)
        self._lead = workers * (workers > 1) if is_local else max(4 * workers, _LEAST_LEAD)
        self._draws_apart = is_local and workers > 1

    def __iter__(self) -> Iterator[Point]:
        """Each phase of the work keeps `lead` points ahead of the next, whose wait is then short."""
        phases = 2 if self._request.to == SCHEMATIC else 4
        with ExitStack() as begun:
            works = [begun.enter_context(closing(self._phases(point))) for point in self._plan.by_layout()]
            ended: dict[int, Point] = {}
            for tick in range(len(works) + (phases - 1) * self._lead):
                for phase in range(phases):
                    if 0 <= (n := tick - phase * self._lead) < len(works) and n not in ended:
                        try:
                            next(works[n])
                        except StopIteration as end:
                            ended[n] = end.value
                if 0 <= n < len(works):
                    yield ended.pop(n)

    def _phases(self, planned: Planned) -> Generator[None, None, Point]:
        if planned.refusal:
            return self._refused(planned)

        def progress(activity: str) -> None:
            self._progress(type(activity)(f"{label_of(planned.values)}: {activity}"))

        try:
            with closing(_run(self._plan.load(planned), self._request, progress)) as run:
                yield from self._prepared(run)
                results = results_of(run)
                self.reads += run.reads
                return point_of(planned.values, planned.overrides, results)
        except OutputError:
            raise
        except InputError as error:  # a bench's refusal, or an outline that these sizes do not fit
            planned.refuse(error)
            return self._refused(planned)

    def _refused(self, planned: Planned) -> Point:
        return Point(planned.values, planned.overrides, "fail", problems=self._plan.causes(planned))

    def _prepared(self, run: Run) -> Iterator[None]:
        """It hands out work, and gives way to the other points while that is done."""
        to = self._request.to
        if self._request.signoff:
            check_size(run.spec)
        if self._lead and to in (SCHEMATIC, WHOLE, ELECTRICAL):
            run.simulation.send(self._sent)
        yield
        if to == SCHEMATIC:
            return
        if to in (WHOLE, ELECTRICAL):  # which the layout may need, and which shows bad input before it
            _simulate_schematic(run)
        drawing = self._drawn_apart(run)
        yield
        wait(drawing)  # whatever went wrong there comes again here, and is recorded
        if self._lead and to in (WHOLE, ELECTRICAL) and run.stages(before=WHOLE)["pex"].status == "pass":
            take_layout(run)
            run.simulation.send(self._sent)
        yield

    def _drawn_apart(self, run: Run) -> list[Future[None]]:
        """This process draws the first layout, which may serve every point. Workers put the others in the cache."""
        if not (self._draws_apart and self._request.executor):
            return []
        if (design := fingerprint(run.design, run.frame, run.spec.extraction)) not in self._layouts:
            source, alone = run.spec.document, replace(self._request, executor=None, sweep=Memo())
            task = source.path.absolute(), source.overrides, alone
            self._layouts[design] = [self._request.executor.submit(_draw, *task)] if self._layouts else []
        return self._layouts[design]


def _run(spec: Spec, request: Request, progress: Callable[[str], None]) -> Run:
    return Run(spec.for_signoff() if request.signoff else spec, request, TABLE, progress)


def _simulate_schematic(run: Run) -> None:
    """Any trouble but bad input comes again in its own stage, which records it."""
    try:
        run.simulation.watched_on_schematic()
    except InputError:
        raise
    except Exception:
        return


def _draw(spec: Path, overrides: tuple[str, ...], request: Request) -> None:
    """In a worker. gdsfactory's log makes semaphores, and only those of the method "fork" end with their process."""
    method = multiprocessing.get_start_method()
    multiprocessing.set_start_method("fork", force=True)
    try:
        with closing(_run(load_spec(spec, overrides), request, lambda activity: None)) as run:
            run.stages(before=WHOLE)
    finally:
        multiprocessing.set_start_method(method, force=True)
