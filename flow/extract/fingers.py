"""Finger capacitors. Each is known by its wiring, which must be that of one of the foundry's cells."""

from collections.abc import Iterator

import klayout.db as db

from ranvier.flow.extract.devices import Found
from ranvier.flow.extract.layers import Layers, separate_polygons
from ranvier.flow.extract.result import Terminal
from ranvier.flow.extract.wiring import SUBSTRATE, Wiring
from ranvier.flow.gds.foundry import finger_cell
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import DeviceType
from ranvier.flow.tech.kinds import FingerCapacitor

_SPOT = 5  # nm: half the side of a terminal


def find_finger_capacitors(layers: Layers, wiring: Wiring, tech: Technology) -> Iterator[Found]:
    """A marker over any other wiring gives none."""
    marker = tech.unit_devices.finger_capacitors.marker
    if (markers := separate_polygons(layers[marker])).is_empty():
        return
    conductors = [each.name for each in tech.stack.conductors if each.name in tech.layers]
    index = {layer: db.Shapes() for layer in (*conductors, *tech.recognition.cuts) if layer in tech.layers}
    for layer, shapes in index.items():
        shapes.insert(layers[layer] & markers)
    cells = [_Cell(kind, conductors, tech) for kind in tech.devices.values() if isinstance(kind, FingerCapacitor)]
    cells.sort(key=lambda cell: -len(cell.exact))  # a shield on top makes it another device
    for body in sorted(map(db.Polygon.dup, markers.each()), key=db.Polygon.bbox):
        box = body.bbox()
        drawn = {
            layer: db.Region([shape.polygon for shape in shapes.each_overlapping(box)])
            for layer, shapes in index.items()
        }
        for cell, move in ((each, way) for each in cells for way in each.placements(box, drawn)):
            spots = [Terminal(layer, db.Polygon(move * db.Box(at, at).enlarged(_SPOT))) for layer, at in cell.pins]
            under = [wiring.find((spot.layer,), spot.shape.bbox().center()) for spot in spots]
            if len(pieces := [found[1] for found in under if found]) == len(spots):
                floor = wiring.find(tech.stack.surface_wells, box.center()) or ("substrate", SUBSTRATE)
                pieces.insert(2, floor[1])
                yield Found(cell.kind, body, {}, pieces, [*spots[:2], floor[0], *spots[2:]])
                break


class _Cell:
    """Under its marker, the layers that are `exact` hold nothing else. Wires may pass above those, and add vias."""

    def __init__(self, kind: DeviceType, conductors: list[str], tech: Technology) -> None:
        cell, self.pins = finger_cell(kind.name, tech)
        self.kind, self._shapes = kind, cell.shapes
        self._marker = cell.shapes[tech.unit_devices.finger_capacitors.marker].bbox()
        self.exact = conductors[: max(n for n, layer in enumerate(conductors) if layer in cell.shapes) + 1]

    def placements(self, box: db.Box, drawn: dict[str, db.Region]) -> Iterator[db.Trans]:
        """Each way in which it could be what is drawn in a box."""
        if sorted((box.width(), box.height())) != sorted((self._marker.width(), self._marker.height())):
            return
        own = {layer: self._shapes.get(layer, db.Region()) & db.Region(self._marker) for layer in drawn}
        if any(own[layer].area() != drawn[layer].area() for layer in self.exact):
            return
        for turn in (db.Trans(angle, is_mirror, 0, 0) for is_mirror in (False, True) for angle in range(4)):
            move = db.Trans(box.p1 - (turn * self._marker).p1) * turn
            if move * self._marker == box and all((own[n].transformed(move) - drawn[n]).is_empty() for n in drawn):
                yield move
