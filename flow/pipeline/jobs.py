"""One bench on one netlist. A job and its product are plain data, so it can run in any process."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from ranvier.flow.errors import DesignError, InputError, ParameterError, RanvierError, ToolError
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.pipeline.cache import Product
from ranvier.flow.pipeline.folder import DECKS, PLOTS
from ranvier.flow.sim import Conditions, Dut
from ranvier.flow.sim.bench import PartlyMeasured
from ranvier.flow.sim.dut import Samples
from ranvier.flow.spec.benches import BenchUse
from ranvier.flow.spec.conditions import Corner
from ranvier.flow.spec.fields import build
from ranvier.flow.spec.library import Reference
from ranvier.flow.spec.sources import blame, users_code
from ranvier.flow.tech import load_technology

Models = Literal["compiled", "stock"]
_INCLUDE = re.compile(r"""^\s*\.(?:inc|include|lib)\s+(?:(["'])(.+?)\1|(\S+))""", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Job:
    """`view` is schematic, extracted, or the place of a sign-off's job among the decks.

    `output` is the design's folder, which the job names but never touches.
    """

    use: BenchUse
    view: str
    netlist: Netlist
    area: float | None
    conditions: Conditions
    models: Models
    process: str
    cell: Reference
    cell_params: Mapping[str, Any]
    output: Path
    shared: Path | None = None  # where the jobs of one run leave their simulations for each other
    corner: Corner | None = None
    samples: Samples | None = None

    @property
    def title(self) -> str:
        if self.samples:
            return f"{self.use.bench.name} on chips {self.samples.numbers[0]} to {self.samples.numbers[-1]}"
        return f"{self.use.bench.name} {f'at {self.corner}' if self.corner else f'on the {self.view} netlist'}"


def run_job(job: Job) -> tuple[Product, RanvierError | None]:
    """The values, or the error that stopped the bench. The decks come back in either case."""
    start, decks = time.perf_counter(), f"{DECKS}/{job.view}/{job.use.bench.name}"
    with (
        tempfile.TemporaryDirectory(prefix="ranvier-") as scratch,
        users_code(job.cell.file) as cell_reads,
    ):
        cell_params = build(job.cell.generator().params, job.cell_params)
        tech, explaining = (
            load_technology(job.process),
            job.view == "extracted" or bool(job.samples and job.samples.linear),
        )
        setting = job.conditions, job.models, job.area, job.shared, job.samples
        dut = Dut(job.netlist, tech, Path(scratch), cell_params, *setting, explaining)
        with users_code(job.use.bench.file) as reads:
            measure = _each_chip if job.samples and not job.samples.linear else _measure
            values, failure = measure(job.use, dut)
        if failure and not isinstance(failure, ParameterError):
            kind = next((kind for kind in (DesignError, InputError) if isinstance(failure, kind)), ToolError)
            failure = kind(str(failure).replace(scratch, str(job.output / decks)))
        made = sorted(path for path in Path(scratch).rglob("*") if path.is_file())
        plots = decks if job.corner or job.samples else f"{PLOTS}/{job.view}"
        homes = {path: plots if path.suffix == ".png" else decks for path in made}
        files = {f"{home}/{path.relative_to(scratch).as_posix()}": path.read_bytes() for path, home in homes.items()}
    ours = scratch, str(job.shared or scratch)
    kept = {path: digest for path, digest in (cell_reads | reads).items() if not path.startswith(ours)}
    data: dict[str, Any] = {"values": values, "causes": [asdict(cause) for cause in dut.causes if explaining]}
    data |= {"readings": dut.readings, "warnings": dut.warnings}
    return Product(data, files, kept, time.perf_counter() - start), failure


def _measure(use: BenchUse, dut: Dut) -> tuple[Mapping[str, Any], RanvierError | None]:
    try:
        bench = use.bench.bench()
        run = bench.sample if dut.samples and dut.samples.linear else bench.run
        values = run(dut, build(bench.params, use.written) if bench.params else None)
        _read_includes(dut.decks if use.bench.file else [], dut.tech.foundry_files)
    except PartlyMeasured as error:
        return error.values, error
    except RanvierError as error:
        return {}, error
    except (Exception, SystemExit) as error:
        if not (crash := blame(error)):
            raise
        return {}, DesignError(f"{crash}.")
    return values, None


def _each_chip(use: BenchUse, dut: Dut) -> tuple[Mapping[str, Any], RanvierError | None]:
    """A chip that fails has None for every value, and keeps its decks. The others are measured all the same."""
    assert dut.samples
    chips, failures = [], {}
    for number in dut.samples.numbers:
        chip = replace(
            dut, folder=dut.folder / f"chip{number}", samples=replace(dut.samples, numbers=range(number, number + 1))
        )
        values, failure = _measure(use, chip)
        if isinstance(failure, InputError):
            return {}, failure
        if failure:
            failures[number] = failure
        else:
            shutil.rmtree(chip.folder, ignore_errors=True)
        chips.append(values)
        dut.warnings.extend(warning for warning in chip.warnings if warning not in dut.warnings)
        dut.readings.update({f"{name}#{number}": each for name, each in chip.readings.items()})
    columns = {name: [values.get(name) for values in chips] for name in use.metrics}
    if not failures:
        return columns, None
    first = next((n for n in failures if isinstance(failures[n], ToolError)), min(failures))
    others = ", ".join(str(number) for number in failures if number != first)
    return columns, type(failures[first])(f"chip {first}{f' (and {others})' * bool(others)}: {failures[first]}")


def _read_includes(decks: list[Path], foundry: Path) -> None:
    """What ngspice includes is opened here too, so that a change to it redoes the bench."""
    files = list(decks)
    for file in files:
        for _, quoted, bare in _INCLUDE.findall(file.read_text(errors="replace")):
            path = (file.parent / Path(os.path.expandvars(quoted or bare)).expanduser()).resolve()
            if path.is_file() and path not in files and not path.is_relative_to(foundry.resolve()):
                files.append(path)


def netlist_from(data: Mapping[str, Any]) -> Netlist:
    """The inverse of `dataclasses.asdict`, after JSON has made lists of its tuples."""
    devices = (
        Device(d["name"], d["type"], tuple(d["nets"]), d["params"], d["at"] and tuple(d["at"])) for d in data["devices"]
    )
    capacitors, resistors = (tuple(Parasitic(**part) for part in data[kind]) for kind in ("capacitors", "resistors"))
    return Netlist(data["name"], tuple(data["ports"]), tuple(devices), capacitors, resistors)
