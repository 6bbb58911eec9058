"""A layout's layers as the process reads them, and those that it does not read."""

from collections.abc import Iterable
from dataclasses import dataclass

import klayout.db as db

from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology
from ranvier.flow.tech.purposes import Number


@dataclass(frozen=True)
class Unread:
    """A layer that holds something, and that no checker reads."""

    number: Number
    at: tuple[float, float]  # µm: one of its shapes
    message: str


def flat(file: LayoutFile, numbers: Iterable[Number]) -> db.Region:
    """The shapes of some GDS layers as they land in the top cell, unmerged."""
    region = db.Region()
    for number in numbers:
        if (index := file.layout.find_layer(*number)) is not None:
            region.insert(file.top.begin_shapes_rec(index))
    region.remove_properties()  # shapes with different properties would not merge
    return region


def drawn(file: LayoutFile, tech: Technology, name: str) -> db.Region:
    """A named layer with its fill, flat and unmerged."""
    region = flat(file, [tech.layers[name]])
    if (fill := tech.purposes.fill.get(name)) and not (more := flat(file, fill.layers)).is_empty():
        region += more.interacting(flat(file, map(tech.layers.__getitem__, fill.touching))) if fill.touching else more
    return region


def unread_layers(file: LayoutFile, tech: Technology) -> list[Unread]:
    found = []
    for index, info in zip(file.layout.layer_indexes(), file.layout.layer_infos(), strict=True):
        number = info.layer, info.datatype
        if number in tech.purposes.known or (shapes := file.top.begin_shapes_rec(index)).at_end():
            continue
        shape, mask = shapes.shape(), tech.purposes.masks.get(number)
        what = f"the text {shape.text_string}" if shape.is_text() else "a shape"
        why = f"is data for the mask {mask}" if mask else f"is unknown in {tech.name}"
        point = shapes.trans() * shape.bbox().center()
        x, y = point.x / 1000, point.y / 1000
        message = f"layer {info.layer}/{info.datatype} {why}, and was not read. It has {what} at ({x:g}, {y:g})"
        found.append(Unread(number, (x, y), message))
    return sorted(found, key=lambda layer: layer.number)
