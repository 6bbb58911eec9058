"""A design's output folder. It changes only at the end of a run, and results.json comes last."""

import fcntl
import json
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ranvier.flow.errors import InputError, OutputError
from ranvier.flow.files import has_mark, write_atomically
from ranvier.flow.jobs.cache import CACHE, SWEPT
from ranvier.flow.pipeline.ledger import LASTING, RESULTS, VERDICTS, Ledger
from ranvier.flow.reads import Reads, changed, digest_of, files_in
from ranvier.flow.report.html import index
from ranvier.flow.report.stored import read_json, read_results

SIGNOFF = "signoff.json"
SCHEMATIC_CORNERS = "schematic_corners.json"  # what signoff.json is to a layout
_LOCK, _INDEX, _PAGE_MARK = f"{CACHE}/lock", "index.html", b'<meta name="generator" content="Ranvier">'
_READ = f"{CACHE}/read.json"
_ENTRY = r"(.+-[0-9a-f]{32}|[0-9a-f]{64}\.json|written\.json|read\.json)"
_DRAFT = rf"\.{_ENTRY}\.\d+\.tmp"


@contextmanager
def locked(folder: Path, waiting: Callable[[], None]) -> Iterator[None]:
    """Keep other runs out. The system lets go of the lock however this process ends."""
    with ExitStack() as held:
        try:
            (folder / CACHE).mkdir(parents=True, exist_ok=True)
            lock = held.enter_context((folder / _LOCK).open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                waiting()
                fcntl.flock(lock, fcntl.LOCK_EX)
            for cache in (folder / CACHE, folder / CACHE / SWEPT):
                _remove(cache, _DRAFT)  # of a run that was killed
        except OSError as error:
            raise OutputError(f"{folder}: cannot be written: {error.strerror}. Choose another --out.") from None
        yield


@contextmanager
def claimed(folder: Path, names: Collection[str], progress: Callable[[str], None]) -> Iterator[None]:
    """Lock the folder, unless someone else's files lie where `names` will go. Then not even a lock is left there."""
    if not (folder / _LOCK).exists():
        Ledger(folder).check(dict.fromkeys(names))
    with locked(folder, lambda: progress(f"waiting for another run in {folder}")):
        Ledger(folder).check(dict.fromkeys(names))
        yield


def publish(
    folder: Path,
    files: Mapping[str, bytes],
    results: Mapping[str, Any],
    reads: Sequence[Reads] = (),
    unread: Sequence[Path] = (),
) -> list[Path]:
    """Make the folder hold this run's outputs and no earlier one's. Gives the edited files that were set aside.

    Inputs stay, and so do those that are `unread` in this run.
    """
    ledger = Ledger(folder)
    stale = [name for name in ledger.written if name not in LASTING]
    kept = ledger.replace(
        {**files, RESULTS: encoded(results)}, stale, inputs_in(reads) | {path.resolve() for path in unread}
    )
    seen = sorted({entry for record in reads for entry in files_in(record).items()})
    with suppress(OutputError):  # it serves the index alone
        write_atomically(folder / _READ, json.dumps({"results": digest_of(folder / RESULTS), "files": seen}))
    return kept


def inputs_in(reads: Sequence[Reads]) -> set[Path]:
    return {Path(name).resolve() for name in {name for record in reads for name in files_in(record)}}


def _changed_since(folder: Path) -> list[str]:
    """The inputs of a design's latest run that are no longer as it read them."""
    with suppress(InputError, KeyError, TypeError, ValueError, AttributeError):
        if (read := read_json(folder / _READ))["results"] == digest_of(folder / RESULTS):
            return [path.name for path in changed({key: state} for key, state in read["files"])]
    return []


def encoded(document: Mapping[str, Any]) -> bytes:
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def refresh_index(out: Path) -> None:
    """Runs of other designs may end at the same moment, so the folder is read and the page written under one lock."""
    with ExitStack() as held:
        folder = os.open(out, os.O_RDONLY)
        held.callback(os.close, folder)
        with suppress(OSError):  # some network file systems cannot lock a folder
            fcntl.flock(folder, fcntl.LOCK_EX)
        if not os.path.lexists(page := out / _INDEX) or has_mark(page, _PAGE_MARK):  # not a user's own
            try:
                write_atomically(page, index(out, _changed_since))
            except OutputError:
                with suppress(OSError):
                    page.unlink()  # it tells of an earlier run
                raise


def clean(out: str | Path = "build", verdicts: bool = False) -> list[Path]:
    """Remove every design's outputs and cache, or only its `verdicts`. Gives what a whole cleaning had to leave."""
    out, left = Path(out), list[Path]()
    try:
        for folder in filter(_is_a_designs, sorted(out.iterdir()) if out.is_dir() else ()):
            with locked(folder, lambda: None):
                ledger = Ledger(folder)
                ledger.replace({}, [name for name in ledger.written if name in VERDICTS or not verdicts])
                caches = () if verdicts else (folder / CACHE / "size", folder / CACHE / SWEPT, folder / CACHE)
                for cache in caches:
                    _remove(cache, f"{_ENTRY}|{_DRAFT}|lock")
            for empty in (*caches, folder):
                with suppress(OSError):
                    empty.rmdir()
            left += [] if verdicts else sorted(folder.glob("*"))
        if has_mark(out / _INDEX, _PAGE_MARK):
            (out / _INDEX).unlink()
    except OSError as error:
        raise OutputError(f"{error.filename}: cannot be removed: {error.strerror}.") from None
    return left


def _is_a_designs(folder: Path) -> bool:
    """A package and a baseline hold a copy of results.json, but none of the other pages."""
    if (folder / _LOCK).is_file():
        entries = (entry for cache in (folder / CACHE, folder / CACHE / SWEPT) for entry in _named(cache, _ENTRY))
        return any(entries) or RESULTS in Ledger(folder).written
    with suppress(InputError):
        return (folder / "junit.xml").is_file() and read_results(folder).name == folder.name
    return False


def _named(folder: Path, pattern: str) -> Iterator[Path]:
    return (path for path in folder.glob("*") if re.fullmatch(pattern, path.name) and path.is_file())


def _remove(folder: Path, pattern: str) -> None:
    for path in list(_named(folder, pattern)):
        path.unlink()
