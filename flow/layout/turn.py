"""Turning a tile by a right angle. The grid is square, so its pins stay on it."""

from dataclasses import dataclass, replace

import gdsfactory as gf
import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.layout.tile import Extent, Mask, Nodes, Spot, Tile
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of


@dataclass(frozen=True)
class Turned:
    """A part turned anticlockwise, to offer among its `foldings`."""

    part: Part | Circuit

    @property
    def ports(self) -> tuple[str, ...]:
        return self.part.ports

    def devices(self, tech: Technology) -> list[Device]:
        return self.part.devices(tech)

    def draw(self, tech: Technology) -> Tile:
        from ranvier.flow.layout.block import tile_of

        return turned(tile_of(self.part, tech), tech)


def turned(tile: Tile, tech: Technology) -> Tile:
    """Anticlockwise, with its middle on its axis."""
    middle = (tile.extent.bottom + tile.extent.top) // 2
    spot, component = Spot(tile, db.Trans(1, False, middle, 0)), gf.Component()
    component.kdb_cell.insert(db.CellInstArray(tile.component.cell_index(), spot.in_nm(kit_of(tech).track)))

    def move(nodes: Nodes) -> Nodes:
        return nodes[:, (0, 2, 1)] * (1, 1, -1) + (0, 0, middle)

    def box(extent: Extent) -> Extent:
        return Extent(middle - extent.top, extent.left, middle - extent.bottom, extent.right)

    blocked, kit = tile.blocked.transpose(0, 2, 1)[:, :, ::-1].copy(), kit_of(tech)
    pins = {net: list(map(move, pins)) for net, pins in tile.pins.items()}
    return replace(
        tile,
        component=component,
        extent=box(tile.extent),
        core=tile.core and box(tile.core),
        bare=tile.bare and box(tile.bare),
        blocked=blocked,
        pins=_roomy(pins, component, blocked, box(tile.extent), kit),
        inner={net: move(nodes) for net, nodes in tile.inner.items()},
        secluded=move(tile.secluded),
        marks={kind: move(nodes) for kind, nodes in tile.marks.items()},
        pads={
            net: replace(
                pad, landing=move(pad.landing), metal=move(pad.metal), end=None if pad.end is None else move(pad.end)
            )
            for net, pad in tile.pads.items()
        },
        seams=tuple(replace(seam, strips=tuple(map(move, seam.strips))) for seam in tile.seams),
        parts={path: Spot(each.tile, spot.move * each.move) for path, each in tile.parts.items()},
        is_turned=True,
    )


def _roomy(
    pins: dict[str, list[Nodes]], component: gf.Component, blocked: Mask, extent: Extent, kit: Kit
) -> dict[str, list[Nodes]]:
    """Without the nodes where a via's pad, which now lies across its strap, would leave a notch.

    A terminal that has no other node gets a via here, with no pad below, and becomes the node above it.
    """
    cell, every = component.kdb_cell, np.concatenate([nodes for terminals in pins.values() for nodes in terminals])
    cramped = set()
    for level in np.unique(every[:, 0]).tolist():
        metal = kit.metals[level]
        nodes = [
            db.Box(column, row, column, row) * kit.track for _, row, column in every[every[:, 0] == level].tolist()
        ]
        shapes = db.Region(cell.begin_shapes_rec(cell.layout().layer(*kit.layer(metal.layer))))
        usual = (metal.width // 2, metal.end) if level % 2 else (metal.end, metal.width // 2)
        for reach in (usual, (metal.end, metal.end)):
            pads = db.Region([db.Polygon(node.enlarged(*reach)) for node in nodes])
            for pad in pads.interacting((shapes + pads).space_check(metal.space).polygons(1)).each():
                cramped.add((level, pad.bbox().center().y // kit.track, pad.bbox().center().x // kit.track))

    def kept(nodes: Nodes) -> Nodes:
        roomy = nodes[[tuple(node) not in cramped for node in nodes.tolist()]]
        for level, row, column in () if len(roomy) else nodes.tolist():
            above = level + 1, row - extent.bottom, column - extent.left
            if (
                level + 1 < len(kit.metals)
                and (upper := kit.metals[level + 1]).takes_stacked_vias
                and not blocked[above]
            ):
                assert upper.via is not None
                for layer, reach in ((upper.via, upper.cut // 2), (upper.layer, upper.end)):
                    square = (db.Box(column, row, column, row) * kit.track).enlarged(reach)
                    cell.shapes(cell.layout().layer(*kit.layer(layer))).insert(square)
                blocked[above] = True
                return np.array([(level + 1, row, column)])
        return roomy if len(roomy) else nodes

    return {net: list(map(kept, terminals)) for net, terminals in pins.items()}
