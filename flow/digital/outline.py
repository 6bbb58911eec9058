"""A gate's geometry, read from its library."""

from dataclasses import dataclass
from pathlib import Path

import klayout.db as db

from ranvier.flow.errors import InputError
from ranvier.flow.gds.read import LayoutFile, read_layout
from ranvier.flow.logic.library import Gate, Library
from ranvier.flow.tech.kit import kit_of


@dataclass(frozen=True, eq=False)
class Pin:
    """What a pin has on the local interconnect, and on the first metal."""

    local: db.Region
    metal: db.Region

    @property
    def x(self) -> int:
        return int((self.local.bbox() + self.metal.bbox()).center().x)


@dataclass(frozen=True, eq=False)
class Outline:
    """`shapes` are by the process's layer names, without labels and pin marks."""

    gate: Gate
    width: int
    shapes: dict[str, db.Region]
    metal: db.Region
    pins: dict[str, Pin]

    def mirrored(self) -> "Outline":
        turn = db.Trans(db.Trans.M90, self.width, 0)
        shapes = {layer: region.transformed(turn) for layer, region in self.shapes.items()}
        pins = {name: Pin(pin.local.transformed(turn), pin.metal.transformed(turn)) for name, pin in self.pins.items()}
        return Outline(self.gate, self.width, shapes, self.metal.transformed(turn), pins)


def read_outline(gate: Gate, library: Library, files: dict[Path, LayoutFile]) -> Outline:
    """`files` keeps those that were read, since one may hold a whole library."""
    kit, path = kit_of(library.tech), library.file(gate.name, "layout")
    assert path
    if path not in files or not files[path].layout.has_cell(gate.name):
        files[path] = read_layout(path, gate.name)
    layout = files[path].layout
    cell = layout.cell(gate.name)

    def shapes_on(layer: str) -> db.RecursiveShapeIterator:
        return cell.begin_shapes_rec(layout.layer(*kit.layer(layer)))

    def region(layer: str) -> db.Region:
        copy = db.Region()
        copy.insert(shapes_on(layer))
        return copy.merged()

    shapes = {name: found for name in kit.masks if not (found := region(name)).is_empty()}
    layers = library.tech.drawing.layers["local"], kit.metals[0].layer
    (local, metal), vias = map(region, layers), region("local_via")
    pins = {}
    for name in (*gate.inputs, *gate.outputs):
        on_local, on_metal = (
            conductor.interacting(db.Texts(shapes_on(kit.label_layer(layer))).with_text(name, False))
            for conductor, layer in zip((local, metal), layers, strict=True)
        )
        on_metal = (on_metal + metal.interacting(vias.interacting(on_local))).merged()
        on_local = (on_local + local.interacting(vias.interacting(on_metal))).merged()
        if on_local.is_empty() and on_metal.is_empty():
            raise InputError(f"{path}: pin {name} has no label on {' or '.join(layers)}, so no wire can reach it.")
        pins[name] = Pin(on_local, on_metal)
    return Outline(gate, gate.sites * library.nm("site"), shapes, metal, pins)
