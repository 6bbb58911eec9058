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

_TICK = 1.0  # s between estimates


@contextmanager
def reporting(beacon: Path | None) -> Iterator[None]:
    """In a job's process: keep in `beacon` when it began, and when its present simulation should end."""
    began, first, last = time.time(), (0.0, 0.0), 1.0

    def write(end: float | None) -> None:
        with suppress(OSError):
            if beacon:
                beacon.write_text(json.dumps([began, end]))

    def advanced(share: float) -> None:
        nonlocal first, last
        now = time.time()
        if share < last or not first[0]:  # the next simulation
            first = now, share
        elif share > first[1]:
            write(now + (1 - share) * (now - first[0]) / (share - first[1]))
        last = share

    write(None)
    try:
        with listening(advanced):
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
                done = self._total - len(self._waiting)
                self._progress(f"{self._activity}: {done} of {self._total} done{self._estimate}")

    def left(self, now: float) -> float | None:
        """Seconds, or None while nothing is known. A job of an unknown bench is taken to be like the others."""
        running = {}
        for beacon in self._beacons.iterdir():
            with suppress(OSError, ValueError):  # it has ended, or is being written
                running[int(beacon.name)] = json.loads(beacon.read_text())
        jobs = []
        for number, job in self._waiting.items():
            began, end = running.get(number, (now, None))
            spent = next((self._spent[kind] for kind in _kinds(job) if kind in self._spent), None)
            whole = max(spent[0] / spent[1] * _runs(job) if spent else 0, end - began if end else 0)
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
