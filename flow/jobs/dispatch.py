"""Getting jobs done: from the cache, or else on an executor, whose workers may die."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ranvier.flow.errors import OutputError, RanvierError, ToolError
from ranvier.flow.jobs.cache import Cache, Product
from ranvier.flow.jobs.code import code_of
from ranvier.flow.jobs.executor import LocalExecutor
from ranvier.flow.jobs.feeding import Ending, HeadStart, fed
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.jobs.job import Job, run_job
from ranvier.flow.jobs.order import ordered
from ranvier.flow.jobs.pace import Pace

Outcome = tuple[Job, Product, RanvierError | None]
Entry = tuple[str, str]  # a job's name in the cache, and its key
_WORKERS = 8  # that another executor is taken to have
_START = 1.0  # s that a local worker takes to import what it needs
_TRIES = 3  # rounds in a row in which workers die and no job ends


class Dispatcher:
    """`common` is all that every job depends on: such as the simulator and the cell's parameters."""

    def __init__(self, cache: Cache, executor: Executor, common: object, progress: Callable[[str], None]) -> None:
        self._cache, self._executor, self._common, self._pace = cache, executor, common, Pace(progress)
        self._done: dict[Entry, tuple[Product, RanvierError | None]] = {}  # in this run, failures too
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._head_start: HeadStart[Entry] | None = None
        self._begun: dict[Entry, tuple[Job, Ending]] = {}  # before anyone asked for them

    @property
    def shared(self) -> Path:
        """Where all the jobs of the run leave their simulations for each other."""
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="ranvier-", ignore_cleanup_errors=True)
        return Path(self._scratch.name)

    def begin(self, jobs: Sequence[Job]) -> None:
        """Have spare workers start on jobs that `outcomes` will be asked for later."""
        if isinstance(self._executor, LocalExecutor) and self._executor.workers > 1:
            self._stop_head_start()
            self._head_start = HeadStart(self._executor, self._early(jobs))

    def send(self, jobs: Sequence[Job], sent: set[Entry]) -> None:
        """As `begin`, but all are queued at once. `sent` is shared by runs that ask for their outcomes in turn."""
        for entry, job in self._early(jobs).items():
            if entry not in sent:
                sent.add(entry)
                self._begun[entry] = job, self._executor.submit(run_job, job)

    def _early(self, jobs: Sequence[Job]) -> dict[Entry, Job]:
        return {
            entry: replace(job, beacon=self.shared / f"beacon-{entry[1]}")
            for entry, job in zip(self._entries(jobs), jobs, strict=True)
            if entry not in self._done and entry not in self._begun and not self._cache.get(*entry)
        }

    def close(self) -> None:
        """What was begun in vain is kept if it has ended. If not, it stops when it finds its beacon gone."""
        self._stop_head_start()
        for entry, (_, future) in self._begun.items():
            if future.done() and not future.cancelled() and not future.exception() and not future.result()[1]:
                with suppress(RanvierError):
                    self._cache.put(*entry, future.result()[0])
        self._begun.clear()
        if self._scratch:
            self._scratch.cleanup()

    def outcomes(
        self, jobs: Sequence[Job], activity: str, ended: Callable[[Outcome], None] = lambda outcome: None
    ) -> list[Outcome]:
        """In the order of the jobs. Each is cached as it ends, unless it failed, which may be the machine's fault.

        `ended` hears of each at once. A rehearsal that was cut short has an empty product.
        """
        entries, done = self._entries(jobs), dict[int, tuple[Product, RanvierError | None]]()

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
                for n, future in self._round(waiting, entries, beacons):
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

    def _round(self, jobs: dict[int, Job], entries: list[Entry], beacons: Path) -> Iterator[tuple[int, Ending]]:
        self._stop_head_start()
        queued, begun = {}, {}
        for n, job in jobs.items():
            if job.use.geometric:  # a process of its own would take longer to start than it takes to run
                yield n, LocalExecutor().submit(run_job, job)
            elif entries[n] in self._begun:
                early, begun[n] = self._begun.pop(entries[n])
                with suppress(OSError):
                    (beacons / str(n)).symlink_to(str(early.beacon))
                if begun[n].done() and not begun[n].exception():
                    yield n, begun.pop(n)  # first, as its time helps to order the rest
            else:
                queued[n] = job
        seconds = {n: self._pace.expected(job) for n, job in queued.items()}
        workers = self._executor.workers if isinstance(self._executor, LocalExecutor) else _WORKERS
        order = ordered(queued, seconds, workers)
        executor = self._executor if begun or not self._are_sooner_here(queued, entries) else LocalExecutor()
        yield from fed(executor, {n: queued[n] for n in order}, begun, beacons)

    def _are_sooner_here(self, jobs: dict[int, Job], entries: list[Entry]) -> bool:
        """A schematic's benches may end before workers could start. A user's Python is still kept apart."""
        if not (isinstance(self._executor, LocalExecutor) and self._executor.must_start and jobs):
            return False
        for job in jobs.values():
            if job.view != "schematic" or job.rehearsal or (job.use.bench.file and not job.use.bench.is_deck):
                return False
        seconds = [known for n in jobs if (known := self._cache.last_seconds(entries[n][0]))]
        return len(seconds) == len(jobs) and sum(seconds) - max(seconds) < _START

    def _stop_head_start(self) -> None:
        if self._head_start:
            self._begun |= self._head_start.stop()
            self._head_start = None

    def _entries(self, jobs: Sequence[Job]) -> list[Entry]:
        netlists = {id(job.netlist): job.netlist for job in jobs}
        digests = {identity: fingerprint(netlist) for identity, netlist in netlists.items()}
        return [self._entry(job, digests[id(job.netlist)]) for job in jobs]

    def _entry(self, job: Job, netlist: str) -> Entry:
        bench = (
            job.use.bench,
            job.use.values,
            code_of([Job.__module__, job.use.module]),
            job.nominal,
            job.supplies,
            job.short_cuts,
            job.netlist.origin,
            job.probed,
        )
        key = fingerprint(self._common, job.cell, netlist, job.area, bench, job.conditions, job.models, job.samples)
        return f"{job.view.replace('/', '.')}.{job.use.bench.name}", key
