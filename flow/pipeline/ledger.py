"""Which files of a design's folder Ranvier wrote. It replaces or removes no others, and these all at once."""

import hashlib
import json
import os
import signal
import threading
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from ranvier.flow.errors import InputError
from ranvier.flow.files import has_mark, unwritable, write_atomically
from ranvier.flow.jobs.cache import CACHE
from ranvier.flow.reads import digest_of
from ranvier.flow.report.stored import read_json

RESULTS, LEDGER = "results.json", f"{CACHE}/written.json"
SIZED, SIZED_MARK = ("sized.yaml", "sized.png"), "# Sized by 'ranvier size'"
IMPROVED, IMPROVED_MARK = "improved.yaml", "# Weighted by 'ranvier run --improve'"
SWEEP = "sweep.csv", "sweep.png"
LASTING = (*SIZED, IMPROVED, *SWEEP)  # what a search or a sweep found outlasts the runs that follow it
VERDICTS = (RESULTS, "report.html", "junit.xml", "summary.md")  # the first to go, and the last to come


class Ledger:
    """Each name that Ranvier wrote, with the checksums that it gave that file.

    results.json lists a run's files too, so the ledger survives the loss of either it or the cache.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.written: dict[str, set[str]] = defaultdict(set)
        for name, digests in _mapping(folder / LEDGER).items():
            self.written[name].update(map(str, digests if isinstance(digests, list) else ()))
        results = _mapping(folder / RESULTS)
        if results.keys() >= {"format", "stages", "metrics", "tools"} and isinstance(results.get("files"), dict):
            for name, digest in (results["files"] | {RESULTS: digest_of(folder / RESULTS)}).items():
                self.written[name].add(str(digest))
        if SIZED[0] not in self.written and has_mark(folder / SIZED[0], SIZED_MARK.encode()):
            self.written[SIZED[0]] = set()  # nothing tells whether it was edited since
            self.written[SIZED[1]].add(str(digest_of(folder / SIZED[1])))
        if IMPROVED not in self.written and has_mark(folder / IMPROVED, IMPROVED_MARK.encode()):
            self.written[IMPROVED] = set()
        for name in [name for name in self.written if not _is_inside(name)]:
            del self.written[name]

    def check(self, files: Mapping[str, bytes | None], inputs: Collection[Path] = ()) -> None:
        """Refuse to write these where something else lies. None stands for content that is still to be made."""
        problems = []
        for name, content in files.items():
            path = self._folder / name
            if not os.path.lexists(path):
                continue
            if name not in self.written or path.is_dir():
                problems.append(f"{path}: would be replaced, and Ranvier did not write it.")
            elif content is not None and path.resolve() in inputs and digest_of(path) != checksum(content):
                problems.append(f"{path}: is an input of this run, and would be replaced by its output.")
            elif path.resolve() in inputs and digest_of(path) not in self.written[name]:
                problems.append(f"{path}: is an input that you edited, and would from now on count as an output.")
        if problems:
            raise InputError("\n".join(f"{problem} Move it, or choose another --out." for problem in problems))

    def replace(
        self, files: Mapping[str, bytes], stale: Iterable[str] = (), inputs: Collection[Path] = ()
    ) -> list[Path]:
        """Write `files` and remove `stale`, or else change nothing. Gives the new names of files that were edited."""
        self.check(files, inputs)
        folder, new = self._folder, {name: checksum(content) for name, content in files.items()}
        stale = [name for name in stale if name not in files and (folder / name).resolve() not in inputs]
        found = {name: digest_of(folder / name) for name in (*files, *stale)}
        coming = sorted((name for name in files if found[name] != new[name]), key=_rank, reverse=True)
        going = sorted((name for name in (*coming, *stale) if found[name] or (folder / name).is_symlink()), key=_rank)
        edited = {
            name: folder / f"{name}.edited-{(found[name] or 'link')[:6]}"
            for name in going
            if found[name] not in self.written[name] or (folder / name).is_symlink()
        }
        moves = [(folder / name, edited.get(name, self._draft(name, "old"))) for name in going]
        moves += [(self._draft(name, "new"), folder / name) for name in coming]
        for name, digest in new.items():
            self.written[name].add(digest)
        self._save()  # first, so that whatever a kill leaves is known to be ours
        try:
            for name in coming:
                self._write_draft(name, files[name])
            with uninterrupted():
                _move_all(moves)
        finally:
            self._tidy(found)
        self.written |= {name: {digest} for name, digest in new.items()}
        for name in stale:
            del self.written[name]
        with suppress(InputError):  # the fuller list will do
            self._save()
        return list(edited.values())

    def _draft(self, name: str, kind: str) -> Path:
        path = self._folder / name
        return path.with_name(f".{path.name}.ranvier-{kind}")

    def _write_draft(self, name: str, content: bytes) -> None:
        try:
            (draft := self._draft(name, "new")).parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
        except OSError as error:
            raise unwritable(self._folder / name, error) from None

    def _tidy(self, names: Iterable[str]) -> None:
        for name in names:
            with suppress(OSError):
                for kind in ("old", "new"):
                    self._draft(name, kind).unlink(missing_ok=True)
                for parent in Path(name).parents[:-1]:
                    (self._folder / parent).rmdir()  # if it is empty

    def _save(self) -> None:
        listed = {name: sorted(digests) for name, digests in sorted(self.written.items())}
        write_atomically(self._folder / LEDGER, json.dumps(listed, indent=0))


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    for count, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError as error:
            for back, moved in reversed(moves[:count]):
                with suppress(OSError):
                    moved.replace(back)
            raise unwritable(target if source.name.endswith("-new") else source, error) from None


def _rank(name: str) -> int:
    return VERDICTS.index(name) if name in VERDICTS else len(VERDICTS)


def _mapping(path: Path) -> dict[str, Any]:
    with suppress(InputError):
        if path.is_file() and isinstance(found := read_json(path), dict):
            return found
    return {}


def _is_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return bool(path.name) and not path.is_absolute() and ".." not in path.parts and "\0" not in name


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
