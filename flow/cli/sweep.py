"""`ranvier sweep`: one spec at many values of its keys."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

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
    stray_output_to_stderr,
    working,
)

_OVER = "A key and its values: params.w=2um,4um. A range is FROM:TO:STEP, or FROM:TO:log9. Repeat it for a grid."


def sweep(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="A YAML file, or a bundled spec's name.")],
    over: Annotated[list[str] | None, typer.Option(metavar="KEY=A,B,C", help=_OVER)] = None,
    to: Annotated[
        str, typer.Option(metavar="STAGE", help="schematic makes no layout. Or stop after a stage, such as lvs.")
    ] = "sim",
    signoff: Annotated[bool, typer.Option("--signoff", help="Add every corner and mismatch to each point.")] = False,
    overrides: Overrides = None,
    out: Out = Path("build"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    models: ModelsOption = Models.compiled,
    as_json: AsJson = False,
    accuracy: AccuracyOption = Accuracy.fast,
) -> None:
    """Run a spec at each value of some keys, and write DIR/<name>/sweep.csv and sweep.png."""
    from ranvier.flow.cli.progress import Progress
    from ranvier.flow.cli.swept import print_sweep
    from ranvier.flow.sweep import sweep_spec

    options: dict[str, Any] = {"to": to, "signoff": signoff, "models": models.value, "accuracy": accuracy.value}
    with working(jobs, scheduler, as_json) as executor, stray_output_to_stderr(), Progress(Path(spec).stem) as progress:
        options |= {"overrides": overrides or (), "executor": executor, "progress": progress}
        swept = sweep_spec(spec, over or (), out, **options)
    if as_json:
        print(json.dumps(swept.document(), indent=2))
    else:
        words = [spec, *["--to", to] * (to != "sim"), *["--signoff"] * signoff]
        words += ["--models", models.value] * (models != Models.compiled)
        words += ["--accuracy", accuracy.value] * (accuracy != Accuracy.fast)
        print_sweep(swept, [*words, *["--out", str(out)] * (out != Path("build"))])
    raise typer.Exit({"pass": 0, "fail": 1, "error": 3}[swept.status])
