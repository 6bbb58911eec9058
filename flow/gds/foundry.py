"""The foundry's own cells, for the devices whose models hold for one drawing only."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import klayout.db as db

from ranvier.flow.errors import ToolError
from ranvier.flow.gds.layers import flat
from ranvier.flow.gds.read import read_layout
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


@dataclass(frozen=True)
class FoundryCell:
    """Flat, with its middle at the origin. Its regions are shared: do not change them."""

    path: Path
    shapes: dict[str, db.Region]  # by layer, without labels and pins
    labels: dict[str, tuple[str, db.Point]]  # each text, with the conductor that it names
    box: db.Box


@cache
def foundry_cell(pattern: str, tech: Technology) -> FoundryCell:
    """The file among the foundry's whose path fits a pattern."""
    if not (path := next(tech.foundry_files.glob(pattern), None)):
        raise ToolError(f"The foundry's cell {pattern} is missing. Install it: pip install {tech.models.requirement}")
    file, kit = read_layout(path), kit_of(tech)
    drawn = {name: region for name in kit.masks if not (region := flat(file, [tech.layers[name]])).is_empty()}
    box = sum((region.bbox() for region in drawn.values()), db.Box())
    move = db.Vector(-kit.snap(box.center().x), -kit.snap(box.center().y))
    labels = {
        shape.text_string: (conductor, shape.text.position() + move)
        for conductor in tech.recognition.conductors
        if (number := tech.layers.get(kit.label_layer(conductor)))
        and (index := file.layout.find_layer(*number)) is not None
        for shape in file.top.shapes(index).each(db.Shapes.STexts)
    }
    return FoundryCell(path, {name: each.merged().moved(move) for name, each in drawn.items()}, labels, box.moved(move))


@cache
def finger_cell(device: str, tech: Technology) -> tuple[FoundryCell, list[tuple[str, db.Point]]]:
    """A finger capacitor, and a conductor and a point on it for each of its sides and of any shield."""
    cells = tech.unit_devices.finger_capacitors
    cell = foundry_cell(cells.cells.format(model=tech.devices[device].model), tech)
    return cell, [cell.labels[text] for text in dict.fromkeys((*cells.labels, *cell.labels))]
