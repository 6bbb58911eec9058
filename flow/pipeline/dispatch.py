"""Getting jobs done: from the cache, or else on an executor, whose workers may die."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed

from ranvier.flow.errors import RanvierError, ToolError
from ranvier.flow.pipeline.cache import Cache, Product
from ranvier.flow.pipeline.executor import LocalExecutor
from ranvier.flow.pipeline.fingerprint import fingerprint
from ranvier.flow.pipeline.jobs import Job, run_job

Outcome = tuple[Job, Product, RanvierError | None]
_TRIES = 3  # rounds in a row in which workers die and no job ends


class Dispatcher:
    """`common` is all that every job depends on: the code, the tools and the cell's parameters."""

    def __init__(self, cache: Cache, executor: Executor, common: object, progress: Callable[[str], None]) -> None:
        self._cache, self._executor, self._common, self._progress = cache, executor, common, progress

    def outcomes(self, jobs: Sequence[Job], activity: str) -> list[Outcome]:
        """In the order of the jobs. Each is cached as it ends, unless it failed, which may be the machine's fault."""
        netlists = {id(job.netlist): job.netlist for job in jobs}
        digests = {identity: fingerprint(netlist) for identity, netlist in netlists.items()}
        entries = [self._entry(job, digests[id(job.netlist)]) for job in jobs]
        found = {n: (product, None) for n, entry in enumerate(entries) if (product := self._cache.get(*entry))}
        done: dict[int, tuple[Product, RanvierError | None]] = dict(found)
        simulations, idle = {n for n, job in enumerate(jobs) if n not in done and not job.use.geometric}, 0

        def announce() -> None:
            if simulations - done.keys():
                self._progress(f"{activity}: {len(simulations & done.keys())} of {len(simulations)} done")

        while (waiting := {n: job for n, job in enumerate(jobs) if n not in done}) and idle < _TRIES:
            idle += 1
            announce()
            for n, future in self._round(waiting):
                try:
                    done[n] = product, failure = future.result()
                except BrokenExecutor:
                    continue
                if not failure:
                    self._cache.put(*entries[n], product)
                idle = 0
                announce()
        lost = Product(), ToolError("its process died. If memory ran out, try again with -j 1.")
        return [(job, *done.get(n, lost)) for n, job in enumerate(jobs)]

    def _round(self, jobs: dict[int, Job]) -> Iterator[tuple[int, Future[tuple[Product, RanvierError | None]]]]:
        running = {}
        try:
            for n, job in sorted(jobs.items(), key=lambda entry: not entry[1].use.geometric):
                # A process of its own would take longer to start than a geometric bench takes to run.
                future = (LocalExecutor() if job.use.geometric else self._executor).submit(run_job, job)
                if future.done():
                    yield n, future
                else:
                    running[future] = n
            for future in as_completed(running):
                yield running[future], future
        finally:
            for future in running:
                future.cancel()

    def _entry(self, job: Job, netlist: str) -> tuple[str, str]:
        bench = job.use.bench, job.use.values
        key = fingerprint(self._common, job.cell, netlist, job.area, bench, job.conditions, job.models, job.samples)
        return f"{job.view.replace('/', '.')}.{job.use.bench.name}", key
