"""summary.md, for a CI job's page or a pull request."""

import re
from collections.abc import Iterable, Sequence

from ranvier.flow.report.coverage import coverage_notes
from ranvier.flow.report.results import Results
from ranvier.flow.report.rows import columns_of, printable, rows_of, stage_word, waiver_notes

_SHOWN = 8  # problems of a stage


def summary(results: Results) -> str:
    spec, rows = results.spec, rows_of(results)
    parts = [f"## {plain(spec.name)}: {results.verdict}", plain(spec.description), f"{plain(results.reasons)}."]
    if limited := [row for row in rows if row.limit or row.status == "fail"]:
        wanted = [*columns_of(results, rows), "margin", "verdict"]
        cells = ([getattr(row, column) for column in wanted] for row in limited)
        parts.append(table(("Metric", *map(str.capitalize, wanted[1:])), cells))
    stages = ((name, stage_word(results, stage.status), stage.summary) for name, stage in results.stages.items())
    parts.append(table(("Stage", "Verdict", "Summary"), stages))
    notes = [f"{row.name} is missed and waived: {row.waiver}" for row in rows if row.status == "waived"]
    notes += [*waiver_notes(results), *coverage_notes(results)]
    notes += [f"{row.name} is {row.readings}" for row in limited if row.readings]
    notes += [f"run with --set {override}" for override in spec.document.overrides]
    notes += ["run with --accuracy reference"] * (results.accuracy == "reference")
    for name, stage in results.stages.items():
        for lead, lines in (("", stage.problems), ("warning: ", stage.warnings)):
            notes += [f"{name}: {lead}{line}" for line in lines[:_SHOWN]]
            notes += [f"{name}: and {len(lines) - _SHOWN} more in results.json"] * (len(lines) > _SHOWN)
    parts.append("\n".join(f"- {plain(note)}" for note in (*notes, *results.warnings)))
    return "\n\n".join(filter(None, parts)) + "\n"


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *([plain(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def plain(text: str) -> str:
    """One line in which nothing is markup. An underscore inside a word never is."""
    line = re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|^[#+=-](?=.)", r"\\\g<0>", " ".join(printable(text).split()))
    return line.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
