"""What a shuttle checks besides design rules, on the file that ships."""

import re
from collections import defaultdict
from collections.abc import Iterator

import klayout.db as db

from ranvier.flow.extract import Extraction
from ranvier.flow.extract.result import microns, place
from ranvier.flow.frames.density import covered, densities, outline_of
from ranvier.flow.frames.pins import labels_of, nets_of, rectangles_of, template_pins, wiring_layers
from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import DeviceType
from ranvier.flow.tech.kit import kit_of

_CELL_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")
_MOST = 20  # problems of one check


def check_tapeout(file: LayoutFile, extraction: Extraction, tapeout: Tapeout, tech: Technology) -> dict[str, list[str]]:
    """Each check, and the problems that it found."""
    checks = {
        "cells": _cells(file, tapeout),
        "layers": _layers(file, tapeout, tech),
        "shapes": _shapes(file, kit_of(tech).grid),
        "boundary": _boundary(file, tapeout, tech),
        "pins": (_own_pins if tapeout.as_drawn else _pins)(file, extraction, tapeout, tech),
        "use of pins": _uses(extraction, tapeout, tech),
        "density": _density(file, tapeout, tech),
    }
    return {name: [problem for problem, _ in zip(found, range(_MOST), strict=False)] for name, found in checks.items()}


def _cells(file: LayoutFile, tapeout: Tapeout) -> Iterator[str]:
    if others := [cell.name for cell in file.layout.top_cells() if cell.name != file.top.name]:
        yield f"the file has other top cells beside {file.top.name}: {', '.join(others)}"
    for cell in file.layout.each_cell():
        if tapeout.as_drawn:
            if re.search(r"[\s#/]", cell.name):
                yield f"the cell name '{cell.name}' has a space, '#' or '/', which shuttles refuse"
        elif not _CELL_NAME.fullmatch(cell.name):
            yield f"the cell name '{cell.name}' is not a letter and up to 99 letters, digits or '_'"


def _layers(file: LayoutFile, tapeout: Tapeout, tech: Technology) -> Iterator[str]:
    data, names = tech.shuttle, {number: name for name, number in tech.layers.items()}
    forbidden = data.forbidden + data.tinytapeout.forbidden * tapeout.is_tile
    names |= {number: name for name, fill in tech.purposes.fill.items() for number in fill.layers if not fill.touching}
    for info in file.layout.layer_infos():
        name = names.get(number := (info.layer, info.datatype))
        if number not in tech.purposes.known:
            yield f"layer {info.layer}/{info.datatype} is not one of {tech.name}"
        elif name in forbidden:
            yield f"layer {name} is not allowed in a {'tile' if tapeout.is_tile else 'macro'}"


def _shapes(file: LayoutFile, grid: int) -> Iterator[str]:
    """Cell by cell and unmerged, since merging would hide a shape of no area."""
    for cell in file.layout.each_cell():
        for instance in cell.each_inst():
            steps = (instance.trans.disp, instance.a, instance.b)
            if instance.is_complex() or any(step.x % grid or step.y % grid for step in steps):
                yield f"{cell.name} places {instance.cell.name} off the {grid} nm grid, at {instance.dcplx_trans}"
        for index in file.layout.layer_indexes():
            shapes, layer = cell.shapes(index), file.layout.get_info(index)
            for shape in shapes.each(db.Shapes.SRegions):
                if not shape.area():
                    yield f"{cell.name} has a shape of no area on {layer} at {place(microns(shape.bbox().center()))}"
            region = db.Region(shapes)
            region.merged_semantics = False
            for corner in region.grid_check(grid, grid).each():
                yield f"{cell.name} has a corner off the {grid} nm grid on {layer} at {place(microns(corner.first.p1))}"


def _boundary(file: LayoutFile, tapeout: Tapeout, tech: Technology) -> Iterator[str]:
    if tapeout.as_drawn and not tapeout.is_tile:  # its abstract has the outline of all that is drawn
        return
    boundary, box = covered(file.top, tech.drawing.layers["boundary"], tech), file.top.bbox()
    sizes = [[round(1000 * side) for side in size] for size in tapeout.outlines(tech).values()]
    if not boundary.is_box() or boundary.bbox().p1 != db.Point():
        yield "the boundary is not one rectangle from the origin"
    elif box != boundary.bbox():
        yield f"shapes reach {box.to_dtype(0.001)}, outside the boundary {boundary.bbox().to_dtype(0.001)}"
    elif tapeout.is_tile and [box.width(), box.height()] not in sizes:
        yield f"no tile is {box.width() / 1000:g} × {box.height() / 1000:g} µm"


def _pins(file: LayoutFile, extraction: Extraction, tapeout: Tapeout, tech: Technology) -> Iterator[str]:
    """LVS has shown that each label is on the right net."""
    labels = [label for label in extraction.netlist.labels if label.is_pin and label.net]
    for pin in tapeout.pins:
        if (count := sum(label.text == pin.name for label in labels)) != 1:
            yield f"pin {pin.name} has {count} labels on a pin shape, and needs one"
    for label in extraction.netlist.labels:
        if label.net is None:
            yield f"the label {label.text} at {place(label.at)} lies on no conductor"
    for layer in (metal.layer for metal in kit_of(tech).metals):
        shapes = covered(file.top, kit_of(tech).pin_layer(layer), tech)
        texts = [db.Text("pin", *(round(1000 * side) for side in at.at)) for at in labels if at.layer == layer]
        for bare in (shapes - covered(file.top, layer, tech)).each():
            yield f"the pin shape at {place(microns(bare.bbox().center()))} is not wholly on {layer}"
        for nameless in shapes.not_interacting(db.Texts(texts)).each():
            yield f"the {layer} pin shape at {place(microns(nameless.bbox().center()))} has no label"


def _own_pins(file: LayoutFile, extraction: Extraction, tapeout: Tapeout, tech: Technology) -> Iterator[str]:
    """Of a hand-drawn layout. A macro's may be anywhere, but a tile's are where the shuttle's wires end."""
    found, labels = rectangles_of(file, extraction, tapeout, tech), labels_of(extraction, tapeout)
    for name in (name for name in found if not found[name]):
        yield f"pin {name} has no label on a rectangle of {', '.join(wiring_layers(tech))}, so no wire can reach it"
    if not tapeout.is_tile:
        return
    kit, facts, die = kit_of(tech), tech.shuttle.tinytapeout, file.top.bbox()
    wanted, layer, stripe = template_pins(tapeout, die, facts, kit), kit.metals[-1].layer, facts.stripe
    for name, shapes in found.items():
        if shapes and not labels[name][0].is_pin:
            yield f"pin {name} has no pin shape under its label"
        elif name in wanted and shapes != [(layer, wanted[name])]:
            yield f"pin {name} is not the template's rectangle on {layer}, {wanted[name].to_dtype(0.001)}"
        elif name not in wanted and not all(
            on == layer
            and box.width() >= kit.nm(stripe.narrowest)
            and max(box.bottom, die.top - box.top) <= kit.nm(stripe.most_inset)
            for on, box in shapes
        ):
            reach = f"to within {stripe.most_inset:g} µm of the top and the bottom"
            yield f"pin {name} is not made of {layer} stripes, at least {stripe.narrowest:g} µm wide, {reach}"


def _uses(extraction: Extraction, tapeout: Tapeout, tech: Technology) -> Iterator[str]:
    """A bench drives a port as it likes, so it cannot notice one on the wrong kind of pin."""
    touched: dict[str, list[tuple[DeviceType, int]]] = defaultdict(list)
    for device in extraction.netlist.devices:
        if not (kind := tech.devices[device.type]).is_junction:
            for terminal, net in enumerate(device.nets):
                touched[net].append((kind, terminal))
    substrate, nets = extraction.substrate, nets_of(extraction, tapeout)
    grounds = [nets.get(pin.name) for pin in tapeout.supplies if pin.kind == "ground"]
    for pin in (pin for pin in tapeout.pins if pin.port):
        net = nets.get(pin.name, pin.name)
        on = touched[net]
        if pin.kind == "input" and any(terminal != kind.gate for kind, terminal in on):
            yield f"{pin.port} is on the digital input {pin.name}, but does not only drive gates. Use an analogue pin"
        is_tied = tapeout.as_drawn and (net in grounds or any(kind.is_resistive for kind, _ in on))
        is_driven = any(kind.gate is not None and terminal in kind.swappable for kind, terminal in on)
        if pin.kind == "output" and not is_driven and not is_tied:
            yield f"{pin.port} is on the digital output {pin.name}, but no transistor drives it. Choose another pin"
        if net == substrate and pin.kind == "power":
            yield f"the supply {pin.port} taps the substrate. List the circuit's supplies with its ground first"
        elif net == substrate and substrate not in grounds and tapeout.is_tile:
            ground = tapeout.supplies[0].name
            yield f"{pin.port} taps the substrate, which the chip grounds. Give it the pin {ground} under tapeout.pins"
        elif pin.kind == "ground" and substrate not in ("0", *grounds) and not tapeout.is_tile:
            yield f"the ground is {pin.port}, but {substrate} taps the substrate. List that as the first supply"


def _density(file: LayoutFile, tapeout: Tapeout, tech: Technology) -> Iterator[str]:
    limits = tech.shuttle.density
    remedy = (
        "Take a larger tile" if tapeout.is_tile else "Raise tapeout.margin" + ", or remove it" * (not tapeout.as_drawn)
    )
    for layer, share in densities(file.top, tech, outline_of(file.top, tapeout)).items():
        if share > (most := limits[layer][1]):
            yield f"{layer} covers {share:.1%} of the boundary, and the limit is {most:.0%}. {remedy}"
