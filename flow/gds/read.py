"""Opening a layout file for the checkers: GDS or OASIS, gzipped or not, whatever the file is called."""

import gzip
import math
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

import klayout.db as db

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.gds import limits

_UNIT = 0.001  # µm
_GZIP, _GDS, _OASIS = b"\x1f\x8b", b"\x00\x06\x00\x02", b"%SEMI-OASIS\r\n"
_ABSOLUTE = re.compile(rb"\x00\x06\x1a\x01[\x00\x80][\x02\x04\x06]")  # a STRANS record with either flag


class NoSuchCell(InputError):
    """The file lacks the cell that was asked for."""


class SeveralTopCells(InputError):
    def __init__(self, problem: str) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.problem}. Choose one with --top."


@dataclass(frozen=True)
class LayoutFile:
    """A layout whose database unit is 1 nm, and the cell to check. Keep it while you use `top`, which dies with it."""

    path: Path
    layout: db.Layout
    top: db.Cell
    rounded: tuple[tuple[int, int, float, float], ...] = ()  # layer, datatype, x, y of corners between two nm
    warnings: tuple[tuple[str, tuple[float, float]], ...] = ()  # what could not be read, and where in µm


def _content(path: Path) -> bytes:
    too_large = InputError(f"{path}: is larger than the limit of {limits.MAX_BYTES:,} bytes. Check it in parts.")
    try:
        if path.stat().st_size > limits.MAX_BYTES:
            raise too_large
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
            data = stream.read(len(_OASIS))
            if not data:
                raise InputError(f"{path}: is empty. Write the layout again.")
            if not data.startswith((_GDS, _OASIS)):
                raise InputError(f"{path}: is not a GDS or OASIS file. Check that it is the right file, and whole.")
            data += stream.read(limits.MAX_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: is truncated or damaged: {error}. Write the layout again.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > limits.MAX_BYTES:
        raise too_large
    return data


def _parse(path: Path, data: bytes, *, editable: bool) -> db.Layout:
    layout, options = db.Layout(editable), db.LoadLayoutOptions()
    options.warn_level = 0  # KLayout would print them on standard output
    options.properties_enabled = False  # shapes with different properties would not merge
    try:
        layout.read_bytes(data, options)
        layout.update()
    except (RuntimeError, UnicodeError) as error:
        cause = re.sub(r"(, in file: .*)?( in Layout\.\w+)?$", "", str(error).splitlines()[0])
        if re.search("recursive|topological", cause, re.IGNORECASE):
            raise InputError(f"{path}: has a recursive hierarchy: a cell contains itself.") from None
        raise InputError(f"{path}: is truncated or damaged: {cause}. Write the layout again.") from None
    return layout


def _readable(item: db.Cell | db.Shape, attribute: str) -> bool:
    try:
        getattr(item, attribute)
    except (RuntimeError, UnicodeError):
        return False
    return True


def _number_unreadable_cells(layout: db.Layout) -> None:
    """KLayout cannot hand Python a name that is not UTF-8."""
    for cell in layout.each_cell():
        if not _readable(cell, "name"):
            cell.name = layout.unique_cell_name(f"cell_{cell.cell_index()}")


def _drop_unreadable_labels(top: db.Cell) -> tuple[tuple[str, tuple[float, float]], ...]:
    """Returns a warning for each of the top cell's. Those of other cells name no net."""
    layers, warnings = top.layout().layer_indexes(), []
    for cell in top.layout().each_cell():
        for shapes in map(cell.shapes, layers):
            for label in [text for text in shapes.each(db.Shapes.STexts) if not _readable(text, "text_string")]:
                if cell.cell_index() == top.cell_index():
                    x, y = round(label.text_dpos.x, 3), round(label.text_dpos.y, 3)
                    warnings.append((f"the label at ({x:g}, {y:g}) is not UTF-8, and was not read", (x, y)))
                shapes.erase(label)
    return tuple(warnings)


def _choose(path: Path, layout: db.Layout, name: str | None) -> db.Cell:
    if name is not None:
        if not layout.has_cell(name) or layout.cell(name).is_ghost_cell():
            known = (cell.name for cell in layout.each_cell() if not cell.is_ghost_cell())
            raise NoSuchCell(f"{path}: has no cell '{name}'. {suggest(name, known)}")
        return layout.cell(name)
    tops = [cell for cell in layout.top_cells() if not cell.is_empty()] or layout.top_cells()
    if not tops:
        raise InputError(f"{path}: is empty: it has no cells.")
    if len(tops) > 1:
        names = sorted(cell.name for cell in tops)
        listed = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
        raise SeveralTopCells(f"{path}: has {len(names)} top cells: {listed}")
    return tops[0]


def _check_whole(path: Path, top: db.Cell) -> None:
    cells = map(top.layout().cell, top.called_cells())
    if missing := sorted(cell.name for cell in cells if cell.is_ghost_cell()):
        raise InputError(
            f"{path}: uses cells that it does not define: {', '.join(missing[:20])}. "
            "Write the layout again with its libraries included."
        )
    if top.bbox().empty():
        raise InputError(f"{path}: cell '{top.name}' is empty.")


def _check_placements(path: Path, gds: bytes) -> None:
    """KLayout would take an absolute angle or magnification for a relative one."""
    if _ABSOLUTE.search(gds):
        placements = (found for found in limits.NAMES.finditer(gds) if found[2])
        if any(_ABSOLUTE.match(gds, found.end() + int.from_bytes(found[2]) - 4) for found in placements):
            raise InputError(f"{path}: places a cell with an absolute angle or magnification. Write them as relative.")


def _rescale(path: Path, top: db.Cell) -> tuple[tuple[int, int, float, float], ...]:
    """Change the unit to 1 nm. Returns the corners that had to move, since rounding may put them on the grid."""
    layout, unit = top.layout(), top.layout().dbu
    rounded = []
    if unit < _UNIT and not math.isclose(unit, _UNIT):
        parts = round(_UNIT / unit)
        if not math.isclose(parts * unit, _UNIT):
            raise InputError(f"{path}: its database unit, {unit:g} µm, does not divide 1 nm. Write it with 1 nm.")
        for index, info in zip(layout.layer_indexes(), layout.layer_infos(), strict=True):
            for pair in db.Region(top.begin_shapes_rec(index)).grid_check(parts, parts).each():
                rounded.append((info.layer, info.datatype, pair.first.x1 * unit, pair.first.y1 * unit))
    if not math.isclose(unit, _UNIT):
        layout.transform(db.ICplxTrans(unit / _UNIT))
    layout.dbu = _UNIT
    return tuple(rounded)


def read_layout(path: Path, top: str | None = None) -> LayoutFile:
    """Read a layout whole, or refuse it. `top` may be any cell, and is needed when there are several top cells."""
    data = _content(path)
    if data.startswith(_OASIS):
        if data[-256:-255] != b"\x02":  # KLayout lets some files through without their whole END record
            raise InputError(f"{path}: is truncated: it lacks the END record of OASIS. Write the layout again.")
        limits.check_repetitions(path, _parse(path, data, editable=False))
    else:
        limits.check_elements(path, data)
        limits.check_nesting(path, data)
        _check_placements(path, data)
    layout = _parse(path, data, editable=True)
    limits.check_file(path, layout)
    _number_unreadable_cells(layout)
    cell = _choose(path, layout, top)
    limits.check_size(path, cell)
    _check_whole(path, cell)
    warnings = _drop_unreadable_labels(cell)
    return LayoutFile(path, layout, cell, _rescale(path, cell), warnings)
