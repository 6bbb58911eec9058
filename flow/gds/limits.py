"""The largest and deepest layout that the checkers take, tested before anything is flattened."""

import re
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from pathlib import Path

import klayout.db as db

from ranvier.flow.errors import InputError
from ranvier.flow.gds.crossings import cross_more_than, long_edges

MAX_BYTES = 512 * 2**20  # after gunzip
MAX_SHAPES = 5_000_000  # shapes and instances, once flattened
MAX_CORNERS = 40_000_000  # of polygons and paths, once flattened
MAX_CROSSINGS = 1_000_000  # of long bars on one layer
MAX_CELLS = 50_000
MAX_LAYERS = 1000
MAX_DEPTH = 64  # levels of cells
MAX_EXTENT = 100_000.0  # µm from the origin
MIN_UNIT, MAX_UNIT = 1e-6, 1.0  # µm

# The head of the record with a cell's name: after BGNSTR where it is defined, or after SREF or AREF where it is used.
NAMES = re.compile(rb"\x00(?:\x1c\x05\x02.{24}(..)\x06\x06|\x04[\x0a\x0b]\x00(..)\x12\x06)", re.DOTALL)


def _too_many(path: Path) -> InputError:
    return InputError(f"{path}: holds more than the limit of {MAX_SHAPES:,} shapes and instances. Check it in parts.")


def _too_deep(path: Path) -> InputError:
    return InputError(f"{path}: nests cells deeper than the limit of {MAX_DEPTH} levels. Flatten some.")


def check_elements(path: Path, gds: bytes) -> None:
    """By the record that ends each, which is far quicker than reading them."""
    if gds.count(b"\x00\x04\x11\x00") > MAX_SHAPES:
        raise _too_many(path)


def check_nesting(path: Path, gds: bytes) -> None:
    """KLayout takes minutes to read a very deep hierarchy, and does not name a cell that contains itself."""
    children: dict[bytes, set[bytes]] = {}
    current: set[bytes] = set()
    for found in NAMES.finditer(gds):
        name = gds[found.end() : found.end() + int.from_bytes(found[1] or found[2]) - 4].rstrip(b"\0")
        if found[1]:
            current = children.setdefault(name, set())
        else:
            current.add(name)
    depth: dict[bytes, int] = {}
    try:
        for name in TopologicalSorter(children).static_order():
            depth[name] = 1 + max((depth[child] for child in children.get(name, ())), default=0)
            if depth[name] > MAX_DEPTH:
                raise _too_deep(path)
    except CycleError as error:
        looped = error.args[1][0].decode(errors="replace")
        raise InputError(f"{path}: has a recursive hierarchy: cell '{looped}' contains itself.") from None


def check_repetitions(path: Path, compact: db.Layout) -> None:
    """A few bytes of OASIS can repeat a shape without end, so count while the repetitions are still folded."""
    shapes = (
        shape for cell in compact.each_cell() for layer in compact.layer_indexes() for shape in cell.each_shape(layer)
    )
    if next(islice(shapes, MAX_SHAPES, None), None) is not None:
        raise _too_many(path)


def check_file(path: Path, layout: db.Layout) -> None:
    for what, count, most in (("cells", layout.cells(), MAX_CELLS), ("layers", layout.layers(), MAX_LAYERS)):
        if count > most:
            raise InputError(f"{path}: has {count:,} {what}, and the limit is {most:,}. Write only those that you use.")
    if not MIN_UNIT <= layout.dbu <= MAX_UNIT:
        problem = f"its database unit, {layout.dbu:g} µm, is beyond the limits of {MIN_UNIT:g} and {MAX_UNIT:g} µm"
        raise InputError(f"{path}: {problem}. Write it with 1 nm.")


def check_size(path: Path, top: db.Cell) -> None:
    layout = top.layout()
    used = {top.cell_index(), *top.called_cells()}
    layers = layout.layer_indexes()
    count: dict[int, int] = {}
    depth: dict[int, int] = {}
    for index in layout.each_cell_bottom_up():
        if index in used:
            cell = layout.cell(index)
            own = sum(cell.shapes(layer).size() for layer in layers)
            count[index] = own + sum(child.size() * (1 + count[child.cell_index]) for child in cell.each_inst())
            depth[index] = 1 + max((depth[child] for child in cell.each_child_cell()), default=0)
            if count[index] > MAX_SHAPES:
                raise _too_many(path)
            if depth[index] > MAX_DEPTH:
                raise _too_deep(path)
    _check_corners(path, top, list(count))
    _check_extent(path, top, list(count))
    for index, info in zip(layers, layout.layer_infos(), strict=True):
        if cross_more_than(MAX_CROSSINGS, *long_edges(top, index)):
            problem = f"the bars on layer {info.layer}/{info.datatype} pass the limit of {MAX_CROSSINGS:,} crossings"
            raise InputError(f"{path}: {problem}. Check it in parts.")


def _check_corners(path: Path, top: db.Cell, bottom_up: list[int]) -> None:
    layout = top.layout()
    layers, corners = layout.layer_indexes(), dict[int, int]()
    for cell in map(layout.cell, bottom_up):
        count = sum(child.size() * corners[child.cell_index] for child in cell.each_inst())
        for shapes in map(cell.shapes, layers):
            if count <= MAX_CORNERS and not shapes.is_empty():
                polygons = db.Shapes()
                polygons.insert(shapes, db.Shapes.SPolygons | db.Shapes.SPaths)
                count += db.Edges(polygons, True).count()
        if count > MAX_CORNERS:
            raise InputError(f"{path}: its polygons pass the limit of {MAX_CORNERS:,} corners. Check it in parts.")
        corners[cell.cell_index()] = count


def _check_extent(path: Path, top: db.Cell, bottom_up: list[int]) -> None:
    """In real numbers, since KLayout's whole ones wrap round when a cell is magnified or repeated too far."""
    layout = top.layout()
    most = min(MAX_EXTENT, 2**30 * layout.dbu)
    for cell in map(layout.cell, bottom_up):
        box = cell.dbbox()
        for child in cell.each_inst():
            if child.is_complex() or child.is_regular_array():
                first = child.dcplx_trans * child.cell.dbbox()
                a, b = child.da * max(child.na - 1, 0), child.db * max(child.nb - 1, 0)
                box += first + first.moved(a) + first.moved(b) + first.moved(a + b)
        if max(-box.left, -box.bottom, box.right, box.top) > most:
            raise InputError(f"{path}: reaches beyond the limit of {most:g} µm from the origin. Check its units.")
