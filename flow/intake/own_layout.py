"""A layout that its designer drew, beside its netlist."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import klayout.db as db

from ranvier.flow.circuit import OwnLayout
from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.extract.result import bus_spelling
from ranvier.flow.gds.layers import drawn, unread_layers
from ranvier.flow.gds.read import LayoutFile, NoSuchCell, SeveralTopCells, read_layout
from ranvier.flow.gds.write import is_plain_gds, only
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.reading import Listed, Reading
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


class Macro(OwnLayout):
    """A designer's layout as a part, to be wired into a block or a frame."""

    def devices(self, tech: Technology) -> list[Device]:
        return []

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.layout.macro import macro_tile  # gdsfactory is slow to import

        with tempfile.TemporaryDirectory() as scratch:
            (copy := Path(scratch, "macro.gds")).write_bytes(self.gds)
            return macro_tile(replace(read_layout(copy), path=self.file), self.ports, tech)


def with_own_layout(p: NetlistParams, name: str, tech: Technology) -> Listed:
    """Refuses at once a layout that lacks a port. All else is for DRC and LVS to say."""
    assert p.layout
    if p.realise:
        raise ParameterError("realise", "cannot choose devices for a 'layout' that is drawn. Remove one of the two.")
    reading = Reading(p, tech)
    circuit = Listed(reading, p.supplies)
    try:
        file = _chosen_cell(p.layout, p.layout_cell, (reading.netlist.name, name))
        circuit.drawing = macro = read_macro(file, circuit.ports, tech)
    except InputError as error:
        raise ParameterError("layout", str(error)) from None
    circuit.add("", macro)
    if others := sorted(cell.name for cell in file.layout.top_cells() if cell.name != file.top.name):
        left_out = f"only the cell {file.top.name} is checked and packaged, and not {', '.join(others[:20])}"
        circuit.warnings.append(f"{p.layout.name}: {left_out}.")
    labels = macro.labels
    if respelt := [f"{labels[bus_spelling(port)]} for {port}" for port in circuit.ports if port not in labels.values()]:
        doubt = "The package uses the netlist's spelling, and some tools tell the two apart"
        circuit.warnings.append(f"{p.layout.name}: its labels have {', '.join(respelt)}. {doubt}.")
    return circuit


def read_macro(file: LayoutFile, ports: tuple[str, ...], tech: Technology) -> Macro:
    labels = {bus_spelling(text): text for text in sorted(_texts(file, tech), key=lambda text: (text in ports, text))}
    if missing := [port for port in ports if bus_spelling(port) not in labels]:
        spare = labels.keys() - map(bus_spelling, ports)
        remedy = suggest(missing[0], [labels[text] for text in spare]) if spare else ""
        problem = f"cell {file.top.name} has no label for the netlist's {', '.join(missing)}"
        raise InputError(f"{file.path}: {problem}. Label each port in that cell itself. {remedy}".rstrip())
    known = frozenset(layer for layer in tech.layers if not drawn(file, tech, layer).is_empty())
    foreign = tuple("{}/{}".format(*layer.number) for layer in unread_layers(file, tech))
    if is_plain_gds(content := file.path.read_bytes()) and len(file.top.called_cells()) + 1 == file.layout.cells():
        return Macro(file.path, file.top.name, content, ports, labels, known, foreign)
    if file.rounded:
        raise InputError(f"{file.path}: has corners between two nanometres. Put them on the grid.")
    return Macro(file.path, file.top.name, only(file.top), ports, labels, known, foreign)


def _chosen_cell(path: Path, named: str | None, likely: tuple[str, ...]) -> LayoutFile:
    """The cell that is named, or else one with a likely name, or else the only top cell."""
    if named:
        return read_layout(path, named)
    for name in dict.fromkeys(likely):
        with suppress(NoSuchCell):
            return read_layout(path, name)
    try:
        return read_layout(path)
    except SeveralTopCells as error:
        raise InputError(f"{error.problem}. Choose one as 'layout_cell'.") from None


def _texts(file: LayoutFile, tech: Technology) -> Iterator[str]:
    """Wherever extraction looks for them."""
    known = tech.recognition
    for layer in {*known.labels, *known.pins.values(), *(conductors[-1] for conductors in known.labels.values())}:
        if layer in tech.layers and (index := file.layout.find_layer(*tech.layers[layer])) is not None:
            yield from (shape.text_string.strip() for shape in file.top.shapes(index).each(db.Shapes.STexts))
