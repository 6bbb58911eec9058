"""Where the pins of a layout that ships are, and where a shuttle wants them."""

from collections import defaultdict

import klayout.db as db

from ranvier.flow.extract import Extraction
from ranvier.flow.extract.result import Label, bus_spelling
from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of
from ranvier.flow.tech.shuttle import AnaloguePins, DigitalPins, TinyTapeout

Rectangles = list[tuple[str, db.Box]]  # each with its layer


def wiring_layers(tech: Technology) -> list[str]:
    """From the bottom up: those on which a chip's router may meet a pin."""
    return list(tech.shuttle.wiring)


def labels_of(extraction: Extraction, tapeout: Tapeout) -> dict[str, list[Label]]:
    """Each pin's labels: those on pin shapes, if it has any."""
    found: dict[str, list[Label]] = defaultdict(list)
    for label in extraction.netlist.labels:
        found[bus_spelling(label.text)] += [label] if label.net else []
    every = {pin.name: found[bus_spelling(pin.name)] for pin in tapeout.pins}
    return {name: [label for label in labels if label.is_pin] or labels for name, labels in every.items()}


def nets_of(extraction: Extraction, tapeout: Tapeout) -> dict[str, str]:
    """The layout's net on each pin."""
    return {name: labels[0].net or "" for name, labels in labels_of(extraction, tapeout).items() if labels}


def rectangles_of(
    file: LayoutFile, extraction: Extraction, tapeout: Tapeout, tech: Technology
) -> dict[str, Rectangles]:
    """Each pin's shapes, the largest first. A label with no pin shape has the piece of metal that it lies on."""
    found: dict[str, Rectangles] = {}
    for name, labels in labels_of(extraction, tapeout).items():
        own: Rectangles = []
        for label in (label for label in labels if label.layer in wiring_layers(tech)):
            assert label.layer and label.net
            metal, point = extraction.shapes(label.layer)[label.net].merged(), db.DPoint(*label.at).to_itype(0.001)
            spot = db.Texts(db.Text(name, point.x, point.y))
            if label.is_pin:
                pins = tech.layers[kit_of(tech).pin_layer(label.layer)]
                drawn = db.Region(file.top.shapes(file.layout.layer(*pins)))
                pieces = _boxes(drawn.merged().interacting(spot) & metal)
            else:
                pieces = [box for box in _boxes(metal.interacting(spot)) if box.contains(point)][:1]
            own += [(label.layer, box) for box in pieces if (label.layer, box) not in own]
        found[name] = sorted(own, key=lambda piece: (-piece[1].area(), piece))
    return found


def _boxes(region: db.Region) -> list[db.Box]:
    pieces = (piece for polygon in region.merged().each() for piece in polygon.decompose_trapezoids())
    return sorted((piece.bbox() for piece in pieces if piece.is_box()), key=lambda box: -box.area())


def template_pins(tapeout: Tapeout, die: db.Box, facts: TinyTapeout, kit: Kit) -> dict[str, db.Box]:
    """Where the shuttle wants each pin but the supplies."""
    length, boxes = kit.nm(facts.pin_length), {}
    rows: list[tuple[AnaloguePins | DigitalPins, tuple[str, ...], int]] = [
        (facts.analogue, ("analogue",), 0),
        (facts.digital, ("input", "output"), die.top - length),
    ]
    for row, kinds, y in rows:
        first, pitch, half = kit.nm(row.x), kit.nm(row.pitch), kit.nm(row.width) // 2
        for n, pin in enumerate(pin for pin in tapeout.pins if pin.kind in kinds):
            boxes[pin.name] = db.Box(first - n * pitch - half, y, first - n * pitch + half, y + length)
    return boxes
