"""`ranvier tapeout`: from a spec to a package that can be handed over."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ranvier.flow.cli.columns import echo, verdict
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


class Target(StrEnum):
    macro = "macro"
    tinytapeout = "tinytapeout"


def tapeout(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="A YAML file, or a bundled spec's name.")],
    target: Annotated[Target | None, typer.Option(help="Default: the spec's tapeout.target, or else macro.")] = None,
    overrides: Overrides = None,
    out: Out = Path("build"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    models: ModelsOption = Models.compiled,
    as_json: AsJson = False,
    accuracy: AccuracyOption = Accuracy.fast,
) -> None:
    """Frame a design, sign off the very file that ships, and pack it in DIR/<name>/tapeout/."""
    from ranvier.flow.cli.progress import Progress
    from ranvier.flow.cli.verdict import print_results
    from ranvier.flow.pipeline import tape_out
    from ranvier.flow.spec import load_spec
    from ranvier.flow.tapeout.papers import stated_clock

    with (
        working(jobs, scheduler, as_json) as executor,
        stray_output_to_stderr(),
        recording_refusal([spec], overrides or (), out),
    ):
        loaded = load_spec(spec, [*(overrides or ()), *([f"tapeout.target={target}"] if target else ())])
        with Progress(loaded.name) as progress:
            options: dict[str, Any] = {"models": models.value, "accuracy": accuracy.value}
            package = tape_out(loaded, out, **options, executor=executor, progress=progress)
    if as_json:
        print(json.dumps(package.results.document() | {"package": package.folder and str(package.folder)}, indent=2))
    else:
        print_results(package.results)
        if package.folder:
            notes = [". ".join(package.results.caveat)] * (not package.results.simulated)
            notes += stated_clock(package.results)[1]
            notes += [f"your edited file is kept as {at}" for at in package.kept]
            echo(f"The package is in {package.folder}", *(verdict("warning: ") + note for note in notes))
        else:
            echo("No package was made. An earlier one, if there is one, is as it was.")
    raise typer.Exit(package.results.exit_status)
