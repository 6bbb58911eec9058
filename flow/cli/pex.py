"""`ranvier pex`: a layout's netlist with its wiring parasitics."""

import hashlib
import json
import sys
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ranvier.flow.cli.options import Process
from ranvier.flow.errors import InputError
from ranvier.flow.files import check_replaceable, write_atomically

if TYPE_CHECKING:
    from ranvier.flow.pex import CouplingTable

_TITLE = "* Extracted by Ranvier"
_SEAL = b"* Checksum of the lines above: "
_SHOWN = 3  # couplings in a row of the table


def pex(
    layout: Annotated[Path, typer.Argument(help="A GDS, gzipped GDS or OASIS file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The SPICE file to write. Default: build/NAME.pex.spice.")
    ] = None,
    top: Annotated[str | None, typer.Option(help="The cell to extract, if not the only top cell.")] = None,
    mode: Annotated[str, typer.Option(help="c: capacitance; rc: wire and via resistance too.")] = "c",
    corner: Annotated[str, typer.Option(help="The RC corner: low, nominal or high.")] = "nominal",
    pair: Annotated[list[str] | None, typer.Option(metavar="NET,NET", help="A differential pair to compare.")] = None,
    nets: Annotated[int, typer.Option(min=0, help="How many nets the table shows.")] = 20,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole table as JSON, in farads.")] = False,
    ports: Annotated[
        Path | None, typer.Option(metavar="NETLIST", help="Give it the ports of this netlist's subcircuit, in order.")
    ] = None,
    subckt: Annotated[
        str | None, typer.Option(metavar="NAME", help="That subcircuit, if it is not named like the cell.")
    ] = None,
    process: Process = None,
    stress: Annotated[bool, typer.Option(help="Give each finger its sa and sb, for the models' stress terms.")] = True,
) -> None:
    """Extract a layout's devices and wiring parasitics into one flat SPICE subcircuit."""
    from ranvier.flow.cli.counterpart import counterpart
    from ranvier.flow.extract import extract
    from ranvier.flow.gds.read import read_layout
    from ranvier.flow.pex import coupling_table, extract_parasitics, pex_warnings
    from ranvier.flow.spice.write import subcircuit
    from ranvier.flow.tech import DEFAULT_PROCESS, load_technology

    output = output or Path("build", f"{Path(layout.name.removesuffix('.gz')).stem}.pex.spice")
    pairs = [_two_nets(text) for text in pair or ()]
    for what, given in (("layout", layout), ("netlist", ports)):
        if given and given.exists() and output.exists() and output.samefile(given):
            raise InputError(f"{output}: is the {what} itself. Give -o another file.")
    if subckt and not ports:
        raise InputError("--subckt needs --ports NETLIST.")
    check_replaceable(output, _TITLE.encode())
    tech = load_technology(process or DEFAULT_PROCESS)
    source = read_layout(layout, top)
    schematic = counterpart(ports, source.top.name, subckt, tech, ideal=True) if ports else None
    wanted = schematic.ports if schematic else None
    extraction = extract(source, tech, stress=stress)
    netlist = extract_parasitics(extraction, tech, mode, corner, wanted)
    if schematic:  # so that it can stand in for that subcircuit
        netlist = replace(netlist, name=schematic.name)
    table = coupling_table(netlist, pairs)
    title = f"{_TITLE}: mode {mode}, {corner} wiring corner\n"
    if kept := _write_sealed(output, title + subcircuit(netlist, tech)):
        print(f"warning: an output that you had edited is kept as {kept}", file=sys.stderr)
    for warning in (warnings := pex_warnings(extraction, tech, mode, wanted)):
        print(f"warning: {warning}.", file=sys.stderr)
    counts = {part: len(getattr(netlist, part)) for part in ("devices", "capacitors", "resistors")}
    if as_json:
        head = {"cell": netlist.name, "mode": mode, "corner": corner, "ports": netlist.ports, "warnings": warnings}
        print(json.dumps({**head, **counts, **asdict(table)}, indent=2))
    else:
        print(f"{output}: cell {netlist.name}; " + ", ".join(f"{part}: {count}" for part, count in counts.items()))
        _print_table(table, nets)


def _write_sealed(output: Path, text: str) -> Path | None:
    """With a last line by which the next run can tell an edit. Gives the copy of an earlier output that had one."""
    earlier, kept = output.read_bytes() if output.is_file() else b"", None
    if _SEAL in earlier and earlier != _sealed(earlier.partition(_SEAL)[0]):
        kept = output.with_name(f"{output.name}.edited-{hashlib.sha256(earlier).hexdigest()[:6]}")
        write_atomically(kept, earlier)
    write_atomically(output, _sealed(text.encode()))
    return kept


def _sealed(content: bytes) -> bytes:
    return content + _SEAL + hashlib.sha256(content).hexdigest()[:12].encode() + b"\n"


def _two_nets(text: str) -> tuple[str, str]:
    positive, _, negative = (part.strip() for part in text.partition(","))
    if not positive or not negative:
        raise InputError(f"--pair {text}: needs two nets. Write them with a comma: --pair inp,inn")
    return positive, negative


def _print_table(table: "CouplingTable", count: int) -> None:
    rows = [(row.net, f"{row.total * 1e15:.3f}", _largest(row.couplings, "")) for row in table.nets[:count]]
    _print_columns(("net", "total fF", "largest couplings, fF"), rows)
    if 0 < count < len(table.nets):
        print(f"and {len(table.nets) - count} more: see --nets or --json")
    rows = [
        (f"{p.positive} {p.negative}", f"{p.difference * 1e15:+.3f} ({p.imbalance:+.2%})", _largest(p.aggressors, "+"))
        for p in table.pairs
    ]
    _print_columns(("pair", "imbalance fF", "most unequal couplings, fF"), rows)


def _largest(values: dict[str, float], sign: str) -> str:
    return ", ".join(f"{net} {value * 1e15:{sign}.3f}" for net, value in islice(values.items(), _SHOWN))


def _print_columns(heading: tuple[str, str, str], rows: list[tuple[str, str, str]]) -> None:
    if rows:
        first, second = (max(len(row[column]) for row in (heading, *rows)) for column in (0, 1))
        print("", *(f"{a:<{first}}  {b:>{second}}  {c}".rstrip() for a, b, c in (heading, *rows)), sep="\n")
