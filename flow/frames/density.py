"""How much of the boundary each layer covers, and fill for what is empty."""

from collections.abc import Iterable
from pathlib import Path

import klayout.db as db

from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.gds.layers import drawn
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology


def covered(top: db.Cell, layer: str, tech: Technology) -> db.Region:
    """With any fill that a designer drew for that layer."""
    return drawn(LayoutFile(Path(), top.layout(), top), tech, layer).merged()


def outline_of(top: db.Cell, tapeout: Tapeout) -> db.Box:
    """The room that it takes on a chip. A macro that ships as it was drawn has its margin in the abstract alone."""
    margin = tapeout.settings.margin if tapeout.as_drawn and not tapeout.is_tile else None
    return top.bbox().enlarged(10 * round(100 * (margin or 0)))


def densities(top: db.Cell, tech: Technology, outline: db.Box | None = None) -> dict[str, float]:
    area = (top.bbox() if outline is None else outline).area()
    return {layer: covered(top, layer, tech).area() / area for layer in tech.shuttle.density}


def add_fill(top: db.Cell, tech: Technology) -> None:
    """Squares go only where no layer has anything, so none lies over, under or close to a device or a wire."""
    fill, limits, boundary = tech.shuttle.fill, tech.shuttle.density, top.bbox()
    side, pitch, from_devices, from_wires = (
        round(1000 * length) for length in (fill.side, fill.pitch, fill.from_devices, fill.from_wires)
    )

    def near(layers: Iterable[str], distance: int) -> db.Region:
        return sum((covered(top, layer, tech).sized(distance) for layer in layers), db.Region())

    field = boundary.enlarged(-from_wires)
    squares = db.Region(
        [
            db.Polygon(db.Box(x, y, x + side, y + side))
            for x in range(field.left, field.right - side, pitch)
            for y in range(field.bottom, field.top - side, pitch)
        ]
    ).outside(near(fill.devices, from_devices) + near(limits, from_wires))
    boxes, before = sorted(square.bbox() for square in squares.each()), densities(top, tech)
    for layer in fill.layers:
        least, most = limits[layer]
        if before[layer] < least and before[layer] + len(boxes) * side**2 / boundary.area() <= most:
            shapes = top.shapes(top.layout().layer(*tech.layers[layer]))
            for box in boxes:
                shapes.insert(box)
