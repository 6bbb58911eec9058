"""A run: its stages in order, then the verdict, and its publishing."""

import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import get_args

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.jobs.job import Models, RunAccuracy
from ranvier.flow.pipeline.folder import claimed, inputs_in, publish, refresh_index
from ranvier.flow.pipeline.ledger import VERDICTS, Ledger, checksum
from ranvier.flow.pipeline.markers import marker_file
from ranvier.flow.pipeline.probes import with_probes
from ranvier.flow.pipeline.provenance import staleness
from ranvier.flow.pipeline.refusal import show_refusal
from ranvier.flow.pipeline.signoff import check_size
from ranvier.flow.pipeline.stages import TABLE, usual_stages
from ranvier.flow.pipeline.work import Request, Run
from ranvier.flow.progress import Finding
from ranvier.flow.reads import Reads, changed
from ranvier.flow.report.html import REPORT, report
from ranvier.flow.report.junit import junit
from ranvier.flow.report.markdown import summary
from ranvier.flow.report.results import Results
from ranvier.flow.spec import Spec
from ranvier.flow.verdict.improvement import Improvement
from ranvier.flow.verdict.judgement import View, judge
from ranvier.flow.verdict.stage import ELECTRICAL, SCHEMATIC, WHOLE
from ranvier.flow.verdict.why import Why


def run_spec(
    spec: Spec,
    out: str | Path = "build",
    *,
    to: str = "sim",
    signoff: bool = False,
    models: Models = "compiled",
    accuracy: RunAccuracy = "fast",
    executor: Executor | None = None,
    progress: Callable[[str], None] = lambda activity: None,
    why: Why | None = None,
) -> Results:
    """Run the stages up to `to`, and publish the outcome in `out/<name>/`, a failure too.

    `signoff` adds every corner and the Monte Carlo run. `to="schematic"` runs the benches with no layout, best on a
    spec that was loaded with `drawn=False`. `accuracy="reference"` takes no short cut. `progress` hears of each new
    activity. `why` adds the causes of the layout's shifts. Bad input raises InputError.
    """
    request = Request(Path(out), to, signoff, models, executor, accuracy)
    if why:
        check_why(spec, why)
    with published_run(spec, request, progress, why=why) as (results, *_):
        return results


@contextmanager
def published_run(
    spec: Spec,
    request: Request,
    progress: Callable[[str], None],
    packing: bool = False,
    improvement: Improvement | None = None,
    why: Why | None = None,
) -> Iterator[tuple[Results, dict[str, bytes], list[Reads]]]:
    """A run's results, its files and what it read, while other runs are still kept out of its folder."""
    with _begun(spec, request, progress) as run:
        spec, results = run.spec, replace(results_of(run), improvement=improvement)
        results, stages = with_probes(run, results), results.stages
        if why and any(why.asks_for(name, metric) for name, metric in results.metrics.items()):
            from ranvier.flow.pipeline.causes import with_causes  # extraction is slow to import

            results = replace(with_causes(run, results, why), changed=_outdated(run))
        if not (packing and results.signed_off):
            results = replace(results, stale_package=staleness(spec, run.folder))
        pages = {
            REPORT: report(
                results, run.files, run.kept("lvs", "view"), run.markers(stages), run.kept(ELECTRICAL, "drops")
            ),
            "junit.xml": junit(results),
        }
        files = run.files | {name: text.encode() for name, text in (pages | {"summary.md": summary(results)}).items()}
        results = replace(results, files=checksums(files))
        for kept in publish(run.folder, files, results.document(), run.reads, spec.unread):
            progress(Finding(f"warning: an output that you had edited is kept as {kept}"))
        refresh_index(request.out)
        yield results, files, run.reads


def results_of(run: Run) -> Results:
    """Carry out its stages, and judge it. Only its cache is written."""
    spec, to = run.spec, run.request.to
    stages, metrics = run.stages(), judge(spec.criteria, {}, simulated=False)
    if stages[SCHEMATIC if to == SCHEMATIC else WHOLE].status != "not run":
        found = run.simulation
        view: View = "schematic" if to == SCHEMATIC else "extracted"
        metrics = judge(spec.criteria, found.values, True, found.findings, found.causes, view, found.readings)
        run.files |= found.files
    run.files |= marker_file(run, stages)
    results = Results(spec, run.folder, to, run.request.models, stages, metrics, checksums(run.files), run.tools)
    return replace(results, changed=_outdated(run), accuracy=run.request.accuracy)


def _outdated(run: Run) -> tuple[str, ...]:
    return tuple(os.path.relpath(path, run.spec.document.path.parent) for path in changed(run.reads))


def check_request(request: Request) -> None:
    for what, word, known in (
        ("stage", request.to, (SCHEMATIC, *usual_stages())),
        ("kind of models", request.models, get_args(Models)),
        ("accuracy", request.accuracy, get_args(RunAccuracy)),
    ):
        if word not in known:
            raise InputError(f"there is no {what} '{word}'. {suggest(word, known)}")
    if request.signoff and request.to not in (WHOLE, ELECTRICAL, SCHEMATIC):
        remedy = "Leave one of the two out."
        raise InputError(f"a sign-off needs every stage, so it cannot stop after {request.to}. {remedy}")


def check_why(spec: Spec, why: Why) -> None:
    known, problems = {name: (use, metric) for use in spec.benches for name, metric in use.metrics.items()}, []
    fit = [name for name, (use, metric) in known.items() if not (use.geometric or metric.statistic)]
    for name in (name for name in why.metrics if name not in fit):
        fault = "has no nominal value on the schematic to move from" if name in known else "is no metric of this spec"
        problems.append(f"{spec.document.path}: '{name}' {fault}. {suggest(name, fit)}")
    if not (fit or why.if_quick):
        problems = [f"{spec.document.path}: has no bench that simulates, so nothing can move. Name one under 'bench'."]
    if problems:
        raise InputError("\n".join(problems))


def rehearse(spec: Spec, request: Request, progress: Callable[[str], None]) -> None:
    """Only what `run_spec` does before its first stage, so that the problems of several specs can come together."""
    with _begun(spec, request, progress):
        pass


@contextmanager
def _begun(spec: Spec, request: Request, progress: Callable[[str], None]) -> Iterator[Run]:
    """The folder is locked, and whatever can be refused without a layout has been."""
    check_request(request)
    folder, outputs = request.out / spec.name, (output.format(spec.name) for step in TABLE for output in step.outputs)
    with claimed(folder, [*outputs, f"{spec.name}.spice", *VERDICTS], progress), ExitStack() as held:
        try:
            run = Run(spec.for_signoff() if request.signoff else spec, request, TABLE, progress)
            held.callback(run.close)
            Ledger(folder).check(run.files, inputs_in(run.reads))
            if request.signoff:
                check_size(spec)
            if request.to in (WHOLE, ELECTRICAL):
                run.rehearse()
            yield run
        except InputError as error:
            show_refusal(folder, error)
            raise


def checksums(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: checksum(content) for name, content in sorted(files.items())}
