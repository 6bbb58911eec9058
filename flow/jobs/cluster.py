"""Jobs on a Dask cluster, whose workers need not see this machine's files."""

import logging
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any, TypeVar

from ranvier.flow.errors import ToolError

Value = TypeVar("Value")
_PATIENCE = 10  # s for the scheduler to answer


class DaskExecutor(Executor):
    """`address` is the scheduler's, as in tcp://host:8786. When a worker dies, Dask gives its jobs to another."""

    def __init__(self, address: str) -> None:
        from ranvier.flow.jobs.parcel import Packer  # which a worker runs as a program

        try:
            from distributed import Client
        except ImportError:
            raise ToolError("--scheduler needs Dask. Install it: pip install 'ranvier[dask]'") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what matters of it is raised
        self._address, self._packer = address, Packer()
        try:
            self._client: Any = Client(address, timeout=_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, RuntimeError) as error:
            remedy = "Start one with 'dask scheduler', and give the address that it prints."
            raise ToolError(f"no Dask scheduler answers at {address}: {str(error).rstrip('.')}. {remedy}") from None

    @property
    def workers(self) -> int:
        """How many there are now. Jobs wait for the first."""
        return len(self._client.nthreads())

    def submit(self, function: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        """`function` takes one job, and gives its product and its failure."""
        from ranvier.flow.jobs.parcel import deliver

        parcel, ours = self._packer.pack(function, *args, **kwargs), Future[Value]()
        if self._client.status != "running":
            raise self._lost()
        theirs = self._client.submit(deliver, parcel, pure=False)

        def ended(_: object) -> None:
            from distributed import KilledWorker

            with suppress(InvalidStateError):  # it was cancelled here
                try:
                    ours.set_result(theirs.result())
                except KilledWorker:
                    ours.set_exception(BrokenExecutor())
                except ModuleNotFoundError as error:
                    ours.set_exception(ToolError(f"a worker lacks {error.name}. Install Ranvier there as it is here."))
                except BaseException as error:
                    ours.set_exception(error if theirs.status == "error" else self._lost())

        theirs.add_done_callback(ended)
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with suppress(OSError, TimeoutError):
            self._client.close(timeout=_PATIENCE)

    def _lost(self) -> ToolError:
        return ToolError(f"the Dask scheduler at {self._address} has gone. Finished work is kept, so run again.")
