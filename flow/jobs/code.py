"""The code and the tools that a piece of work runs, found by following its imports in the source text."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.jobs.tools import LIBRARIES, icarus_version, version_of
from ranvier.flow.moved import MOVED
from ranvier.flow.reads import Reads, digest_of, files_in, package_folder
from ranvier.flow.tech import Technology

PACKAGES = "flow", "cells", "sims"
# These hand data to the work, and that data is in its key. Their own text counts, and what they import does not.
_CARRIERS = tuple(f"ranvier.flow.{name}" for name in ("spec", "pipeline.work", "jobs.cache", "moved"))
_MODULE = re.compile(r"(?<![`\w])ranvier(?:\.\w+)+")  # in an import or a string, and not one that a comment quotes
_FROM = re.compile(r"from (ranvier[\w.]*) import (\([^)]*\)|.*)")
_SCRIPT = re.compile(r'"(\w+)\.py"')  # one beside it, which it runs
_BY_NAME = re.compile(r"\b(find_bench|default_benches|import_module|__import__)\b")


@dataclass(frozen=True)
class _Source:
    digest: str
    modules: frozenset[str]
    libraries: frozenset[str]


def code_of(modules: Iterable[str]) -> str:
    """A digest of these modules, of those of Ranvier that they import, and of the libraries that any of them uses."""
    return _code_of(frozenset(modules))


@cache
def _code_of(modules: frozenset[str]) -> str:
    sources = {name: _source(name) for name in sorted(reached_from(modules))}
    libraries = sorted({name for source in sources.values() for name in source.libraries})
    versions = [(package, version_of(package)) for name in libraries for package in LIBRARIES[name]]
    digests = [(name, source.digest) for name, source in sources.items()]
    return fingerprint(digests, versions, "cocotb" in libraries and icarus_version())


def reached_from(modules: Iterable[str]) -> set[str]:
    found, waiting = set[str](), [name for name in modules if _path(name)]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += () if name.startswith(_CARRIERS) else _source(name).modules
    return found


def code_used_by(reads: Reads) -> str:
    """Of whatever the user's Python files among these name of Ranvier. One that finds code by name may use any."""
    modules = set[str]()
    for path in (Path(name) for name in files_in(reads) if name.endswith(".py")):
        try:
            text = path.read_text(encoding="utf-8", errors="replace")
        except OSError:  # it is gone, so the result will not be used again
            continue
        modules.update(_every_module() if _BY_NAME.search(text) else _named_in(text))
    return code_of(modules)


@cache
def process_data(tech: Technology) -> str:
    return fingerprint(_files(tech.folder), version_of(tech.models.package))


@cache
def whole(package: str) -> str:
    """The digest of all of flow, cells or sims. The command line computes nothing, so it is left out."""
    return fingerprint([entry for entry in _files(package_folder(package)) if not entry[0].startswith("cli/")])


def _files(folder: Path) -> list[tuple[str, str | None]]:
    paths = (path for path in folder.glob("**/[!.]*") if "__pycache__" not in path.parts and path.is_file())
    return sorted((path.relative_to(folder).as_posix(), digest_of(path)) for path in paths)


def _every_module() -> Iterator[str]:
    for package in PACKAGES:
        for path in (folder := package_folder(package)).rglob("*.py"):
            name = ".".join(("ranvier", package, *path.relative_to(folder).with_suffix("").parts))
            yield name.removesuffix(".__init__")


@cache
def _path(module: str) -> Path | None:
    match module.split("."):
        case ["ranvier", package, *rest] if package in PACKAGES:
            place = package_folder(package).joinpath(*rest)
            return next((path for path in (place / "__init__.py", place.with_suffix(".py")) if path.is_file()), None)
    return None


@cache
def _source(module: str) -> _Source:
    path = _path(module)
    assert path
    text, package = path.read_text(encoding="utf-8"), module if path.stem == "__init__" else module.rpartition(".")[0]
    modules = {*_named_in(text), *filter(_path, (f"{package}.{name}" for name in _SCRIPT.findall(text)))}
    if module.startswith("ranvier.flow"):  # it finds cells and benches by name, and the caller knows which
        modules = {name for name in modules if name.startswith("ranvier.flow")}
    digest = hashlib.sha256((text + _data_in(path.parent)).encode()).hexdigest()
    return _Source(digest, frozenset(modules), frozenset(name for name in LIBRARIES if name in text))


@cache
def _data_in(folder: Path) -> str:
    """Such as the Verilog beside a cell."""
    data = (path for path in sorted(folder.glob("[!.]*")) if path.suffix != ".py" and path.is_file())
    return repr([(path.name, digest_of(path)) for path in data])


def _named_in(text: str) -> Iterator[str]:
    members = (f"{package}.{name}" for package, names in _FROM.findall(text) for name in re.findall(r"\w+", names))
    for name in {*_MODULE.findall(text), *members}:
        if module := _module_of(name):
            yield module


@cache
def _module_of(name: str) -> str | None:
    """Where a dotted name lies today."""
    short = name.partition(".")[2]
    module = f"ranvier.{MOVED.get(short, short)}"
    return module if _path(module) else _module_of(name.rpartition(".")[0]) if short else None
