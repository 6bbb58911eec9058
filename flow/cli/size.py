"""`ranvier size`: from ranges to the sizes that meet a spec after layout."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ranvier.flow.cli.columns import columns, echo, verdict
from ranvier.flow.cli.run import (
    Accuracy,
    AccuracyOption,
    AsJson,
    Jobs,
    Out,
    Overrides,
    Scheduler,
    stray_output_to_stderr,
    working,
)


def size(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="A YAML file, or a bundled spec's name.")],
    overrides: Overrides = None,
    out: Out = Path("build"),
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    accuracy: AccuracyOption = Accuracy.fast,
) -> None:
    """Search the spec's ranges for the best design that meets its limits, and write DIR/<name>/sized.yaml."""
    from ranvier.flow.cli.progress import Progress
    from ranvier.flow.size import size_spec
    from ranvier.flow.units import show

    with working(jobs, scheduler, as_json) as executor, stray_output_to_stderr(), Progress(Path(spec).stem) as progress:
        options: dict[str, Any] = {"overrides": overrides or (), "accuracy": accuracy.value}
        sized = size_spec(spec, out, **options, executor=executor, progress=progress)
    best, limits, metrics = sized.best, sized.spec.limits, sized.spec.metrics
    status = "fail" if sized.missed else "pass"
    warnings = sized.spec.warnings
    if unjudged := [name for name in limits if name not in best.values]:
        warnings.append(f"not checked, as no layout was signed off: {', '.join(unjudged)}")
    if as_json:
        found = {"params": best.sizes, "metrics": best.values, "missed": sized.missed, "conflicts": sized.conflicts}
        found |= {"warnings": warnings, "accuracy": accuracy.value}
        print(
            json.dumps(
                {"format": 1, "name": sized.spec.name, "status": status, "spec": str(sized.file)} | found, indent=2
            )
        )
        raise typer.Exit(bool(sized.missed))
    rows = []
    for name, value in best.values.items():
        limit, unit = limits.get(name), metrics[name].unit
        word = "no limit" if not limit else "FAIL" if name in sized.missed else "pass"
        rows.append((name, show(value, unit), limit.describe(unit) if limit else "", verdict(word)))
    echo("", *columns(list(best.sizes.items()), "<<", ("parameter", "value")))
    echo("", *columns(rows, "<><<", ("metric", "extracted", "limit", "verdict")), "")
    for names in sized.conflicts:
        echo(f"  No design in these ranges met {' and '.join(names)}{' together' * (len(names) > 1)}.")
    for warning in warnings:
        echo(f"  {verdict('warning: ')}{warning}")
    is_worst = sized.spec.sizing and sized.spec.sizing.signoff
    nominal = "Only the nominal condition was simulated. Run the new spec with --signoff."
    echo(f"  {'Values that have a limit are the worst of a sign-off.' if is_worst else nominal}", "")
    what = f"the nearest design misses {', '.join(sized.missed)}" if sized.missed else "every limit shown is met"
    echo(f"{verdict(status.upper())}: {what} after layout, in {len(sized.trials)} trials. It is in {sized.file}")
    raise typer.Exit(bool(sized.missed))
