"""Handing jobs to an executor as its workers come free, so that what starts next can still be chosen."""

import threading
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, as_completed, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from ranvier.flow.errors import RanvierError
from ranvier.flow.jobs.cache import Product
from ranvier.flow.jobs.executor import LocalExecutor
from ranvier.flow.jobs.job import Job, run_job
from ranvier.flow.jobs.pace import QUEUED, SteppedAside

Key = TypeVar("Key")
Ending = Future[tuple[Product, RanvierError | None]]


def fed(
    executor: Executor, jobs: Mapping[int, Job], begun: Mapping[int, Ending], beacons: Path
) -> Iterator[tuple[int, Ending]]:
    """Each as it ends. `jobs` start in their order, beside those that have `begun`.

    One that steps aside comes back when one of those ends that it may have waited for, or when no other is left.
    """
    running, queue = {future: n for n, future in begun.items()}, deque(jobs)
    aside, untried = dict[int, set[Ending]](), set(jobs)
    try:
        if not isinstance(executor, LocalExecutor):  # it has a queue of its own, and workers that come and go
            running |= {executor.submit(run_job, job): n for n, job in jobs.items()}
            yield from ((running[future], future) for future in as_completed(running))
            return
        while running or queue or aside:
            for n in [n for n, others in aside.items() if not (queue and others and others <= running.keys())]:
                queue.appendleft(n)
                del aside[n]
            while queue and len(running) < executor.workers:
                running[executor.submit(run_job, jobs[queue[0]])] = queue[0]
                untried.discard(queue.popleft())
            with suppress(OSError):
                (beacons / QUEUED).touch() if untried else (beacons / QUEUED).unlink()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                n = running.pop(future)
                if isinstance(future.exception(), SteppedAside):
                    aside[n] = set(running)
                else:
                    yield n, future
    finally:
        for future in running:
            future.cancel()


class HeadStart(Generic[Key]):
    """Jobs that run on all the workers but one, while this process has work of its own."""

    def __init__(self, executor: LocalExecutor, jobs: Mapping[Key, Job]) -> None:
        self._executor, self._queue = executor, deque(jobs.items())
        self._begun: dict[Key, tuple[Job, Ending]] = {}
        self._stopped = Future[Any]()
        self._thread = threading.Thread(target=self._follow, args=(self._filled(set()),), daemon=True)
        self._thread.start()

    def stop(self) -> dict[Key, tuple[Job, Ending]]:
        """No more of them start. These have, and may have ended."""
        self._stopped.set_result(None)
        self._thread.join()
        return self._begun

    def _filled(self, running: set[Ending]) -> set[Ending]:
        while self._queue and len(running) < self._executor.workers - 1:
            key, job = self._queue.popleft()
            running.add(future := self._executor.submit(run_job, job))
            self._begun[key] = job, future
        return running

    def _follow(self, running: set[Ending]) -> None:
        """After any trouble, the rest wait for their own turn."""
        with suppress(Exception):
            while running:
                wait([*running, self._stopped], return_when=FIRST_COMPLETED)
                if self._stopped.done() or any(future.done() and future.exception() for future in running):
                    return
                running = self._filled({future for future in running if not future.done()})
