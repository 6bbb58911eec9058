"""One simulation for all the benches that write the same deck, whichever processes they run in."""

import fcntl
import hashlib
import pickle
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO, TypeVar

from ranvier.flow.errors import DesignError
from ranvier.flow.files import write_atomically
from ranvier.flow.progress import held_up
from ranvier.flow.sim import ngspice
from ranvier.flow.sim.waves import Vector

Value = TypeVar("Value")


def once(shared: Path | None, key: bytes, make: Callable[[], Value]) -> Value:
    """The first to ask makes it, and the others wait for it or for the design's failure.

    `shared` must be the run's private folder, since what lies there is unpickled.
    """
    if shared is None or not shared.is_dir():  # a worker on another machine does not see it
        return make()
    entry = shared / hashlib.sha256(key).hexdigest()
    outcome: Value | DesignError
    with entry.with_suffix(".lock").open("a") as lock:
        _take(lock)
        if entry.exists():
            outcome = pickle.loads(entry.read_bytes())
        else:
            try:
                outcome = make()
            except DesignError as error:
                outcome = error
            write_atomically(entry, pickle.dumps(outcome))
    if isinstance(outcome, DesignError):
        raise outcome
    return outcome


def _take(lock: TextIO) -> None:
    began = time.monotonic()
    while True:
        with suppress(BlockingIOError):
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        held_up(time.monotonic() - began)
        time.sleep(0.05)


def run_once(deck: Path, analyses: Sequence[str], patience: float, shared: Path | None) -> list[dict[str, Vector]]:
    """As `ngspice.run`, for all that write the same deck."""
    return with_log(deck, b"", shared, lambda: ngspice.run(deck, analyses, patience))


def with_log(deck: Path, purpose: bytes, shared: Path | None, run: Callable[[], Value]) -> Value:
    """What `run` makes of a deck, for all that write the same one for the same purpose. Each gets its log."""
    log = deck.with_suffix(".log")

    def simulate() -> tuple[Value | ngspice.SimulationError, bytes]:
        try:
            return run(), log.read_bytes()
        except ngspice.SimulationError as error:
            return error, log.read_bytes()

    outcome, messages = once(shared, purpose + deck.read_bytes(), simulate)
    write_atomically(log, messages)
    if isinstance(outcome, ngspice.SimulationError):
        raise outcome
    return outcome
