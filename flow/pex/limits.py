"""The largest layout that parasitic extraction takes, tested before the work starts."""

from collections.abc import Sequence

import klayout.db as db

from ranvier.flow.errors import InputError

MAX_OUTLINE = 10_000  # mm of edges, on all conductors together
MAX_SLANTED = 20  # mm of slanted edges
MAX_AREA = 20  # mm² of conductors, in mode rc
MAX_PLATES = 1  # mm² of them in wide plates, whose meshes are the hardest to reduce
MAX_CELLS = 5_000_000  # of the mesh, in mode rc
MAX_LINKS = 60_000_000  # between its nodes, while it is reduced: this bounds the memory
# Beyond these two, slanted edges count as stairs, with a warning.
MAX_DIRECTIONS = 32
MAX_TURNED = 100  # mm of edges within sight of slanted ones

_WIDE = 100_000  # nm: twice a plate's area over its perimeter
_IN_PARTS, _OR_MODE_C = "Extract it in parts.", "Extract it in parts, or in mode c."


def check_wiring(cell: str, regions: Sequence[db.Region], mode: str) -> None:
    outline = sum(region.perimeter() for region in regions) / 1e6
    odd = (polygon for region in regions for polygon in region.non_rectilinear().each())
    slanted = sum(e.length() for polygon in odd for e in polygon.each_edge() if e.dx() and e.dy()) / 1e6
    area = sum(region.area() for region in regions) / 1e12 if mode == "rc" else 0
    large = (p for region in regions if mode == "rc" for p in region.with_area(_WIDE**2, None, False).each())
    plates = sum(polygon.area() for polygon in large if 2 * polygon.area() > _WIDE * polygon.perimeter()) / 1e12
    for size, most, what, remedy in (
        (outline, MAX_OUTLINE, "mm of edges", _IN_PARTS),
        (slanted, MAX_SLANTED, "mm of slanted edges", _IN_PARTS),
        (area, MAX_AREA, "mm² of conductors to mesh", _OR_MODE_C),
        (plates, MAX_PLATES, "mm² of wide plates to mesh", _OR_MODE_C),
    ):
        if size > most:
            raise InputError(f"cell {cell} has {size:,.1f} {what}, beyond the limit of {most:,}. {remedy}")


def too_fine() -> InputError:
    return InputError(f"the mesh of the layout's wires passes the limit of {MAX_CELLS:,} cells. {_OR_MODE_C}")


def too_dense() -> InputError:
    return InputError(f"reducing the mesh of the layout's wires passes the limit of {MAX_LINKS:,} links. {_OR_MODE_C}")
