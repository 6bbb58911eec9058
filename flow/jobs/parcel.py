"""A job with the user's files that it may need, for a machine that has nothing but Ranvier and its tools."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from ranvier.flow.errors import InputError, ParameterError, RanvierError, ToolError, unforeseen
from ranvier.flow.jobs.cache import CACHE, Product
from ranvier.flow.jobs.code import PACKAGES, whole
from ranvier.flow.jobs.executor import lead_group
from ranvier.flow.jobs.job import Job
from ranvier.flow.jobs.tools import ngspice_version, versions
from ranvier.flow.reads import Reads, state_of
from ranvier.flow.spec.library import NETLIST, Reference
from ranvier.flow.spice.installed_cells import netlist_file
from ranvier.flow.tech import Technology, load_technology

_LARGEST = 50_000_000  # bytes of a project
Result = tuple[Product, RanvierError | None]


@dataclass(frozen=True)
class Parcel:
    """`task` stays pickled until the worker has shown that it has the same code. `files` go by their paths here."""

    task: bytes
    files: dict[str, bytes]
    process: str
    tools: dict[str, str | None]
    folders: dict[str, str] = field(default_factory=dict)  # variables that name a folder among `files`
    reads: Reads = field(default_factory=dict)  # what those variables are on the user's machine


class Packer:
    def __init__(self) -> None:
        self._project, self._named, self._cells = cache(_project), cache(_cells_named), cache(_cell_files)

    def pack(self, function: Callable[[Job], Any], job: Job) -> Parcel:
        files: dict[str, bytes] = {}
        given = (Path(job.use.written[name]) for name in job.use.files)
        decks = [file for file in (job.use.bench.file, *given) if file and Reference("", file).is_deck]
        written = job.cell_params.get(NETLIST) if decks and job.cell == Reference(NETLIST) else None
        sources = job.cell.file, job.use.bench.file, written, *decks
        for folder in {Path(file).absolute().parent for file in sources if file}:
            files |= self._project(folder)
        files |= {
            path: Path(path).read_bytes() for name in job.use.files if Path(path := job.use.written[name]).is_file()
        }
        tech = load_technology(job.process)
        cells = self._cells(frozenset(name for text in files.values() for name in self._named(text, tech)), tech)
        folders = {tech.cell_libraries.variable: str(tech.cell_libraries.root)} if cells else {}
        reads = {f"${name}": state_of(f"${name}") for name in folders}
        task = function, replace(job, shared=None, beacon=None)
        return Parcel(pickle.dumps(task), files | cells, job.process, _tools(job.process), folders, reads)


def deliver(parcel: Parcel) -> Result:
    """On the worker. A process of its own keeps a user's modules apart from the worker's other threads."""
    here = dict(_tools(parcel.process))
    here["icarus"] = here["icarus"] or parcel.tools.get("icarus")  # a bench that needs it will say that it is missing
    if differing := [
        f"{name} is {here.get(name)} and not {at}" for name, at in parcel.tools.items() if here.get(name) != at
    ]:
        raise ToolError(f"on a worker, {'; '.join(differing)}. Results would differ, so install the same there.")
    with tempfile.TemporaryDirectory(prefix="ranvier-", ignore_cleanup_errors=True) as scratch:
        root, exchange = Path(scratch, "files").resolve(), Path(scratch, "exchange")
        for path, content in parcel.files.items():
            (copy := Path(f"{root}{path}")).parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        function, job = pickle.loads(parcel.task)
        exchange.write_bytes(pickle.dumps((function, _moved(job, root))))
        variables = os.environ | {name: f"{root}{folder}" for name, folder in parcel.folders.items()}
        with subprocess.Popen(
            [sys.executable, "-m", __name__, exchange], stdin=subprocess.PIPE, cwd=scratch, env=variables
        ) as process:
            if process.wait():
                raise BrokenExecutor
        outcome = pickle.loads(exchange.read_bytes())
    if isinstance(outcome, RanvierError):
        raise outcome
    product, failure = outcome
    # The variables have other values here, and the result must hold for the user's.
    return _returned(replace(product, reads=product.reads | parcel.reads), failure, str(root))


@cache
def _tools(process: str) -> dict[str, str | None]:
    """Of Python and the libraries, the worker needs only what shapes a bench's numbers."""
    tech = load_technology(process)
    wanted = "numpy", "scipy", "cocotb", "icarus", tech.models.package
    own = {f"the digest of Ranvier's {package}": whole(package)[:8] for package in PACKAGES}
    return own | {name: versions(tech)[name] for name in wanted} | {"ngspice": ngspice_version()}


def _project(folder: Path) -> dict[str, bytes]:
    files, size = {}, 0
    for path in _walk(folder):
        if (size := size + path.stat().st_size) > _LARGEST:
            problem = f"holds more than {_LARGEST // 10**6} MB, and all of it would go to the cluster with every job"
            raise InputError(f"{folder}: {problem}. Give the project's Python files a folder of their own.")
        files[str(path)] = path.read_bytes()
    return files


def _cells_named(text: bytes, tech: Technology) -> set[str]:
    prefixes = "|".join(library.prefix for library in tech.cell_libraries.libraries)
    return {name.decode().lower() for name in re.findall(rf"(?i)(?:{prefixes})\w+".encode(), text)}


def _cell_files(names: frozenset[str], tech: Technology) -> dict[str, bytes]:
    """The netlists of those standard cells that are installed. A worker needs no library of its own."""
    libraries, paths = tech.cell_libraries, set[Path]()
    for name in names:
        if installed := libraries.installed(libraries.of(name)):
            paths |= {installed.file(name, "netlist"), netlist_file(name, installed)}
    return {str(path): path.read_bytes() for path in paths if path.is_file()}


def _walk(folder: Path) -> Iterator[Path]:
    """Without what is hidden, results, bytecode and virtual environments."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name == "__pycache__" or not os.access(path, os.R_OK):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not any((path / mark).exists() for mark in (CACHE, "pyvenv.cfg")):
            yield from () if path.is_symlink() and folder.resolve().is_relative_to(path.resolve()) else _walk(path)


def _moved(job: Job, root: Path) -> Job:
    def moved(reference: Reference) -> Reference:
        return replace(reference, file=reference.file and Path(f"{root}{reference.file}"))

    if origin := job.netlist.origin:
        origin = replace(origin, file=Path(f"{root}{origin.file}"))
        job = replace(job, netlist=replace(job.netlist, origin=origin))
    if job.cell == Reference(NETLIST):  # a deck is fitted to the netlist as it is written
        job = replace(job, cell_params={**job.cell_params, NETLIST: f"{root}{job.cell_params[NETLIST]}"})
    written = {name: f"{root}{value}" if name in job.use.files else value for name, value in job.use.written.items()}
    return replace(job, cell=moved(job.cell), use=replace(job.use, bench=moved(job.use.bench), written=written))


def _returned(product: Product, failure: RanvierError | None, root: str) -> Result:
    """With every path as the user's machine has it."""
    files = {name: content.replace(root.encode(), b"") for name, content in product.files.items()}
    reads = {path.removeprefix(root): digest for path, digest in product.reads.items()}
    if isinstance(failure, ParameterError):
        failure = ParameterError(failure.parameter, failure.problem.replace(root, ""))
    elif failure:
        failure = type(failure)(str(failure).replace(root, ""))
    return replace(product, files=files, reads=reads), failure


def _work(exchange: Path) -> None:
    """The worker holds this process's input open, so its death ends the job and the simulator too."""
    lead_group(lambda: os.read(0, 1), str(exchange.parent))
    function, job = pickle.loads(exchange.read_bytes())
    try:
        outcome = function(job)
    except Exception as error:
        outcome = error if isinstance(error, RanvierError) else ToolError(unforeseen(error))
    exchange.write_bytes(pickle.dumps(outcome))


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
