"""A sweep as a person reads it: a row for each point, why any failed, and the count last."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence

import typer

from ranvier.flow.cli.columns import columns, echo, verdict
from ranvier.flow.report.rows import figures_of
from ranvier.flow.sweep import Point, Swept
from ranvier.flow.sweep.results import label_of
from ranvier.flow.units import counted, show

_SHOWN = 8  # failed points, and warnings


def print_sweep(swept: Swept, run_words: Sequence[str]) -> None:
    """`run_words` are the arguments with which `ranvier run` does the same work."""
    keys, names = [axis.key for axis in swept.axes], swept.measured
    rows = [[*p.values.values(), *(_cell(p, name) for name in names), verdict(_word(swept, p))] for p in swept.points]
    if any(limits := [_limit(swept, name) for name in names]):
        rows.insert(0, ["limit", *[""] * (len(keys) - 1), *limits, ""])
    where = "on the schematic" if swept.judged_on == "schematic" else "after layout"
    echo("", f"{typer.style(swept.name, bold=True)}: {counted(len(swept.points), 'point')} {where}", "")
    echo(*columns(rows, "<" * len(keys) + ">" * len(names) + "<", [*keys, *names, "verdict"]), "")
    if notes := list(_notes(swept, run_words)):
        echo(*(f"  {note}" for note in notes), "")
    echo(f"{_total(swept)}. The table is in {swept.file}, and the plots are in {swept.file.with_suffix('.png').name}")


def _cell(point: Point, name: str) -> str:
    """A mark follows a value that misses its limit, since a log has no colour."""
    if (value := point.value(name)) is None:
        return "-  "
    text = show(value, point.metrics[name].unit, figures_of(point.metrics[name]))
    if name in (*point.missed, *point.waived):
        return typer.style(f"{text} *", fg="red" if name in point.missed else "yellow")
    return f"{text}  "


def _limit(swept: Swept, name: str) -> str:
    limit, *others = {point.metrics[name].limit for point in swept.points if name in point.metrics}
    return "varies  " if others else f"{limit.describe(swept.units[name])}  " if limit else ""


def _word(swept: Swept, point: Point) -> str:
    if point.status != "pass":
        return point.status.upper() + " (refused)" * point.is_refused
    if point.waived:
        return "missed, waived"
    if not swept.measured:
        return f"pass, to {swept.to}"
    if not any(metric.status == "pass" for metric in point.metrics.values()):
        return "no limit"
    return "met on the schematic" if swept.judged_on == "schematic" else "pass"


def _notes(swept: Swept, run_words: Sequence[str]) -> Iterator[str]:
    if any(point.missed or point.waived for point in swept.points):
        yield "* misses its limit"
    failed = [point for point in swept.points if point.problems]
    for point in failed[:_SHOWN]:
        more = f" (and {len(point.problems) - 1} more)" * (len(point.problems) > 1)
        yield f"{label_of(point.values)}: {point.problems[0]}{more}"
    if len(failed) > _SHOWN:
        yield f"… and {len(failed) - _SHOWN} more in {swept.file.name}"
    if first := next((point for point in failed if not point.is_refused), None):
        changes = (word for override in first.overrides for word in ("--set", override))
        yield f"For a point's report and decks: {shlex.join(['ranvier', 'run', *run_words, *changes])}"
    if swept.unchecked:
        yield f"Not checked: {', '.join(swept.unchecked)}"
    if swept.signoff:
        yield "Values that have a limit are the worst of a sign-off."
    elif swept.measured:
        yield "Each point was simulated at its nominal condition alone. --signoff adds the corners and mismatch."
    counts = Counter(warning for point in swept.points for warning in dict.fromkeys(point.warnings))
    some = [f"at {counted(n, 'point')}: " * (n < len(swept.points)) + text for text, n in counts.most_common(_SHOWN)]
    yield from (verdict("warning: ") + warning for warning in (*swept.warnings, *some))
    if len(counts) > _SHOWN:
        yield f"… and {len(counts) - _SHOWN} more in {swept.file.name}"


def _total(swept: Swept) -> str:
    total, failed = len(swept.points), sum(bool(point.problems) for point in swept.points)
    missed = sum(point.status != "pass" for point in swept.points) - failed
    if swept.status == "pass":
        word = "SCHEMATIC ONLY" if swept.judged_on == "schematic" else "PASS" if swept.measured else "INCOMPLETE"
        return f"{verdict(word)}: {counted(total, 'point')}, and none failed"
    counts = (total - failed - missed, "passed"), (missed, "missed a limit"), (failed, "failed")
    told = ", ".join(f"{count} {words}" for count, words in counts if count)
    return f"{verdict(swept.status.upper())}: of {counted(total, 'point')}, {told}"
