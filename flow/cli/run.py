"""`ranvier run`: from specs to their verdicts."""

import json
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ranvier.flow.errors import InputError, OutputError, RanvierError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ranvier.flow.pipeline import Results
    from ranvier.flow.pipeline.work import Request
    from ranvier.flow.spec import Spec


class Models(StrEnum):
    compiled = "compiled"
    stock = "stock"


class Accuracy(StrEnum):
    fast = "fast"
    reference = "reference"


MOST_WORKERS = 1024
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change the spec: params.w=20um.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Results go to DIR/<name>/.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=1, max=MOST_WORKERS, metavar="N", help="Simulations at once. Default: one a core."
    ),
]
ModelsOption = Annotated[
    Models, typer.Option(help="Only the model cards that the circuit needs, or the foundry's whole library.")
]
AccuracyOption = Annotated[
    Accuracy, typer.Option(help="reference turns every short cut off, and takes several times as long.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Simulate on a Dask cluster, as in tcp://host:8786.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def run(
    specs: Annotated[list[str], typer.Argument(metavar="SPEC...", help="A YAML file, or a bundled spec's name.")],
    to: Annotated[
        str,
        typer.Option(
            metavar="STAGE", help="Stop after this stage, such as lvs. schematic runs the benches with no layout."
        ),
    ] = "sim",
    signoff: Annotated[
        bool, typer.Option("--signoff", help="Add every corner, and Monte Carlo with mismatch.")
    ] = False,
    overrides: Overrides = None,
    out: Out = Path("build"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    models: ModelsOption = Models.compiled,
    as_json: AsJson = False,
    accuracy: AccuracyOption = Accuracy.fast,
    improve: Annotated[
        bool,
        typer.Option("--improve", help="Lay out again with the nets weighted by what their parasitics cost."),
    ] = False,
) -> None:
    """Lay out each spec, check it, extract it, and measure it against its limits. Only what changed is redone."""
    from ranvier.flow.cli.progress import Progress
    from ranvier.flow.cli.verdict import print_results, print_totals
    from ranvier.flow.pipeline.run import check_request, run_spec
    from ranvier.flow.pipeline.work import Request
    from ranvier.flow.spec import load_specs
    from ranvier.flow.verdict.stage import ELECTRICAL, SCHEMATIC, WHOLE
    from ranvier.flow.verdict.why import Why

    finished: list[Results] = []
    options: dict[str, Any] = {"signoff": signoff, "models": models.value, "accuracy": accuracy.value}
    with working(jobs, scheduler, as_json) as executor:
        request = Request(out, to, **options, executor=executor)
        check_request(request)
        if improve and to not in (WHOLE, ELECTRICAL):
            raise InputError(f"--improve needs every stage, so it cannot go with --to {to}. Leave one of the two out.")
        waiting = list(dict.fromkeys(specs))
        with recording_refusal(waiting, overrides or (), out):
            with stray_output_to_stderr():
                loaded = load_specs(specs, overrides or (), drawn=to != SCHEMATIC)
                carry_out = _improver(loaded, out) if improve else partial(run_spec, to=to, why=Why(if_quick=True))
                if len(loaded) > 1:
                    _rehearse(loaded, request)
            for spec in loaded:
                with stray_output_to_stderr(), Progress(spec.name) as progress:
                    finished.append(carry_out(spec, out, **options, executor=executor, progress=progress))
                del waiting[0]
                if not as_json:
                    print_results(finished[-1])
    worst = max(finished, key=lambda results: results.exit_status)
    if as_json:
        runs = [results.document() for results in finished]
        print(json.dumps(runs[0] if len(specs) == 1 else {"format": 1, "status": worst.status, "runs": runs}, indent=2))
    elif len(finished) > 1:
        print_totals(finished)
    raise typer.Exit(worst.exit_status)


def _improver(specs: list["Spec"], out: Path) -> Callable[..., "Results"]:
    from ranvier.flow.improve.search import check_improvable, improve_spec

    check_improvable(specs, out)
    return improve_spec


def _rehearse(specs: list["Spec"], request: "Request") -> None:
    """No layout starts while a later spec has a problem that can be known."""
    from ranvier.flow.cli.progress import Progress
    from ranvier.flow.pipeline.run import rehearse

    errors = []
    for spec in specs:
        try:
            with Progress(spec.name) as progress:
                rehearse(spec, request, progress)
        except OutputError:
            raise
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))


@contextmanager
def recording_refusal(specs: list[str], overrides: Sequence[str], out: Path) -> Iterator[None]:
    """If the block meets bad input, the pages of whichever `specs` are then listed say so."""
    from ranvier.flow.pipeline.refusal import record_refusal

    try:
        yield
    except InputError as error:
        record_refusal(specs, overrides, out, error, lambda waiting: print(waiting, file=sys.stderr))
        raise


@contextmanager
def working(jobs: int | None, scheduler: str | None, as_json: bool) -> Iterator["Executor"]:
    """Workers for the block, and a tidy end to it after Ctrl-C or bad input."""
    from ranvier.flow.pipeline import DaskExecutor, LocalExecutor

    if jobs and scheduler is not None:
        print("warning: -j has no effect with --scheduler, whose workers set the pace.", file=sys.stderr)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as tidily as for Ctrl-C
    try:
        with LocalExecutor(jobs or _cores()) if scheduler is None else DaskExecutor(scheduler) as executor:
            if isinstance(executor, DaskExecutor) and not executor.workers:
                print(f"The scheduler at {scheduler} has no workers yet. Simulations wait for one.", file=sys.stderr)
            yield executor
    except KeyboardInterrupt:
        print("\nInterrupted. Earlier results are untouched, and finished work is kept.", file=sys.stderr)
        raise typer.Exit(130) from None
    except RanvierError as error:
        if as_json:
            print(json.dumps({"format": 1, "status": "error", "errors": str(error).splitlines()}, indent=2))
        raise


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def stray_output_to_stderr() -> Iterator[None]:
    """What a user's code or a library prints, in any process, must not land in the report."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
