"""One bench on one netlist. A job and its product are plain data, so it can run in any process."""

import shutil
import tempfile
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn

from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError, InputError, OutputError, ParameterError, RanvierError, ToolError
from ranvier.flow.files import check_room
from ranvier.flow.jobs.cache import Product
from ranvier.flow.jobs.pace import reporting
from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.probes.request import Request
from ranvier.flow.progress import listening
from ranvier.flow.sim import Conditions
from ranvier.flow.sim.bench import PartlyMeasured
from ranvier.flow.spec.benches import BenchUse
from ranvier.flow.spec.fields import build
from ranvier.flow.spec.library import Reference
from ranvier.flow.spec.sources import blame, users_code
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.verdict.conditions import Corner, Samples

if TYPE_CHECKING:
    from ranvier.flow.sim.watch.watcher import Watch

Models = Literal["compiled", "stock"]
RunAccuracy = Literal["fast", "reference"]  # with the engine's short cuts, or with none
DECKS, PLOTS = "decks", "plots"  # in a design's folder
WATCHED = ".watched"  # among a job's files: its voltages and currents, which are never published
PROBED = ".probed"  # the same for its waveforms and operating points
MOST_FILES, MOST_BYTES = 10_000, 1_000_000_000  # that one job leaves


@dataclass(frozen=True)
class Job:
    """`view` is schematic, extracted, or the place of a sign-off's job among the decks.

    `output` is the design's folder, which the job names but never touches.
    A `rehearsal` ends where the first simulation would start.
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
    nominal: Conditions | None = None  # the spec's, where `conditions` may be a corner's
    rehearsal: bool = False
    beacon: Path | None = None  # where it tells how far it has come
    supplies: tuple[str, ...] = ()  # the ports that the circuit declares so
    short_cuts: bool = True
    is_watched: bool = True  # whether anyone will check its voltages and currents
    probes: Request | None = None  # the spec's

    @property
    def probed(self) -> Request | None:
        """What this job keeps of it."""
        if not self.probes or self.samples or self.use.geometric or not self.is_watched:
            return None
        return self.probes.of(self.use.bench.name, bool(self.corner))

    @property
    def is_estimate(self) -> bool:
        """Whether it tries for its samples from sensitivities. Those that it does not give are other jobs' work."""
        return bool(self.samples and self.samples.estimated)

    @property
    def title(self) -> str:
        if self.samples:
            where = f" at {self.corner}" if self.corner else ""
            return f"{self.use.bench.name} on samples {self.samples.numbers[0]} to {self.samples.numbers[-1]}{where}"
        return f"{self.use.bench.name} {f'at {self.corner}' if self.corner else f'on the {self.view} netlist'}"


class _Rehearsed(BaseException):
    """No `except Exception` in a bench may catch it."""


def _stop(share: float) -> NoReturn:
    raise _Rehearsed


def run_job(job: Job) -> tuple[Product, RanvierError | None]:
    """The values, or the error that stopped the bench. The decks come back in either case."""
    try:
        with listening(_stop) if job.rehearsal else reporting(job.beacon):
            return _run(job)
    except _Rehearsed:
        return Product(), None


def _run(job: Job) -> tuple[Product, RanvierError | None]:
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
        dut = Dut(job.netlist, tech, Path(scratch), cell_params, *setting, explaining, nominal=job.nominal)
        dut = replace(dut, supplies=job.supplies, short_cuts=job.short_cuts, watch=_watch(job, tech))
        with users_code(job.use.bench.file) as reads:
            measure = _each_chip if job.samples and not job.samples.linear else _measure
            values, failure, errors = _estimated(job.use, dut) if job.is_estimate else (*measure(job.use, dut), {})
            probed = _probed(job, dut, bool(failure))
        if failure and not isinstance(failure, ParameterError):
            kinds = DesignError, OutputError, InputError
            kind = next((kind for kind in kinds if isinstance(failure, kind)), ToolError)
            failure = kind(str(failure).replace(scratch, str(job.output / decks)))
        files = _left_in(Path(scratch), job, decks) | probed
    if dut.watch and dut.watch.record.tells_anything:
        files[WATCHED] = dut.watch.record.packed()
    places = Path(scratch), job.shared, job.beacon and job.beacon.parent
    ours = tuple(str(path) for place in places if place for path in (place, place.resolve()))
    kept = {path: digest for path, digest in (cell_reads | reads).items() if not path.startswith(ours)}
    data: dict[str, Any] = {"values": values, "causes": [asdict(cause) for cause in dut.causes if explaining]}
    data |= {"readings": dut.readings, "warnings": dut.warnings, "errors": errors}
    return Product(data, files, kept, time.perf_counter() - start), failure


def _watch(job: Job, tech: Technology) -> "Watch | None":
    """A Monte Carlo sample has nearly the voltages and currents of the nominal circuit, so it is not watched."""
    if job.samples or job.use.geometric or job.rehearsal or not job.is_watched:
        return None
    from ranvier.flow.sim.watch.watcher import Watch  # NumPy is slow to import

    if not job.probed:
        return Watch(job.netlist, tech, job.conditions.corner)
    from ranvier.flow.probes.tap import Taps

    return Watch(job.netlist, tech, job.conditions.corner, taps=Taps(job.probed, job.conditions))


def _probed(job: Job, dut: Dut, has_failed: bool) -> dict[str, bytes]:
    if not (dut.watch and dut.watch.taps):
        return {}
    from ranvier.flow.probes.job import kept_by

    return {PROBED: kept_by(dut, lambda whole: _measure(job.use, whole)[1], has_failed).packed()}


def _measure(use: BenchUse, dut: Dut) -> tuple[Mapping[str, Any], RanvierError | None]:
    try:
        bench = use.bench.bench(dut.tech)
        run = bench.sample if dut.samples and dut.samples.linear else bench.run
        values = run(dut, build(bench.params, use.written) if bench.params else None)
    except PartlyMeasured as error:
        return error.values, error
    except RanvierError as error:
        return {}, error
    except (Exception, SystemExit) as error:
        check_room(error, dut.folder)
        if not (crash := blame(error)):
            raise
        return {}, DesignError(f"{crash}.")
    return values, None


def _estimated(use: BenchUse, dut: Dut) -> tuple[Mapping[str, Any], None, Mapping[str, list[float]]]:
    from ranvier.flow.sim.sensitivities import estimated  # NumPy is slow to import

    values, errors = estimated(dut, use.metrics, lambda chip: _measure(use, chip))
    return values, None, errors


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
    return columns, type(failures[first])(f"sample {first}{f' (and {others})' * bool(others)}: {failures[first]}")


def _left_in(scratch: Path, job: Job, decks: str) -> dict[str, bytes]:
    """What a bench wrote, by its names in the output folder."""
    made = sorted(path for path in scratch.rglob("*") if path.is_file())
    if len(made) > MOST_FILES or sum(path.stat().st_size for path in made) > MOST_BYTES:
        limit = f"the limit of {MOST_FILES:,} files and {MOST_BYTES // 10**6:,} MB"
        raise InputError(f"bench {job.use.bench.name}: left more in its folder than {limit}. Have it keep less.")
    plots = decks if job.corner or job.samples else f"{PLOTS}/{job.view}"
    homes = {path: plots if path.suffix.lower() == ".png" else decks for path in made}
    return {f"{home}/{path.relative_to(scratch).as_posix()}": path.read_bytes() for path, home in homes.items()}


def netlist_from(data: Mapping[str, Any]) -> Netlist:
    """The inverse of `dataclasses.asdict`, after JSON has made lists of its tuples."""
    devices = (
        Device(d["name"], d["type"], tuple(d["nets"]), d["params"], d["at"] and tuple(d["at"])) for d in data["devices"]
    )
    capacitors, resistors = (tuple(Parasitic(**part) for part in data[kind]) for kind in ("capacitors", "resistors"))
    return Netlist(data["name"], tuple(data["ports"]), tuple(devices), capacitors, resistors)
