"""Which subcircuit of a netlist a layout's cell is held against."""

import sys
from pathlib import Path

from ranvier.flow.spice.library import Library, Subcircuit
from ranvier.flow.spice.read import flatten, read_schematic
from ranvier.flow.spice.schematic import Schematic
from ranvier.flow.tech import Technology


def counterpart(netlist: Path, cell: str, subckt: str | None, tech: Technology, *, ideal: bool = False) -> Schematic:
    """The one that is named; else the cell's namesake; else the only one that no other places."""
    if not subckt:
        library = Library(netlist, tech)
        top = library.root.find(cell)
        if not top and len(outermost := _outermost(library.root)) == 1 and (top := library.root.find(outermost[0])):
            taken = f"its only top subcircuit, '{top.name}', is taken"
            print(f"warning: {netlist} has no subcircuit '{cell}', so {taken}.", file=sys.stderr)
        if top:
            return flatten(library, top, tech, ideal=ideal)
    return read_schematic(netlist, subckt or cell, tech, ideal=ideal)


def _outermost(root: Subcircuit) -> list[str]:
    placed, waiting = set[str](), [cell for same in root.children.values() for cell in same]
    for cell in waiting:
        waiting += [inner for same in cell.children.values() for inner in same]
        for card in (card for card in cell.cards if card.keyword.startswith("x")):
            words = [word.lower() for word in card.words[1:] if "=" not in word]
            placed.update([word.lstrip("/") for word in words if word.lstrip("/") in root.children][-1:])
    return [name for name in root.children if name not in placed]
