"""What a layout holds that its netlist does not show."""

from collections.abc import Iterator, Sequence

import klayout.db as db

from ranvier.flow.extract.layers import Layers, inner_point
from ranvier.flow.extract.nets import Nets
from ranvier.flow.extract.result import Fault, microns, place
from ranvier.flow.extract.wiring import Wiring
from ranvier.flow.gds.layers import flat, unread_layers
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology


def faults(
    layout: LayoutFile, layers: Layers, wiring: Wiring, tech: Technology, known: Sequence[db.Polygon] = ()
) -> Iterator[Fault]:
    """What may make the chip differ from the netlist. `known` are the markers that were found to be devices."""
    for what, expression in tech.recognition.read_as_wiring.items():
        for at in _places(layers[expression] - db.Region(list(known))):
            yield Fault("unknown device", f"{what} at {place(at)} is a kind of device that LVS cannot check", at)
    for message, expression in tech.recognition.broken.items():
        for at in _places(layers[expression]):
            yield Fault("broken device", message.format(at=place(at)), at)
    for number, mask in tech.purposes.masks.items():
        if not (shapes := flat(layout, [number])).is_empty():
            met = (at for region in wiring.regions.values() for at in _places(shapes.interacting(region)))
            if first := next(met, None):
                message = (
                    f"layer {number[0]}/{number[1]} changes the mask {mask} over the circuit at {place(first)}, in a "
                    "way that LVS cannot check. Draw it on the drawing layers, or remove it"
                )
                yield Fault("mask data", message, first)


def warnings(layout: LayoutFile, layers: Layers, tech: Technology) -> Iterator[Fault]:
    yield from (Fault("layers", layer.message, layer.at) for layer in unread_layers(layout, tech))
    yield from (Fault("label", message, at) for message, at in layout.warnings)
    for message, expression in tech.recognition.idle.items():
        if places := list(_places(layers[expression])):
            more = f", and at {len(places) - 1} more places" if places[1:] else ""
            yield Fault("no effect", message.format(at=place(places[0]) + more), places[0])
    yield from _texts_that_are_no_labels(layout, tech)


def bridging_pins(layers: Layers, wiring: Wiring, nets: Nets, tech: Technology) -> Iterator[Fault]:
    """Pin shapes are on no mask, but Magic and routers take them for metal."""
    for label_layer, pin_layer in tech.recognition.pins.items():
        conductor = tech.recognition.labels[label_layer][-1]
        if conductor not in tech.recognition.conductors or layers[pin_layer].is_empty():
            continue
        bare = layers[pin_layer] - layers[conductor]
        for polygon in bare.each_merged():
            if len(names := sorted(set(map(nets.name, wiring.touching(conductor, polygon))))) > 1:
                at = microns(inner_point(polygon))
                message = (
                    f"a shape on {pin_layer} joins nets {names[0]} and {names[1]} at {place(at)}, where there is no "
                    f"{conductor}. Some tools take it for a wire, but it is not made: draw one, or cut the pin back"
                )
                yield Fault("pin", message, at, tuple(names))


def _texts_that_are_no_labels(layout: LayoutFile, tech: Technology) -> Iterator[Fault]:
    recognition = tech.recognition
    read = {*recognition.labels, *recognition.pins.values(), *(under[-1] for under in recognition.labels.values())}
    fill = [(f"{name} fill", number) for name, fill in tech.purposes.fill.items() for number in fill.layers]
    for name, number in (*tech.layers.items(), *fill):
        if name not in read and (index := layout.layout.find_layer(*number)) is not None:
            for shape in layout.top.shapes(index).each(db.Shapes.STexts):
                at = microns(shape.text.position())
                yield Fault(
                    "label", f"the text {shape.text_string} at {place(at)} is on {name}, so it names no net", at
                )


def _places(region: db.Region) -> Iterator[tuple[float, float]]:
    return (microns(inner_point(polygon)) for polygon in region.each_merged())
