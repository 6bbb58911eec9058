"""A tile as a layout of its own. The same tile always gives the same bytes."""

import klayout.db as db

from ranvier.flow.layout.tile import Nodes, Tile
from ranvier.flow.layout.widths import solid
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of


def exported(tile: Tile, name: str, tech: Technology) -> tuple[db.Layout, db.Cell]:
    """A tile in a layout of its own, with a label on each inner net."""
    layout = db.Layout()
    layout.dbu = 0.001
    top = _copy(tile.component.kdb_cell, layout, name, {}, tech)
    for net, nodes in tile.inner.items():
        add_label(top, net, nodes, kit_of(tech), is_pin=False)
    return layout, top


def _copy(source: db.Cell, layout: db.Layout, name: str, copied: dict[int, db.Cell], tech: Technology) -> db.Cell:
    """Copy a cell out of gdsfactory's shared layout, whose names and order depend on all that it has drawn.

    Subcells take the top cell's name and a number, so that two designs never collide in one chip.
    """
    if source.cell_index() not in copied:
        cell = copied[source.cell_index()] = layout.create_cell(f"{name}_{len(copied)}" if copied else name)
        for layer in sorted(tech.layers.values()):
            index = source.layout().find_layer(*layer)
            if index is not None and not source.shapes(index).is_empty():
                shapes = cell.shapes(layout.layer(*layer))
                for polygon in sorted(db.Region(source.shapes(index)).each()):
                    shapes.insert(polygon)
        for instance in sorted(source.each_inst(), key=lambda instance: instance.trans):
            child = _copy(instance.cell, layout, name, copied, tech)
            cell.insert(db.CellInstArray(child.cell_index(), instance.trans))
    return copied[source.cell_index()]


def add_label(cell: db.Cell, text: str, nodes: Nodes, kit: Kit, is_pin: bool, across: Nodes | None = None) -> None:
    """A pin covers the first node, or else those `across` a wide wire."""
    level, row, column = nodes[0].tolist()
    metal, x, y = kit.metals[level], column * kit.track, row * kit.track
    cell.shapes(cell.layout().layer(*kit.layer(kit.label_layer(metal.layer)))).insert(db.Text(text, x, y))
    if is_pin:
        pins = cell.shapes(cell.layout().layer(*kit.layer(kit.pin_layer(metal.layer))))
        pins.insert(db.Box(x, y, x, y).enlarged(metal.width // 2) if across is None else solid(across, kit).bbox())
