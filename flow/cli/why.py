"""`ranvier why`: the causes of each metric's shift from the schematic to the layout."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ranvier.flow.cli.columns import columns
from ranvier.flow.cli.run import (
    Accuracy,
    AccuracyOption,
    AsJson,
    Jobs,
    Models,
    ModelsOption,
    Out,
    Overrides,
    Scheduler,
    recording_refusal,
    stray_output_to_stderr,
    working,
)

if TYPE_CHECKING:
    from ranvier.flow.pipeline import Results


def why(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="A YAML file, or a bundled spec's name.")],
    metrics: Annotated[
        list[str] | None, typer.Argument(metavar="[METRIC...]", help="Default: all that the layout moves.")
    ] = None,
    runs: Annotated[
        int, typer.Option(min=5, max=1000, metavar="N", help="How often each bench may run. 5 gives the kinds alone.")
    ] = 40,
    overrides: Overrides = None,
    out: Out = Path("build"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    models: ModelsOption = Models.compiled,
    as_json: AsJson = False,
    accuracy: AccuracyOption = Accuracy.fast,
) -> None:
    """Run a spec, and rank what moved its metrics from the schematic: wires, junctions, stress and dummies."""
    from ranvier.flow.cli.progress import Progress
    from ranvier.flow.cli.verdict import print_results
    from ranvier.flow.pipeline.run import run_spec
    from ranvier.flow.spec import load_spec
    from ranvier.flow.verdict.why import Why

    asked = Why(tuple(metrics or ()), runs)
    with working(jobs, scheduler, as_json) as executor, stray_output_to_stderr():
        with recording_refusal([spec], overrides or (), out):
            loaded = load_spec(spec, overrides or ())
        with Progress(loaded.name) as progress:
            results = run_spec(
                loaded,
                out,
                models=models.value,
                accuracy=accuracy.value,
                executor=executor,
                progress=progress,
                why=asked,
            )
    if as_json:
        print(json.dumps(results.document(), indent=2))
    else:
        print_results(results, _lacking(results, asked.metrics))
    raise typer.Exit(results.exit_status)


def why_lines(results: "Results") -> Iterator[str]:
    """The causes that were found, or for a limit that the layout lost, how to find them."""
    from ranvier.flow.report.why import accounts_of, command_for
    from ranvier.flow.verdict.why import is_lost

    for account in accounts_of(results):
        rows = [(line.words, "", line.effect, line.percent) for line in account.kinds]
        rows += [("", "", "", "")] * bool(account.causes)
        rows += [
            ("  " * bool(line.whole) + line.words, line.size, line.effect, line.percent) for line in account.causes
        ]
        yield from ("", f"  {typer.style(account.name, bold=True)} moved by {account.moved}")
        yield from (f"  {line}".rstrip() for line in columns(rows, "<>>>"))
        yield from [f"    {account.check}"] * bool(account.check)
    explained = (name for name, shift in results.why.items() if shift.causes)
    if lost := {name for name, metric in results.metrics.items() if is_lost(metric)} - set(explained):
        command = command_for(results, sorted(lost), str(results.spec.document.path))
        yield from ("", f"  To find what in the layout costs a limit, run: {command}")


def _lacking(results: "Results", asked: tuple[str, ...]) -> list[str]:
    if missing := [name for name in asked if name not in results.why]:
        return [f"No cause was sought for {', '.join(missing)}: that needs a value on both schematic and layout."]
    return [] if results.why else ["No metric that was measured on both schematic and layout moved by over 0.1%."]
