"""A design's output folder. It changes only at the end of a run, and results.json comes last."""

import fcntl
import json
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ranvier.flow.errors import InputError
from ranvier.flow.files import write_atomically

CACHE, DECKS, PLOTS, RESULTS, SIGNOFF = ".cache", "decks", "plots", "results.json", "signoff.json"
SCHEMATIC_CORNERS = "schematic_corners.json"  # what signoff.json is to a layout
_SUFFIXES = (".gds", ".png", ".spice", ".lyrdb", ".pex.spice", ".parasitics.json", ".lef")


@contextmanager
def locked(folder: Path, waiting: Callable[[], None]) -> Iterator[None]:
    """Keep other runs out. The system lets go of the lock however this process ends."""
    with ExitStack() as held:
        try:
            (folder / CACHE).mkdir(parents=True, exist_ok=True)
            lock = held.enter_context((folder / CACHE / "lock").open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                waiting()
                fcntl.flock(lock, fcntl.LOCK_EX)
            for draft in (*folder.glob(".*.[0-9]*.tmp"), *(folder / CACHE).glob(".*.tmp")):
                draft.unlink()  # of a run that was killed
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}. Choose another --out.") from None
        yield


def publish(folder: Path, files: Mapping[str, bytes], results: Mapping[str, Any]) -> None:
    """Make the folder hold this run's outputs and no earlier one's. Files that no run writes are left alone."""
    ours = [folder / SIGNOFF, folder / SCHEMATIC_CORNERS, *(folder / f"{folder.name}{suffix}" for suffix in _SUFFIXES)]
    ours += [path for name in (DECKS, PLOTS) for path in (folder / name, *(folder / name).rglob("*"))]
    stale = [path for path in ours if path.is_file() and path.relative_to(folder).as_posix() not in files]
    changed = {name: content for name, content in files.items() if not _holds(folder / name, content)}
    with uninterrupted():
        try:
            if stale or changed:
                (folder / RESULTS).unlink(missing_ok=True)  # so a kill never leaves a verdict beside other files
            for path in stale:
                path.unlink()
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be removed: {error.strerror}. Choose another --out.") from None
        for path in sorted(ours, reverse=True):
            with suppress(OSError):
                path.rmdir()  # if it is an empty folder
        for name, content in changed.items():
            write_atomically(folder / name, content)
        write_atomically(folder / RESULTS, json.dumps(results, indent=2, allow_nan=False) + "\n")


def refresh_index(out: Path, page: Callable[[Path], str]) -> None:
    """Runs of other designs may end at the same moment, so the folder is read and the page written under one lock."""
    with ExitStack() as held:
        folder = os.open(out, os.O_RDONLY)
        held.callback(os.close, folder)
        with suppress(OSError):  # some network file systems cannot lock a folder
            fcntl.flock(folder, fcntl.LOCK_EX)
        index = out / "index.html"
        if not index.exists() or b'<meta name="generator" content="Ranvier">' in index.read_bytes():  # not a user's own
            write_atomically(index, page(out))


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. Only the main thread ever gets it."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
