"""How far the jobs have come, and how long the rest will take."""

import json
import statistics
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ranvier.flow.progress import listening

if TYPE_CHECKING:
    from ranvier.flow.jobs.job import Job

QUEUED = "queued"  # a file among the beacons, while jobs wait for a worker
_TICK = 1.0  # s between estimates
_NAMED = 2  # running jobs, in a line of progress
_GRACE, _PATIENCE = 2.0, 3  # a job waits for another so many seconds, and so many times the work that it would lose


class SteppedAside(BaseException):
    """A job gave up its worker, and is to start again. No `except Exception` in a bench may catch it."""


@contextmanager
def reporting(beacon: Path | None) -> Iterator[None]:
    """In a job's process: keep in `beacon` when it began, and of its present simulation the end, number and share.

    The job steps aside if it waits long for another's simulation while jobs are queued, or if the run has ended.
    """
    began, first, last, count, end = time.time(), (0.0, 0.0), 1.0, 0, 0.0

    def write() -> bool:
        with suppress(OSError):
            return bool(beacon and beacon.write_text(json.dumps([began, end, count, last * bool(count)])))
        return False

    def advanced(share: float) -> None:
        nonlocal first, last, count, end
        now = time.time()
        if share < last or not first[0] or share == 0:  # the next simulation
            first, count = (now, share), count + (share == 0 or not count)
        elif share > first[1]:
            end = now + (1 - share) * (now - first[0]) / (share - first[1])
        last = share
        if not write() and is_heard and beacon and not beacon.parent.exists():
            raise SteppedAside

    def held_up(seconds: float) -> None:
        worked = time.time() - began - seconds
        if beacon and seconds > _GRACE + _PATIENCE * worked and beacon.with_name(QUEUED).exists():
            raise SteppedAside

    is_heard = write()  # which a worker on another machine is not
    try:
        with listening(advanced, held_up):
            yield
    finally:
        with suppress(OSError):
            if beacon:
                beacon.unlink()


class Pace:
    """It learns what a bench takes from every job that ends, so the nominal run prices a sign-off."""

    def __init__(self, progress: Callable[[str], None]) -> None:
        self._progress, self._lock = progress, threading.Lock()
        self._spent: dict[object, list[float]] = defaultdict(lambda: [0.0, 0.0])  # seconds, and runs of the bench
        self._waiting: dict[int, Job] = {}
        self._activity, self._total, self._busy, self._began, self._beacons = "", 0, 0.0, 0.0, Path()
        self._estimate, self._estimated_at = "", 0.0

    @contextmanager
    def following(self, activity: str, jobs: Mapping[int, "Job"]) -> Iterator[Path]:
        """Announce these jobs until the block ends. Each has a beacon, named by its number, in the folder given."""
        stopped = threading.Event()

        def tick() -> None:
            while not stopped.wait(_TICK):
                self._announce()

        with tempfile.TemporaryDirectory(prefix="ranvier-", ignore_cleanup_errors=True) as beacons:
            self._activity, self._waiting, self._total, self._busy = activity, dict(jobs), len(jobs), 0.0
            self._beacons, self._began, self._estimated_at = Path(beacons), time.time(), 0.0
            self._announce()
            (ticker := threading.Thread(target=tick, daemon=True)).start()
            try:
                yield self._beacons
            finally:
                stopped.set()
                ticker.join()

    def learn(self, job: "Job", seconds: float) -> None:
        with self._lock:
            for kind in _kinds(job):
                self._spent[kind][0] += seconds
                self._spent[kind][1] += _runs(job)

    def expected(self, job: "Job") -> float | None:
        """Seconds, if its bench has run before."""
        spent = next((self._spent[kind] for kind in _kinds(job) if kind in self._spent), None)
        return spent[0] / spent[1] * _runs(job) if spent else None

    def ended(self, number: int, seconds: float) -> None:
        with self._lock:
            self._waiting.pop(number, None)
            self._busy += seconds
        self._announce()

    def _announce(self) -> None:
        with self._lock:
            if self._waiting:
                if (now := time.time()) - self._estimated_at > _TICK / 2:
                    left = self.left(now)
                    self._estimate, self._estimated_at = "" if left is None else f"; about {rounded(left)} left", now
                    self._estimate += self._under_way()
                done = self._total - len(self._waiting)
                self._progress(f"{self._activity}: {done} of {self._total} done{self._estimate}")

    def _running(self) -> dict[int, list[float]]:
        running = {}
        for beacon in self._beacons.iterdir():
            with suppress(OSError, ValueError):  # it has ended, or is being written
                running[int(beacon.name)] = json.loads(beacon.read_text())
        return running

    def _under_way(self) -> str:
        """The jobs that have run longest, so that the line moves while none ends."""
        oldest = sorted((told, n) for n, told in self._running().items() if n in self._waiting and told[2])
        return "".join(
            f"; {self._waiting[n].use.bench.name} run {count:.0f}" + f" at {share:.0%}" * bool(share)
            for (_, _, count, share), n in oldest[:_NAMED]
        )

    def left(self, now: float) -> float | None:
        """Seconds, or None while nothing is known. A job of an unknown bench is taken to be like the others."""
        running, jobs = self._running(), []
        for number, job in self._waiting.items():
            began, end, *_ = running.get(number, (now, 0))
            whole = max(self.expected(job) or 0, end - began if end else 0)
            jobs.append((whole, now - began))
        known = [whole for whole, _ in jobs if whole] or [seconds / runs for seconds, runs in self._spent.values()]
        if not known:
            return None
        usual = statistics.fmean(known)
        rests = [max((whole or usual) - elapsed, 0) for whole, elapsed in jobs]
        workers = max(len(running), self._busy / max(now - self._began, _TICK), 1)
        return max(sum(rests) / workers, *rests) or None  # what is overdue has no estimate


def rounded(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _kinds(job: "Job") -> tuple[object, ...]:
    """What it is like, the closest first."""
    bench = job.use.bench.name, bool(job.samples and job.samples.linear)
    return (bench, job.view.partition("/")[0]), (bench, job.area is None), bench


def _runs(job: "Job") -> int:
    return len(job.samples.numbers) if job.samples and not job.samples.linear else 1
