"""`ranvier drc`: check any layout against the design rules."""

import json
import sys
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ranvier.flow.cli.options import Process
from ranvier.flow.errors import InputError

if TYPE_CHECKING:
    from ranvier.flow.drc import DrcReport, Violation

_MARK = b"<generator/>"  # as KLayout writes our markers; those of a deck name it there
_SHOWN = 5  # places listed for each rule


def _variables(assignments: list[str], deck: Path | None) -> dict[str, str]:
    if assignments and deck is None:
        raise InputError("--deck-variable needs --deck FILE.")
    for assignment in assignments:
        if "=" not in assignment[1:]:
            raise InputError(f"--deck-variable {assignment}: write it as NAME=VALUE.")
    return dict(assignment.split("=", 1) for assignment in assignments)


def _plain(found: "list[Violation]") -> list[dict[str, object]]:
    return [{"rule": v.rule, "message": v.message, "x": v.x, "y": v.y} for v in found]


def _print(report: "DrcReport") -> None:
    from ranvier.flow.units import counted

    for noun, found in (("violation", report.violations), ("warning", report.warnings)):
        for rule, group in groupby(found, key=lambda violation: violation.rule):
            places = list(group)
            print(f"{rule}: {counted(len(places), noun)}")
            shown = len(places) if rule == "layers" else _SHOWN  # each names another layer
            for place in places[:shown]:
                print(f"  ({place.x:.3f}, {place.y:.3f})  {place.message}")
            if len(places) > shown:
                print(f"  … and {len(places) - shown} more")
    totals = f"{counted(len(report.violations), 'violation')} and {counted(len(report.warnings), 'warning')}"
    print(f"{report.top}: {'FAIL' if report.violations else 'pass'}, {totals} under {report.rules} rules")


def drc(
    layout: Annotated[Path, typer.Argument(help="GDS, gzipped GDS or OASIS.")],
    top: Annotated[str | None, typer.Option(metavar="CELL", help="The cell to check.")] = None,
    deck: Annotated[Path | None, typer.Option(metavar="FILE", help="Also run this KLayout deck.")] = None,
    deck_variable: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Set one of the deck's variables.")
    ] = None,
    markers: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write KLayout markers here. Default: build/NAME.lyrdb, if there are any."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
    process: Process = None,
) -> None:
    """Check a layout against the foundry's design rules, latch-up and antenna rules included."""
    from ranvier.flow.drc import DrcReport, check_rules, run_deck, write_markers
    from ranvier.flow.files import check_replaceable
    from ranvier.flow.gds.read import read_layout
    from ranvier.flow.tech import DEFAULT_PROCESS, load_technology

    variables = _variables(deck_variable or [], deck)
    source = read_layout(layout, top)
    if (
        markers is not None
        and markers.exists()
        and any(given and given.exists() and markers.samefile(given) for given in (layout, deck))
    ):
        raise InputError(f"{markers}: is an input, which the markers would replace. Choose another file.")
    if markers:
        check_replaceable(markers, _MARK)
    theirs = run_deck(source, deck, variables) if deck else None
    report = check_rules(source, load_technology(process or DEFAULT_PROCESS))
    if theirs:
        report = DrcReport(
            report.top, report.rules + theirs.rules, report.violations + theirs.violations, report.warnings
        )

    written = markers or Path("build", f"{layout.name.removesuffix('.gz').rpartition('.')[0] or layout.name}.lyrdb")
    # A clean run replaces the markers of an earlier one, so that they cannot mislead.
    wanted = bool(markers or report.violations or report.warnings or written.exists())
    try:
        if wanted:
            check_replaceable(written, _MARK)
            write_markers(report, written)
    except InputError as error:
        if markers:
            raise
        wanted = False  # a read-only folder must not hide the verdict
        print(f"warning: {error}", file=sys.stderr)

    if as_json:
        document = {
            "top": report.top,
            "status": "fail" if report.violations else "pass",
            "rules": report.rules,
            "deck_rules": theirs.rules if theirs else None,
            "markers": str(written) if wanted else None,
            "violations": _plain(report.violations),
            "warnings": _plain(report.warnings),
        }
        print(json.dumps(document, indent=1))
    else:
        _print(report)
        if wanted:
            print(f"markers: {written}")
    raise typer.Exit(1 if report.violations else 0)
