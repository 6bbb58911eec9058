"""Drawing a tile, in whole nanometres."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import reduce

import gdsfactory as gf
import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Load
from ranvier.flow.layout.tile import Extent, Nodes, Pad, Placed, Seam, Tile, check_area
from ranvier.flow.layout.widths import filleted, solid, via_room, with_moat
from ranvier.flow.tech.kit import Kit
from ranvier.flow.units import show

Point = tuple[int, int]


class Sketch:
    """Collects shapes, pins and keep-outs. Layers are the roles of the process's drawing.yaml, or its own names."""

    def __init__(self, kit: Kit) -> None:
        self.kit = kit
        self._shapes: dict[str, db.Region] = defaultdict(db.Region)
        self._placed: list[Placed] = []
        self._kept_out: list[tuple[int, Extent]] = []
        self._pins: dict[str, list[Nodes]] = defaultdict(list)
        self.secluded: Nodes = np.zeros((0, 3), np.int64)
        self.pads: dict[str, Pad] = {}
        self.seams: list[Seam] = []
        self._wide: list[Nodes] = []
        self._warnings: list[str] = []

    def add(self, layer: str, shape: db.Box | db.Region) -> None:
        self._shapes[layer].insert(shape)

    def cuts(self, layer: str, within: db.Box, size: int, space: int) -> None:
        """As many square cuts as fit in a box, centred in it."""
        for x in self._spread(within.left, within.right, size, space):
            for y in self._spread(within.bottom, within.top, size, space):
                self.add(layer, db.Box(x, y, x + size, y + size))

    def wire(self, level: int, start: Point, end: Point) -> Nodes:
        """A straight wire of the routing grid, between two (column, row) points. Returns its nodes, for `pin`."""
        metal, track = self.kit.metals[level], self.kit.track
        (left, right), (bottom, top) = (sorted(ends) for ends in zip(start, end, strict=True))
        reach = (metal.end, metal.width // 2) if bottom == top else (metal.width // 2, metal.end)
        self.add(metal.layer, db.Box(left * track, bottom * track, right * track, top * track).enlarged(*reach))
        return grid_nodes([level], Extent(left, bottom, right, top))

    def via(self, level: int, x: int, y: int) -> None:
        """A via from this routing level down to the next, with its pads."""
        upper, point = self.kit.metals[level], db.Box(x, y, x, y)
        assert upper.via is not None
        self.add(upper.via, point.enlarged(upper.cut // 2))
        for n in (level - 1, level):
            metal = self.kit.metals[n]
            reach = (metal.end, metal.width // 2)
            self.add(metal.layer, point.enlarged(*(reach[::-1] if n % 2 else reach)))

    def vias(self, level: int, overlap: db.Box, is_inset: bool = False) -> None:
        """As many as fit from this routing level down to the next. A box that `is_inset` needs no more enclosure."""
        metal = self.kit.metals[level]
        assert metal.via is not None
        if not overlap.empty():
            self.cuts(
                metal.via, overlap if is_inset else via_room(level, overlap, self.kit), metal.cut, metal.cut_space
            )

    def wide(self, nodes: Nodes) -> None:
        """Solid metal over these nodes of the two top levels, with an empty track round it."""
        self._wide.append(nodes)
        for level in np.unique(nodes[:, 0]).tolist():
            self.add(self.kit.metals[level].layer, filleted(solid(nodes[nodes[:, 0] == level], self.kit)))

    def fall_short(self, load: Load, reason: str) -> None:
        self._warnings.append(f"net {load.net} needs wiring for {show(load.amps, 'A', 2)}, but {reason}.")

    def pin(self, net: str, *nodes: Nodes) -> None:
        """Offer one terminal of a net to the router. These nodes must be joined already."""
        self._pins[net].append(np.concatenate(nodes))

    def join(self, net: str, nodes: Nodes) -> None:
        """All the terminals of a net have been joined to these nodes, and become one."""
        self._pins[net] = [np.concatenate([*self._pins[net], nodes])]

    def keep_out(self, levels: Iterable[int], box: db.Box) -> None:
        """Let no wire overlap a box."""
        self._kept_out += [(level, self._near(level, box, 0)) for level in levels]

    def place(self, placed: Placed) -> None:
        """Include another tile. Its pins are not offered."""
        self._placed.append(placed)
        self._warnings += placed.tile.warnings
        self.secluded = np.vstack([self.secluded, placed.move(placed.tile.secluded)])

    def stamp(self, other: "Sketch", column: int, row: int) -> None:
        """Copy in another sketch's shapes, keep-outs and pins, moved by whole tracks."""
        for layer, shapes in other._shapes.items():
            self.add(layer, shapes.moved(column * self.kit.track, row * self.kit.track))
        for level, (left, bottom, right, top) in other._kept_out:
            self._kept_out.append((level, Extent(left + column, bottom + row, right + column, top + row)))
        for net, terminals in other._pins.items():
            self._pins[net] += (nodes + np.array((0, row, column)) for nodes in terminals)

    def tile(
        self, clearance: int = 0, inner: dict[str, Nodes] | None = None, clearances: Mapping[str, int] | None = None
    ) -> Tile:
        """Finish. `clearance` is half the space that a shape needs from a neighbour's, or its layer's `clearances`."""
        kit, component, outline = self.kit, gf.Component(), self.outline(clearance, clearances or {})
        for layer, shapes in self._shapes.items():
            component.shapes(component.kcl.layout.layer(*kit.layer(layer))).insert(shapes.merged())
        for placed in (each for each in self._placed if not each.tile.component.kdb_cell.is_empty()):  # as a keep-out
            turn = db.Trans(2 * placed.flip_x, placed.flip_x != placed.flip_y, 0, 0)
            move = db.Trans(placed.column * kit.track, placed.row * kit.track)
            component.kdb_cell.insert(db.CellInstArray(placed.tile.component.cell_index(), move * turn))
        extents = [placed.extent for placed in self._placed]
        if not outline.empty():
            extents.append(self.covering(outline))
        for nodes in self._wide:
            extents.append(Extent(*nodes.min(axis=0)[:0:-1].tolist(), *nodes.max(axis=0)[:0:-1].tolist()).grown(1))
        extent = reduce(Extent.joined, extents)
        check_area(extent.columns * kit.track, extent.rows * kit.track)
        blocked = np.zeros((len(kit.metals), extent.rows, extent.columns), bool)
        if self._wide:
            blocked[*(np.concatenate(self._wide) - np.array((0, extent.bottom, extent.left))).T] = True
            blocked = with_moat(blocked)
        for placed in self._placed:
            blocked[:, *extent.window(placed.extent)] |= placed.blocked
        for level, near in (*self._kept_out, *self._near_metal()):
            blocked[level, *extent.window(near)] = True
        currents = dict(self.pads), tuple(self.seams), tuple(dict.fromkeys(self._warnings))
        parts = self._placed[0].parts if len(self._placed) == 1 else {}  # a ring keeps those of the block in it
        return Tile(component, extent, blocked, dict(self._pins), inner or {}, self.secluded, *currents, parts=parts)

    def outline(self, clearance: int, clearances: Mapping[str, int], without: Collection[str] = ()) -> db.Box:
        """Of its own shapes, each with its clearance."""
        layers = (layer for layer in self._shapes if layer not in without)
        return sum((self._shapes[each].bbox().enlarged(clearances.get(each, clearance)) for each in layers), db.Box())

    def _near_metal(self) -> Iterator[tuple[int, Extent]]:
        for level, metal in enumerate(self.kit.metals):
            for polygon in self._shapes.get(metal.layer, db.Region()).each():
                pieces = [polygon] if polygon.is_box() else polygon.decompose_trapezoids()
                yield from ((level, self._near(level, piece.bbox(), metal.space)) for piece in pieces)

    def _near(self, level: int, box: db.Box, space: int) -> Extent:
        """The nodes where a via pad would come closer to a box than `space`."""
        box, track = box.enlarged(self.kit.metals[level].end + space - 1), self.kit.track
        return Extent(-(-box.left // track), -(-box.bottom // track), box.right // track, box.top // track)

    def covering(self, box: db.Box) -> Extent:
        """The least extent that holds a box. An extent reaches half a track past its last nodes."""
        half = self.kit.track // 2
        left, bottom, right, top = (self.kit.tracks(x - half) for x in (-box.left, -box.bottom, box.right, box.top))
        return Extent(-left, -bottom, right, top)

    def _spread(self, low: int, high: int, size: int, space: int) -> range:
        count = (high - low + space) // (size + space)
        first = low + self.kit.snap((high - low + space - count * (size + space)) / 2)
        return range(first, first + count * (size + space), size + space)


def grid_nodes(levels: Iterable[int], extent: Extent) -> Nodes:
    """Every node of a rectangle, on each level."""
    axes = (list(levels), np.arange(extent.bottom, extent.top + 1), np.arange(extent.left, extent.right + 1))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3).astype(np.int64)
