"""`ranvier lvs`: compare any layout with its netlist."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ranvier.flow.cli.options import Process

if TYPE_CHECKING:
    from ranvier.flow.lvs import Problem

_SHOWN = 50  # problems, and warnings


def lvs(
    layout: Annotated[Path, typer.Argument(help="GDS, gzipped GDS or OASIS.")],
    netlist: Annotated[Path, typer.Argument(help="SPICE or CDL.")],
    top: Annotated[str | None, typer.Option(metavar="CELL", help="The cell to compare.")] = None,
    subckt: Annotated[
        str | None, typer.Option(metavar="NAME", help="The subcircuit, if it is not named like the cell.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
    process: Process = None,
) -> None:
    """Compare a layout's devices, sizes, nets and pins with a netlist."""
    from ranvier.flow.cli.counterpart import counterpart
    from ranvier.flow.extract import BrokenDevice, extract
    from ranvier.flow.gds.read import read_layout
    from ranvier.flow.lvs import LvsReport, Problem, compare, locate
    from ranvier.flow.tech import DEFAULT_PROCESS, load_technology

    tech = load_technology(process or DEFAULT_PROCESS)
    source = read_layout(layout, top)
    schematic = counterpart(netlist, source.top.name, subckt, tech)
    try:
        extraction = extract(source, tech)
        report = locate(compare(extraction.netlist, schematic, tech), extraction, tech)
    except BrokenDevice as error:
        report = LvsReport((Problem("broken device", str(error), error.at),), (), 0, {})
    if as_json:
        document = {
            "top": source.top.name,
            "subckt": schematic.name,
            "status": "pass" if report.matched else "fail",
            "matched": report.matched,
            "devices": report.devices,
            "nets": len(report.nets),
            "problems": [_as_data(problem) for problem in report.problems],
            "warnings": [_as_data(warning) for warning in report.warnings],
        }
        print(json.dumps(document, indent=1))
    else:
        _show(report.warnings, "warning: ")
        _show(report.problems, "")
        verdict = "match" if report.matched else f"MISMATCH, {len(report.problems)} problem(s)"
        print(f"{source.top.name}: {verdict}; compared {report.devices} devices on {len(report.nets)} nets")
    raise typer.Exit(0 if report.matched else 1)


def _as_data(problem: "Problem") -> dict[str, object]:
    x, y = problem.at or (None, None)
    fields = "kind", "message", "nets", "devices"
    return {**{name: getattr(problem, name) for name in fields}, "x": x, "y": y}


def _show(problems: "tuple[Problem, ...]", lead: str) -> None:
    for problem in problems[:_SHOWN]:
        print(f"{lead or problem.kind + ': '}{problem.message}.")
    if len(problems) > _SHOWN:
        print(f"{lead}… and {len(problems) - _SHOWN} more: --json lists them all.")
