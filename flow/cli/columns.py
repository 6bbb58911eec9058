"""Aligned, coloured text. No cell is ever cut or folded to fit, as a log has no width."""

from collections.abc import Sequence

import typer

_COLOURS = {"pass": "green", "ok": "green", "fail": "red", "error": "red", "missing": "red", "broken": "red"}
_COLOURS |= {"outdated": "red"}
_COLOURS |= {"missed,": "yellow", "not": "yellow", "absent": "yellow", "warning:": "yellow", "schematic": "yellow"}


def verdict(text: str) -> str:
    """Text in the colour of its first word. Typer drops colours when the output is no terminal."""
    colour = _COLOURS.get(text.split()[0].lower())
    return typer.style(text, fg=colour, bold=colour == "red") if colour else text


def columns(rows: Sequence[Sequence[str]], align: str, heading: Sequence[str] = ()) -> list[str]:
    """A line for each row, after that of any heading. `align` has < or > for each column."""
    table = [[typer.style(title, bold=True) if title else "" for title in heading], *rows] if heading else rows
    widths = [max(len(typer.unstyle(cell)) for cell in column) for column in zip(*table, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        room = " " * (width - len(typer.unstyle(cell)))
        return cell + room if side == "<" else room + cell

    return [("  " + "  ".join(map(padded, row, widths, align))).rstrip() for row in table]


def echo(*lines: str) -> None:
    typer.echo("\n".join(lines))
