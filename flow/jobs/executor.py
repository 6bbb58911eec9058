"""Jobs run through `concurrent.futures.Executor`. This is the local one."""

import gc
import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

Value = TypeVar("Value")


class LocalExecutor(Executor):
    """Up to `workers` processes, started when there is work; with one worker, jobs run in this process.

    Leaving it ends every worker and its simulator at once. So does the death of this process.
    """

    def __init__(self, workers: int = 1) -> None:
        self.workers = workers
        self._pool: ProcessPoolExecutor | None = None
        self._held = ExitStack()

    @property
    def must_start(self) -> bool:
        """Whether the next job would wait for a new process."""
        return self.workers > 1 and not self._pool

    def submit(self, function: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        if self.workers == 1:
            done: Future[Value] = Future()
            done.set_result(function(*args, **kwargs))
            return done
        pool = self._pool or self._start()
        # Workers inherit the mask, so a Ctrl-C while they start is this process's alone to handle.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            with suppress(BrokenProcessPool):
                return pool.submit(function, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self.shutdown()  # a worker died under an earlier job, which has reported it
        return self.submit(function, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool = None
        self._held.close()

    def _start(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("spawn")
        scratch = self._held.enter_context(tempfile.TemporaryDirectory(prefix="ranvier-", ignore_cleanup_errors=True))
        theirs, ours = context.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(self.workers, context, _start_worker, (theirs, scratch))
        self._held.callback(self._pool.shutdown, cancel_futures=True)
        self._held.callback(theirs.close)
        self._held.callback(ours.close)
        return self._pool


def _start_worker(lifeline: Connection, scratch: str) -> None:
    gc.set_threshold(100_000)  # or it would search the imports and the netlists again and again
    lead_group(lambda: lifeline.poll(None), scratch)


def lead_group(orphaned: Callable[[], object], scratch: str) -> None:
    """Lead a process group, and end it all when `orphaned` returns: the parent has let go."""
    os.setpgrp()
    tempfile.tempdir = scratch

    def end(*_: object) -> None:
        os.killpg(os.getpid(), signal.SIGKILL)

    def watch() -> None:
        orphaned()
        end()

    signal.signal(signal.SIGTERM, end)  # which the pool sends to the others when one worker dies
    threading.Thread(target=watch, daemon=True).start()
