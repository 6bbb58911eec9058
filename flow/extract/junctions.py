"""Diffusion that belongs to no device is a diode all the same, and so is each face of a deep well."""

from collections.abc import Container, Iterator

import klayout.db as db

from ranvier.flow.extract.devices import Found, Shape
from ranvier.flow.extract.layers import Layers, inner_point, separate_polygons
from ranvier.flow.extract.wiring import Wiring
from ranvier.flow.tech import Technology


def find_junctions(layers: Layers, wiring: Wiring, tech: Technology, in_use: Container[int]) -> list[Found]:
    """The unmarked diodes whose diffusion is on one of the pieces of wiring that are in use."""
    found = [junction for name in tech.recognition.unmarked for junction in _of_family(name, layers, wiring, tech)]
    wired = [
        junction
        for junction in found
        for layer, piece in zip(junction.terminals, junction.pieces, strict=True)
        if layer in tech.recognition.conductors and piece in in_use
    ]
    return sorted(wired, key=lambda junction: (junction.body.bbox().bottom, junction.body.bbox().left))


def find_well_junctions(layers: Layers, wiring: Wiring, tech: Technology) -> Iterator[Found]:
    for name, junction in tech.recognition.well_junctions.items():
        kind, sides = tech.devices[name], (junction.anode, junction.cathode)
        for body in sorted(map(db.Polygon.dup, separate_polygons(layers[junction.body]).each()), key=db.Polygon.bbox):
            pieces = [under[1] for side in sides if (under := wiring.find((side,), inner_point(body)))]
            yield Found(kind, body, kind.measured(Shape(body)), pieces, list(sides))


def _of_family(name: str, layers: Layers, wiring: Wiring, tech: Technology) -> Iterator[Found]:
    structure = next(structure for structure in tech.recognition.structures if structure.name == name)
    bodies = separate_polygons(layers[tech.recognition.unmarked[name]])
    if bodies.is_empty():
        return
    # Nobody drew these as devices, so markers that cover a part, or that fit no type, are no fault.
    covered = {marker: {body.dup() for body in bodies.inside(layers[marker]).each()} for marker in structure.markers}
    for body in map(db.Polygon.dup, bodies.each()):
        markers = {marker for marker, polygons in covered.items() if body in polygons}
        variant = max((v for v in structure.variants if v.under <= markers), key=lambda v: len(v.under))
        kind, point = tech.devices[variant.type], inner_point(body)
        under = [found for terminal in kind.terminals if (found := wiring.find(structure.terminals[terminal], point))]
        if len(under) == len(kind.terminals):
            size = kind.measured(Shape(body))
            yield Found(kind, body, size, [piece for _, piece in under], [layer for layer, _ in under])
