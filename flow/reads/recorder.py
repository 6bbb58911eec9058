"""Noting each file, folder, link and variable as the work reads it.

Python's audit events tell of opening and listing. They leave out `stat`, `readlink` and the environment, so those
are wrapped for as long as a recording lasts.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, wraps
from importlib.util import source_from_cache
from pathlib import Path
from types import FrameType
from typing import Any, Literal

from ranvier.flow.reads import state
from ranvier.flow.reads.state import CHANGED, CURRENT, KIND, LINK, LISTING, REWRITTEN, Reads, is_users, state_of

Caller = Literal["user", "ranvier", "library", "housekeeping"]
# Parts of Python that search and tidy for their own ends.
_HOUSEKEEPING = "importlib", "zipimport", "tempfile", "linecache", "inspect", "ctypes", "subprocess", "pkgutil"
_CHORES = "which", "rmtree", "copy", "__iter__"


@dataclass
class _Record:
    heard: Callable[[str, str | None], None]
    reads: Reads = field(default_factory=dict)
    stamps: dict[str, object] = field(default_factory=dict)  # they show a change that was undone again
    made: set[str] = field(default_factory=set)  # files and folders whose content comes from the work
    written: set[str] = field(default_factory=set)
    spawned: bool = False
    threads: list[threading.Thread] = field(default_factory=threading.enumerate)

    def add(self, key: str) -> None:
        if key not in self.reads:
            self.stamps[key], self.reads[key] = _stamp(key), state_of(key)
            self.heard(key, self.reads[key])

    def add_path(self, name: Any, ending: str = "") -> None:
        given = Path(os.fsdecode(name))
        path = given.absolute()
        if is_users(str(path)) and self.made.isdisjoint(map(str, (path, *path.parents))):
            self.add(f"{path}{ending}")
            if not given.is_absolute():
                self.add(CURRENT)


_current: ContextVar[_Record | None] = ContextVar("record", default=None)
_busy: ContextVar[bool] = ContextVar("busy", default=False)
_open: list[_Record] = []
_wrapped, _lock = ExitStack(), threading.Lock()


@contextmanager
def recording(heard: Callable[[str, str | None], None] = lambda key, state: None) -> Iterator[Reads]:
    """What the block reads. A file that changes before it ends gets a value that nothing matches."""
    _listen()
    record = _Record(heard)
    with _lock:
        if not _open:
            _wrap()
        _open.append(record)
    token = _current.set(record)
    try:
        yield record.reads
    finally:
        _current.reset(token)
        with _lock:
            _open[:] = (other for other in _open if other is not record)
            if not _open:
                _wrapped.close()
        for key, stamp in record.stamps.items():
            if stamp and _stamp(key) != stamp:
                record.reads[key] = REWRITTEN if record.spawned or key in record.written else CHANGED


def note(path: str | Path) -> None:
    """Another program is about to read this file, or to look for it."""
    _tell(lambda record: record.add_path(path))


def adopt(reads: Mapping[str, str | None]) -> None:
    """What another process has read for this work."""
    _tell(lambda record: record.reads.update({key: at for key, at in reads.items() if key not in record.reads}))


def _stamp(key: str) -> object:
    with suppress(OSError, ValueError):
        if key.startswith(os.sep) and "//" not in key:
            found = Path(key).stat()
            return found.st_ino, found.st_size, found.st_mtime_ns
    return None


def _tell(action: Callable[[_Record], object]) -> None:
    """A thread that the work started has no record of its own. What the action itself reads is not noted."""
    if not _open or _busy.get():
        return
    thread = threading.current_thread()
    if record := _current.get() or next((r for r in reversed(_open) if thread not in r.threads), None):
        token = _busy.set(True)
        try:
            with suppress(OSError, TypeError, ValueError):  # a bad argument is for the real call to refuse
                action(record)
        finally:
            _busy.reset(token)


def _frames() -> Iterator[tuple[str, str, str]]:
    """The callers' files, modules and functions, the innermost first."""
    frame: FrameType | None = sys._getframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_filename != __file__:
            yield frame.f_code.co_filename, frame.f_globals.get("__name__", ""), frame.f_code.co_name


def _caller() -> Caller:
    for file, module, function in _frames():
        if file.startswith(state.ours()):
            return "ranvier"
        if state.is_packaged(file):
            return "library"
        if is_users(file):
            return "user"
        if module.partition(".")[0] in _HOUSEKEEPING or function in _CHORES:
            break
    return "housekeeping"


def _is_library_starting() -> bool:
    for file, _, function in _frames():
        if file.startswith(state.ours()) or is_users(file):
            break
        if function == "<module>" and state.is_packaged(file) and "cocotb" not in file:
            return any(module.startswith("importlib") for _, module, _ in _frames())
    return False


def _opened(record: _Record, file: Any, _: object, flags: int) -> None:
    if not is_users(path := str(Path(os.fsdecode(file)).absolute())):
        return
    if flags & os.O_ACCMODE != os.O_RDONLY:
        record.written.add(path)
        if flags & (os.O_TRUNC | os.O_EXCL):
            record.made.add(path)
    if flags & os.O_ACCMODE == os.O_WRONLY or any(function == "rmtree" for _, _, function in _frames()):
        return
    if path.endswith(".pyc"):
        with suppress(ValueError):
            file = path = source_from_cache(path)
    if (Path(path).is_file() or not Path(path).exists()) and not _is_library_starting():
        record.add_path(file)


def _renamed(record: _Record, source: Any, target: Any, *_: object) -> None:
    source, target = (str(Path(os.fsdecode(name)).absolute()) for name in (source, target))
    record.written |= {source, target}
    if source in record.made:
        record.made.add(target)


def _folder_made(record: _Record, name: Any, *_: object) -> None:
    if not (path := Path(os.fsdecode(name)).absolute()).exists():
        record.made.add(str(path))


def _listed(record: _Record, folder: Any) -> None:
    if _caller() in ("user", "ranvier"):
        record.add_path(folder or ".", LISTING)


def _spawned(record: _Record, _: object, words: Any, folder: Any, *__: object) -> None:
    """Of what a user's own program reads, only the files that its command names can be known."""
    if is_users(next(file for file, module, _ in _frames() if module != "subprocess")):
        record.spawned = True
        for word in (part for whole in map(os.fsdecode, words) for part in {whole, *whole.split()}):
            with suppress(OSError):
                if (path := Path(folder or "", word)).is_file():
                    record.add_path(path)


def _tested(record: _Record, path: Any, **options: object) -> None:
    """Ranvier's readers go on to open what they find, so for them only an absence needs noting."""
    if options.get("dir_fd") is None and is_users(name := str(Path(os.fsdecode(path)).absolute())):
        caller = _caller()
        if caller == "user" or (caller == "ranvier" and not Path(name).exists()):
            record.add_path(path, KIND)


def _followed(record: _Record, path: Any, **_: object) -> None:
    if _caller() in ("user", "ranvier"):
        record.add_path(path, LINK)


def _looked_up(record: _Record, _: object, name: str) -> None:
    if _caller() == "user" or any(function == "expandvars" for _, _, function in _frames()):
        record.add(f"${name}")


_EVENTS: dict[str, Callable[..., None]] = {
    "open": _opened,
    "os.rename": _renamed,
    "os.mkdir": _folder_made,
    "os.listdir": _listed,
    "os.scandir": _listed,
    "sqlite3.connect": _Record.add_path,
    "subprocess.Popen": _spawned,
    "os.system": lambda record, command: _spawned(record, None, [command], None),
}


@cache
def _listen() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if _open and event in _EVENTS:
            _tell(lambda record: _EVENTS[event](record, *arguments))

    state.installed()
    sys.addaudithook(hear)


def _wrap() -> None:
    def wrap(owner: object, name: str, action: Callable[..., None]) -> None:
        @wraps(plain := getattr(owner, name))
        def noting(*arguments: Any, **options: Any) -> Any:
            _tell(lambda record: action(record, *arguments, **options))
            return plain(*arguments, **options)

        setattr(owner, name, noting)
        _wrapped.callback(setattr, owner, name, plain)
        for able in (able for able in (os.supports_dir_fd, os.supports_follow_symlinks) if plain in able):
            able.add(noting)  # shutil asks there what a function can do
            _wrapped.callback(able.discard, noting)

    wrap(os, "stat", _tested)
    wrap(os, "readlink", _followed)
    wrap(type(os.environ), "__getitem__", _looked_up)
