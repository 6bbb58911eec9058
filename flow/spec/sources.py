"""Running users' Python, and noting every file of theirs that it imports or reads."""

import contextlib
import hashlib
import sys
import traceback
from collections.abc import Iterator
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, FileFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from types import CodeType, ModuleType

from ranvier.flow.errors import InputError
from ranvier.flow.reads import Reads, digest_of, is_users, note, package_folder, recording
from ranvier.flow.reads.state import installed

__all__ = ["Reads", "blame", "digest_of", "load_module", "package_folder", "users_code"]


def blame(error: BaseException) -> str | None:
    """The last line of a user's code that an exception passed through, as `file:line: Error: message`."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}:{error.lineno}: {type(error).__name__}: {error.msg}"
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users(frame.filename)]
    if not frames:
        return None
    message = " ".join(str(error).split()).rstrip(".")
    return f"{frames[-1].filename}:{frames[-1].lineno}: {type(error).__name__}" + (f": {message}" if message else "")


class _FromSource(SourceFileLoader):
    """Python would trust its bytecode after an edit that keeps a file's size and comes within a second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


def _finder(folder: str) -> FileFinder:
    if not is_users(folder) or not Path(folder).is_dir():
        raise ImportError
    return FileFinder(folder, (ExtensionFileLoader, EXTENSION_SUFFIXES), (_FromSource, [".py"]))


def load_module(path: Path) -> ModuleType:
    """A user's file. Call it inside `users_code`."""
    if not path.is_file():
        raise InputError(f"there is no file {path}. Give a path that is relative to the spec.")
    name = f"_ranvier_{hashlib.sha256(bytes(path)).hexdigest()[:8]}_{path.stem}"
    if name not in sys.modules:
        loader = _FromSource(name, str(path))
        spec = spec_from_loader(name, loader)
        assert spec
        sys.modules[name] = module = module_from_spec(spec)
        try:
            loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


@contextlib.contextmanager
def users_code(file: Path | None) -> Iterator[Reads]:
    """Let a user's file import what lies beside it, and note the files that are read meanwhile.

    Their modules are forgotten afterwards, so that the next spec gets its own `helpers.py`, freshly read.
    """
    installed()  # now, since finding it imports, and would call the hook that asks for it
    modules, finders, folders = set(sys.modules), set(sys.path_importer_cache), [str(file.parent)] if file else []
    sys.path[:0] = folders
    sys.path_hooks.insert(0, _finder)
    for folder in folders:
        sys.path_importer_cache.pop(folder, None)
    try:
        with recording() as reads:
            # A script that calls Ranvier may have imported a helper already, and then nothing opens it.
            for name in modules if file else ():
                if (path := _users_source(name)) and path.endswith(".py"):
                    note(path)
            yield reads
    finally:
        for name in [name for name in list(sys.modules) if name not in modules and _users_source(name)]:
            del sys.modules[name]
        for folder in {*sys.path_importer_cache.keys() - finders, *folders}:
            sys.path_importer_cache.pop(folder, None)
        sys.path_hooks.remove(_finder)
        for folder in folders:
            sys.path.remove(folder)


def _users_source(name: str) -> str | None:
    """The file or folder of an imported module, if it is a user's."""
    spec = getattr(sys.modules[name], "__spec__", None)
    if spec is None or name.partition(".")[0] == "ranvier":
        return None
    if spec.origin is None:  # a folder without __init__.py
        return next(filter(is_users, spec.submodule_search_locations or ()), None)
    return spec.origin if spec.origin.endswith(".py") and is_users(spec.origin) else None
