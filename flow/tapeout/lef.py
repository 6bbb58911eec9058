"""The LEF abstract, read from the layout that ships, so that the two cannot disagree."""

from collections.abc import Iterator

import klayout.db as db

from ranvier.flow.extract import Extraction
from ranvier.flow.frames.density import covered, outline_of
from ranvier.flow.frames.pins import Rectangles, nets_of, rectangles_of, wiring_layers
from ranvier.flow.frames.plan import Tapeout
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


def abstract(file: LayoutFile, extraction: Extraction, tapeout: Tapeout, tech: Technology) -> str:
    box, nets = outline_of(file.top, tapeout), nets_of(extraction, tapeout)
    shapes, rails = rectangles_of(file, extraction, tapeout, tech), {nets[pin.name] for pin in tapeout.supplies}
    lines = ["VERSION 5.7 ;", 'BUSBITCHARS "[]" ;', 'DIVIDERCHAR "/" ;', f"MACRO {tapeout.top}", "  CLASS BLOCK ;"]
    offset = "" if box.p1 == db.Point() else f" {box.left / 1000:.3f} {box.bottom / 1000:.3f}"
    lines += [f"  FOREIGN {tapeout.top}{offset} ;", f"  ORIGIN {-box.left / 1000:.3f} {-box.bottom / 1000:.3f} ;"]
    lines.append(f"  SIZE {box.width() / 1000:.3f} BY {box.height() / 1000:.3f} ;")
    for pin in tapeout.pins:
        lines += [f"  PIN {pin.name}", f"    DIRECTION {pin.direction.upper()} ;"]
        lines.append(f"    USE {pin.kind.upper() if pin in tapeout.supplies else 'SIGNAL'} ;")
        lines += _antenna(nets[pin.name], extraction, tech) if nets[pin.name] not in rails else ()
        lines.append("    PORT")
        for layer, shape in shapes[pin.name]:
            lines += [f"      LAYER {layer} ;", f"        {_rectangle(shape)}"]
        lines += ["    END", f"  END {pin.name}"]
    lines.append("  OBS")
    for layer, blocked in _obstructions(file, box, [shape for own in shapes.values() for shape in own], tapeout, tech):
        if boxes := sorted(piece.bbox() for piece in blocked.decompose_trapezoids_to_region().each()):
            lines += [f"    LAYER {layer} ;", *(f"      {_rectangle(piece)}" for piece in boxes)]
    return "\n".join([*lines, "  END", f"END {tapeout.top}", "END LIBRARY", ""])


def _obstructions(
    file: LayoutFile, box: db.Box, shapes: Rectangles, tapeout: Tapeout, tech: Technology
) -> Iterator[tuple[str, db.Region]]:
    """Everything but the pins, on every layer that Ranvier routes on, so that no wire crosses the design.

    A pin inside a hand-drawn macro must be reached, so from its layer up only the macro's own metal is blocked.
    """
    kit, layers = kit_of(tech), wiring_layers(tech)
    spaces = {tech.drawing.layers["local"]: 0} | {metal.layer: metal.space for metal in kit.metals}
    inside = (layer for layer, shape in shapes if shape.inside(box.enlarged(-1)))
    open_from = min(map(layers.index, inside if tapeout.as_drawn and not tapeout.is_tile else ()), default=len(layers))
    for n, layer in enumerate(layers):
        pins = db.Region([db.Polygon(shape) for on, shape in shapes if on == layer])
        whole = db.Region(box) if layer in spaces and n < open_from else covered(file.top, layer, tech)
        yield layer, whole - pins.sized(spaces.get(layer, 0))


def _antenna(on: str, extraction: Extraction, tech: Technology) -> Iterator[str]:
    """The areas that the chip's router needs, to keep its own wires within the antenna rules."""
    gate = diffusion = 0.0
    for device in extraction.netlist.devices:
        kind = tech.devices[device.type]
        for terminal in (n for n, net in enumerate(device.nets) if net == on):
            gate += kind.gate_area(device.params, terminal)
            diffusion += kind.diffusion_area(device.params, terminal)
    yield from (f"    ANTENNA{name}AREA {area:.4f} ;" for name, area in (("GATE", gate), ("DIFF", diffusion)) if area)


def _rectangle(box: db.Box) -> str:
    return f"RECT {' '.join(f'{side / 1000:.3f}' for side in (box.left, box.bottom, box.right, box.top))} ;"
