"""`ranvier cells`: the bundled cells, specs and benches."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ranvier.flow.cli.columns import columns, echo

if TYPE_CHECKING:
    from ranvier.flow.spec.describe import BenchDescription, CellDescription, Parameter

_WIDEST = 32  # letters of a default, beyond which it follows the description


def cells(
    name: Annotated[str | None, typer.Argument(help="A bundled cell or bench, or your my_cells.py:my_amp.")] = None,
) -> None:
    """List the bundled cells and specs, or show one cell's ports, parameters and metrics."""
    from ranvier.flow.sim.bench import bundled_benches, find_bench
    from ranvier.flow.spec.describe import describe_bench, describe_cell
    from ranvier.flow.spec.extending import bundled_specs
    from ranvier.flow.spec.library import bundled_cells

    if name is None:
        rows = [(cell, _headline(_text(cell))) for cell in bundled_cells()]
        echo("Cells, for 'cell:' in a spec. 'ranvier cells NAME' describes one.", "", *columns(rows, "<<"))
        echo("", f"Benches, for 'bench:': {', '.join(bundled_benches())}")
        echo("", f"Specs, for 'ranvier run NAME': {', '.join(bundled_specs())}")
    elif name in bundled_benches() and name not in bundled_cells():
        echo(*_bench(describe_bench(find_bench(name))))
    else:
        echo(*_cell(describe_cell(name)))


def _text(cell: str) -> str:
    """Without its benches, which are slow to import."""
    from ranvier.flow.spec.library import Reference

    return inspect.getdoc(Reference.parse(cell, Path()).generator().function) or ""


def _headline(text: str) -> str:
    return text.partition("\n")[0].replace("`", "")


def _cell(cell: "CellDescription") -> Iterator[str]:
    yield f"{typer.style(cell.name, bold=True)}: {cell.text or 'no description'}"
    if cell.ports:
        yield f"\nPorts, with the default parameters: {' '.join(cell.ports)}"
    if len(cell.parts) > 1:
        yield f"Parts, which constraints may name: {' '.join(cell.parts)}"
    yield from _parameters(cell.parameters, "parameter")
    for bench in cell.benches:
        yield from ("", *_bench(bench))


def _bench(bench: "BenchDescription") -> Iterator[str]:
    yield from (f"{typer.style(f'Bench {bench.name}', bold=True)}: {_headline(bench.text)}".rstrip(": "), "")
    rows = [(name, metric.unit or "%", metric.description) for name, metric in bench.metrics.items()]
    yield from columns(rows, "<<<", ("metric", "unit", ""))
    yield from _parameters(bench.parameters, "bench parameter")


def _parameters(parameters: "list[Parameter]", title: str) -> list[str]:
    rows = []
    for name, default, allowed, text in parameters:
        if len(default) > _WIDEST:
            default, text = "…", f"{text}. Default: {default}".lstrip(". ")
        rows.append(("  " * name.count(".") + name.rpartition(".")[2], default, allowed, text))
    return ["", *columns(rows, "<<<<", (title, "default", "allowed", ""))] if rows else []
