"""The room that a design's deep and high-voltage wells need round them, where no neighbour may have an n-well."""

from collections.abc import Iterator

import klayout.db as db

from ranvier.flow.frames.density import covered
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


def well_room(top: db.Cell, tech: Technology) -> Iterator[tuple[str, str, db.Box]]:
    """For each such kind that it has: its name, the rule, and the box that other n-wells must stay out of."""
    kit, drawing = kit_of(tech), tech.drawing
    well, deep, marked = (covered(top, drawing.layers[role], tech) for role in ("well", "deep_well", "high_well"))
    for layer in {layer for kind in drawing.transistors.values() for layer in kind.thick_oxide}:
        marked += covered(top, layer, tech)
    kinds = ("deep n-well", "deep_well_to_well", deep), ("high-voltage n-well", "thick_well_space", well & marked)
    for name, rule, shapes in kinds:
        if not shapes.is_empty():
            yield name, str(drawing.rules[rule]), shapes.bbox().enlarged(kit[rule])


def beyond(box: db.Box, outline: db.Box) -> int:
    """How far a box reaches out of an outline, in nm."""
    return max(
        outline.left - box.left, outline.bottom - box.bottom, box.right - outline.right, box.top - outline.top, 0
    )
