"""Measuring one set of sizes. Every result is kept, so a search that starts again only reads its way back."""

import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass, field, replace
from pathlib import Path

from ranvier.flow.circuit import Params
from ranvier.flow.errors import DesignError, InputError, OutputError, RanvierError, ToolError, without_deck
from ranvier.flow.files import write_atomically
from ranvier.flow.jobs.cache import CACHE, Product
from ranvier.flow.jobs.code import code_of, code_used_by, process_data
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.jobs.job import Job, RunAccuracy, run_job
from ranvier.flow.jobs.tools import ngspice_version, versions
from ranvier.flow.pipeline.readings import settled
from ranvier.flow.pipeline.run import published_run
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.work import Request, cell_code
from ranvier.flow.reads import Reads, digest_of, holds
from ranvier.flow.spec import Spec, load_spec
from ranvier.flow.verdict.judgement import judge

Running = tuple[Job, Future[tuple[Product, RanvierError | None]]]
Sizes = Mapping[str, str]  # each parameter's path, and its value as a spec would write it


@dataclass(frozen=True)
class Trial:
    """`failure` is why it has no values."""

    sizes: Sizes
    is_layout: bool
    values: Mapping[str, float] = field(default_factory=dict)
    failure: str | None = None


class _Kept(Params):
    values: dict[str, float]
    reads: Reads
    code: str


class Trials:
    """`wanted` are the metrics that the search needs."""

    def __init__(
        self,
        spec: Spec,
        overrides: Sequence[str],
        wanted: set[str],
        folder: Path,
        executor: Executor,
        accuracy: RunAccuracy = "fast",
    ) -> None:
        self.start, self._overrides, self._wanted, self._executor = spec, overrides, wanted, executor
        self._accuracy = accuracy
        self._folder, self._signs_off = folder / CACHE / "size", bool(spec.sizing and spec.sizing.signoff)
        modules = judge.__module__, settled.__module__, Job.__module__, *(step.work.__module__ for step in TABLE)
        code = (
            code_of([*modules, *(use.module for use in spec.benches)]),
            cell_code(spec),
            code_used_by(spec.design.reads),
        )
        self._tools = code, process_data(spec.tech), versions(spec.tech), ngspice_version(), accuracy

    def spec(self, sizes: Sizes) -> Spec:
        changes = [f"params.{name}={value}" for name, value in sizes.items()]
        return load_spec(self.start.document.path, [*self._overrides, *changes])

    def on_schematic(self, batch: Sequence[Sizes]) -> list[Trial]:
        """All their benches run side by side."""
        try:
            return [finish() for finish in [self._started(sizes) for sizes in batch]]
        except BrokenExecutor:
            raise ToolError("a trial's process died. Run it again, with -j 1 if memory ran out.") from None

    def on_layout(self, sizes: Sizes) -> Trial:
        spec = self.spec(sizes)
        if kept := self._kept(spec, sizes, is_layout=True):
            return kept
        with tempfile.TemporaryDirectory(prefix="ranvier-") as out:
            try:
                request = Request(Path(out), signoff=self._signs_off, executor=self._executor, accuracy=self._accuracy)
                with published_run(spec, request, lambda activity: None) as (results, _, records):
                    reads = {key: state for record in records for key, state in record.items()}
            except OutputError:
                raise
            except InputError as error:  # such as an outline that these sizes do not fit
                return Trial(sizes, True, failure=str(error))
        problems = [problem for stage in results.stages.values() for problem in stage.problems]
        if results.status == "error":
            raise ToolError(problems[0])
        if results.changed:
            raise DesignError(f"{results.reasons}.")
        for path in spec.document.files:  # what matters of the spec is in the key
            reads.pop(str(path), None)
        values = {name: metric.judged for name, metric in results.metrics.items() if metric.judged is not None}
        return self._keep(spec, Trial(sizes, True, values, without_deck(problems[0]) if problems else None), reads)

    def _started(self, sizes: Sizes) -> Callable[[], Trial]:
        try:
            spec = self.spec(sizes)
        except InputError as error:
            refused = Trial(sizes, False, failure=str(error).splitlines()[0])
            return lambda: refused
        if kept := self._kept(spec, sizes, is_layout=False):
            return lambda: kept
        design, at = spec.design, spec.conditions.nominal
        rest = spec.tech.name, design.cell, design.written, self._folder
        uses = [use for use in spec.benches if not use.geometric and self._wanted & use.metrics.keys()]
        jobs = [Job(use, "schematic", design.simulated, None, at, "compiled", *rest, nominal=at) for use in uses]
        jobs = [replace(job, short_cuts=self._accuracy != "reference") for job in jobs]
        futures = [(job, self._executor.submit(run_job, job)) for job in jobs]
        return lambda: self._gathered(spec, sizes, futures)

    def _gathered(self, spec: Spec, sizes: Sizes, jobs: list[Running]) -> Trial:
        # A schematic has no area. Its devices' own, and a rim round each, stand in until a layout scales them.
        drawn = (d.params for d in spec.design.simulated.devices)
        values = {"area": sum((p.get("w", 0) + 3) * (p.get("l", 0) + 0.5) * p.get("m", 1) for p in drawn)}
        reads: Reads = {}
        for _, product, failure in (settled((job, *future.result()), spec.limits) for job, future in jobs):
            reads |= product.reads
            if isinstance(failure, ToolError | OutputError):
                raise failure
            if isinstance(failure, InputError):
                raise spec.refusal(failure)
            if failure:
                return self._keep(spec, Trial(sizes, False, failure=without_deck(str(failure))), reads)
            values |= product.data["values"]
        return self._keep(spec, Trial(sizes, False, values), reads)

    def _path(self, spec: Spec, is_layout: bool) -> Path:
        files = [digest_of(use.bench.file) for use in spec.benches if use.bench.file]
        benches, design = [(use.bench, use.values) for use in spec.benches], spec.design
        inputs = design.cell, design.params, design.schematic, design.reads, spec.conditions.nominal, spec.extraction
        checks = design.constraints, spec.drop_limit, spec.waivers, spec.extraction.is_mode_chosen
        layout = is_layout and (spec.tapeout, checks, self._signs_off and (spec.conditions, spec.limits))
        # A deck may read a metric several times, and then its limit chooses among the readings.
        limits = any(use.bench.file for use in spec.benches) and spec.limits
        key = fingerprint(self._tools, inputs, benches, files, sorted(self._wanted), layout, limits)
        return self._folder / f"{key}.json"

    def _kept(self, spec: Spec, sizes: Sizes, is_layout: bool) -> Trial | None:
        try:
            kept = _Kept.model_validate_json(self._path(spec, is_layout).read_bytes())
        except (OSError, ValueError):
            return None
        return (
            Trial(sizes, is_layout, kept.values)
            if holds(kept.reads) and kept.code == code_used_by(kept.reads)
            else None
        )

    def _keep(self, spec: Spec, trial: Trial, reads: Mapping[str, str | None]) -> Trial:
        """A failure is tried again next time, since a busy machine may have been its cause."""
        if not trial.failure:
            kept = {"values": trial.values, "reads": reads, "code": code_used_by(dict(reads))}
            write_atomically(self._path(spec, trial.is_layout), json.dumps(kept))
        return trial
