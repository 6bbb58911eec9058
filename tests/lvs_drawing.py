"""Small layouts drawn box by box, with no help from the generators. Sizes are in µm."""

from pathlib import Path

import klayout.db as db

from ranvier.flow.extract import extract
from ranvier.flow.gds.read import LayoutFile, read_layout
from ranvier.flow.lvs import compare, locate
from ranvier.flow.spice.read import read_schematic


class Drawing:
    def __init__(self, tech, name="top"):
        self.tech, self.layout = tech, db.Layout()
        self.top = self.layout.create_cell(name)

    def shapes(self, layer):
        """A layer is a name, or a number such as 36/28."""
        number = map(int, layer.split("/")) if "/" in layer else self.tech.layers[layer]
        return self.top.shapes(self.layout.layer(*number))

    def box(self, layers, *corners):
        for layer in layers.split():
            self.shapes(layer).insert(db.DBox(*corners))
        return self

    def label(self, layer, text, x, y, pin=True):
        self.shapes(f"{layer}.label").insert(db.DText(text, x, y))
        return self.box(f"{layer}.pin", x - 0.05, y - 0.05, x + 0.05, y + 0.05) if pin else self

    def contact(self, x, y, name=None):
        self.box("licon li1 npc", x - 0.085, y - 0.085, x + 0.085, y + 0.085)
        return self.label("li1", name, x, y) if name else self

    def transistor(self, marks="nsdm", x=0.0, w=1.0):
        """A gate 0.15 long, with 0.3 of diffusion on its left and 0.5 on its right."""
        self.box("diff", x, 0, x + 0.95, w).box("poly", x + 0.3, -0.2, x + 0.45, w + 0.5)
        return self.box(marks, x - 0.2, -0.2, x + 1.15, w + 0.2)

    def tap(self, implant, x, y, name=None):
        return self.box(f"tap {implant}", x - 0.2, y - 0.2, x + 0.2, y + 0.2).contact(x, y, name)

    @property
    def file(self):
        return LayoutFile(Path("drawing.gds"), self.layout, self.top)


def standard_cell(tech, name):
    """The foundry's layout of a cell, and the path of its netlist."""
    path = next(tech.foundry_files.glob(f"sky130_fd_sc_hd/cells/*/sky130_fd_sc_hd__{name}.gds"))
    return read_layout(path, path.stem), path.with_suffix(".spice")


CASES = Path(__file__).parent / "cases/checkers"


def case(name):
    """One of the small layouts that each hold one kind of trap."""
    return read_layout(CASES / f"{name}.gds")


def changed_case(name, tech):
    """The same as a drawing, to add to."""
    drawing, file = Drawing(tech), case(name)
    drawing.layout, drawing.top = file.layout, file.top
    return drawing


def compared(file, tech, netlist="nmos.spice"):
    extraction = extract(file, tech)
    return locate(compare(extraction.netlist, read_schematic(CASES / netlist, "top", tech), tech), extraction, tech)
