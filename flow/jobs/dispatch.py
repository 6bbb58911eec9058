"""Getting jobs done: from the cache, or else on an executor, whose workers may die."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from dataclasses import replace

from ranvier.flow.errors import OutputError, RanvierError, ToolError
from ranvier.flow.jobs.cache import Cache, Product
from ranvier.flow.jobs.code import code_of
from ranvier.flow.jobs.executor import LocalExecutor
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.jobs.job import Job, run_job
from ranvier.flow.jobs.pace import Pace

Outcome = tuple[Job, Product, RanvierError | None]
_TRIES = 3  # rounds in a row in which workers die and no job ends


class Dispatcher:
    """`common` is all that every job depends on: such as the simulator and the cell's parameters."""

    def __init__(self, cache: Cache, executor: Executor, common: object, progress: Callable[[str], None]) -> None:
        self._cache, self._executor, self._common, self._pace = cache, executor, common, Pace(progress)
        self._done: dict[tuple[str, str], tuple[Product, RanvierError | None]] = {}  # in this run, failures too

    def outcomes(
        self, jobs: Sequence[Job], activity: str, ended: Callable[[Outcome], None] = lambda outcome: None
    ) -> list[Outcome]:
        """In the order of the jobs. Each is cached as it ends, unless it failed, which may be the machine's fault.

        `ended` hears of each at once. A rehearsal that was cut short has an empty product.
        """
        netlists = {id(job.netlist): job.netlist for job in jobs}
        digests = {identity: fingerprint(netlist) for identity, netlist in netlists.items()}
        entries = [self._entry(job, digests[id(job.netlist)]) for job in jobs]
        done: dict[int, tuple[Product, RanvierError | None]] = {}

        def keep(n: int, product: Product, failure: RanvierError | None) -> None:
            done[n] = product, failure
            if product.data and not failure and not jobs[n].use.geometric:
                self._pace.learn(jobs[n], product.seconds)
            ended((jobs[n], product, failure))

        for n, entry in enumerate(entries):
            if entry in self._done:
                keep(n, *self._done[entry])
            elif product := self._cache.get(*entry):
                keep(n, product, None)
        simulations, idle = {n: job for n, job in enumerate(jobs) if n not in done and not job.use.geometric}, 0
        with self._pace.following(activity, simulations) as beacons:
            while len(done) < len(jobs) and idle < _TRIES:
                idle += 1
                waiting = {n: replace(job, beacon=beacons / str(n)) for n, job in enumerate(jobs) if n not in done}
                for n, future in self._round(waiting):
                    try:
                        product, failure = future.result()
                    except BrokenExecutor:
                        continue
                    if isinstance(failure, OutputError):
                        raise failure
                    if product.data:
                        self._done[entries[n]] = product, failure
                        if not failure:
                            self._cache.put(*entries[n], product)
                    idle = 0
                    keep(n, product, failure)
                    self._pace.ended(n, product.seconds)
        for n in sorted(set(range(len(jobs))) - done.keys()):
            self._done[entries[n]] = Product(), ToolError("its process died. If memory ran out, try again with -j 1.")
            keep(n, *self._done[entries[n]])
        return [(job, *done[n]) for n, job in enumerate(jobs)]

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
        bench = (
            job.use.bench,
            job.use.values,
            code_of([Job.__module__, job.use.module]),
            job.nominal,
            job.supplies,
            job.short_cuts,
            job.netlist.origin,
        )
        key = fingerprint(self._common, job.cell, netlist, job.area, bench, job.conditions, job.models, job.samples)
        return f"{job.view.replace('/', '.')}.{job.use.bench.name}", key
