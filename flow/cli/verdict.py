"""A run's results as a person reads them: the stages, the metrics, and the verdict last."""

from collections.abc import Iterator, Sequence

import typer

from ranvier.flow.cli.columns import columns, echo, verdict
from ranvier.flow.cli.why import why_lines
from ranvier.flow.pipeline import Results, Stage
from ranvier.flow.report.coverage import coverage_notes
from ranvier.flow.report.rows import columns_of, rows_of, stage_word, waiver_notes

_SHOWN = 8  # problems, and warnings, of a stage


def print_results(results: Results, remarks: Sequence[str] = ()) -> None:
    spec = results.spec
    echo("", typer.style(spec.name, bold=True) + (f": {spec.description}" if spec.description else ""), "")
    stages = [(name, verdict(stage_word(results, s.status)), _time(s), s.summary) for name, s in results.stages.items()]
    for line, stage in zip(columns(stages, "<<><"), results.stages.values(), strict=True):
        found = [line for key in ("realised", "recognised") for line in _listed(stage.details.get(key, []), "")]
        echo(line, *found, *_listed(stage.problems, ""), *_listed(stage.warnings, verdict("warning: ")))
    rows = rows_of(results)
    wanted = columns_of(results, rows)
    if cells := [(*(getattr(row, column) for column in wanted), verdict(row.verdict)) for row in rows]:
        echo("", *columns(cells, f"<{'>' * (len(wanted) - 2)}<<", ("metric", *wanted[1:], "verdict")))
    for row in (row for row in rows if row.readings):
        echo(f"  {row.name} is {row.readings}")
    for row in (row for row in rows if row.worst and row.status in ("fail", "waived")):
        echo(f"  {row.name} is worst at {row.worst_at}")
    for name, metric in results.metrics.items():
        if metric.limit and metric.limit.waived and metric.status in ("waived", "pass"):
            state = "is waived" if metric.status == "waived" else "is met, so its waiver can go"
            echo(f"  {name} {state}: {metric.limit.waived}")
    for note in waiver_notes(results):
        echo(f"  {note}")
    if notes := coverage_notes(results):
        echo("", *(f"  {note}" for note in notes))
    if results.probed:
        from ranvier.flow.report.probes import brief_lines  # NumPy is slow to import

        echo(*(f"  {line}".rstrip() for line in brief_lines(results.probed)))
    if results.improvement:
        from ranvier.flow.cli.improvement import improvement_lines  # extraction is slow to import

        echo("", *improvement_lines(results, results.improvement))
    if lines := [*why_lines(results), *(f"\n  {remark}" for remark in remarks)]:
        echo(*lines)
    if results.simulated and "signoff" not in results.stages:
        echo("", "  Only the nominal condition was simulated. --signoff adds the corners and mismatch.")
    if results.warnings:
        echo("", *(f"  {verdict('warning: ')}{warning}" for warning in results.warnings))
    echo("", f"{_word(results)}: {results.reasons}. Results are in {results.folder}")


def print_totals(finished: list[Results]) -> None:
    echo("", *columns([(r.spec.name, _word(r), r.reasons) for r in finished], "<<<"))


def _word(results: Results) -> str:
    return verdict(results.verdict if results.on_schematic or results.changed else results.status.upper())


def _time(stage: Stage) -> str:
    return "cached" if stage.cached else f"{stage.seconds:.1f} s" if stage.seconds else ""


def _listed(messages: list[str], lead: str) -> Iterator[str]:
    yield from (f"      {lead}{message}" for message in messages[:_SHOWN])
    if len(messages) > _SHOWN:
        yield f"      … and {len(messages) - _SHOWN} more in results.json"
