"""A drawn part as the placer and router see it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import gdsfactory as gf
import klayout.db as db
import numpy as np
from numpy.typing import NDArray

from ranvier.flow.circuit import Load, within
from ranvier.flow.errors import InputError
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

Nodes = NDArray[np.int64]  # points of the routing grid, one to a line: level, row, column
Mask = NDArray[np.bool_]  # a flag for each node of an extent, by level, row and column

MAX_AREA = 5  # mm². The router's grid takes 0.55 GB for each


def check_area(width: int, height: int) -> None:
    """Of a box in nm, before any grid is made for it."""
    if width * height > MAX_AREA * 10**12:
        size = f"{width / 1e6:.3g} × {height / 1e6:.3g} mm"
        raise InputError(f"a block would be {size}, and the limit for one that is routed is {MAX_AREA} mm². Divide it.")


class Extent(NamedTuple):
    """The first and last columns and rows of the routing grid that something takes."""

    left: int
    bottom: int
    right: int
    top: int

    @property
    def columns(self) -> int:
        return self.right - self.left + 1

    @property
    def rows(self) -> int:
        return self.top - self.bottom + 1

    def grown(self, tracks: int) -> "Extent":
        return Extent(self.left - tracks, self.bottom - tracks, self.right + tracks, self.top + tracks)

    def joined(self, other: "Extent") -> "Extent":
        return Extent(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def window(self, inner: "Extent") -> tuple[slice, slice]:
        """The rows and columns of this extent's mask that another covers."""
        rows = slice(max(inner.bottom - self.bottom, 0), max(inner.top + 1 - self.bottom, 0))
        return rows, slice(max(inner.left - self.left, 0), max(inner.right + 1 - self.left, 0))


@dataclass(frozen=True, eq=False)
class Pad:
    """Wide metal on the two top levels, where a wide wire meets the first terminal of a net with much current."""

    load: Load
    landing: Nodes  # the part of `metal` that takes the whole load
    metal: Nodes
    end: Nodes | None = None  # a block's: the nodes across its wire, on the block's edge


@dataclass(frozen=True, eq=False)
class Seam:
    """Strips of metal in one terminal that only taps join to each other, and to any rest of it that `is_in_use`."""

    net: str
    strips: tuple[Nodes, ...]
    is_in_use: bool = False


class Well(NamedTuple):
    """A tile's one well, a rectangle on these layers. Other wells keep twice the `clearance` from it, in nm."""

    port: str
    clearance: int
    layers: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Tile:
    """Tiles whose extents do not overlap break no rule between them. Column 0 is a tile's axis."""

    component: gf.Component
    extent: Extent
    blocked: Mask  # where no new wire may go, except onto a pin of its own net
    pins: dict[str, list[Nodes]]  # each net's terminals: one is joined in itself, but not to the next
    inner: dict[str, Nodes]  # a point on each inner net, to label it
    secluded: Nodes  # what the wires of the blocks round it keep away from
    pads: dict[str, Pad] = field(default_factory=dict)
    seams: tuple[Seam, ...] = ()
    warnings: tuple[str, ...] = ()  # of currents that it is not drawn for
    marks: dict[str, Nodes] = field(default_factory=dict)  # by kind: what some wires of those blocks keep away from
    well: Well | None = None
    core: Extent | None = None  # if all of it is in the well: what a neighbour with the same well may not overlap
    is_turned: bool = False  # by a right angle, anticlockwise
    parts: "dict[str, Spot]" = field(default_factory=dict)  # of a block, by their paths
    bare: Extent | None = None  # if its wells keep other wells far off: what a neighbour without one may not overlap


class Spot(NamedTuple):
    """A tile somewhere in a block. `move` is in tracks."""

    tile: Tile
    move: db.Trans

    @property
    def extent(self) -> Extent:
        box = self.move * db.Box(*self.tile.extent)
        return Extent(box.left, box.bottom, box.right, box.top)

    @property
    def orientation(self) -> db.Trans:
        """From the part as it was drawn."""
        return db.Trans(self.move.angle, self.move.is_mirror(), 0, 0) * db.Trans(int(self.tile.is_turned), False, 0, 0)

    def in_nm(self, track: int) -> db.Trans:
        return db.Trans(self.move.angle, self.move.is_mirror(), self.move.disp * track)

    def drawn(self, track: int) -> db.Box:
        """Round all its shapes, in nm."""
        return self.in_nm(track) * self.tile.component.kdb_cell.bbox()


def spots(placed: "dict[str, Placed]") -> dict[str, Spot]:
    """These parts, and all that lies in them."""
    found = {}
    for name, part in placed.items():
        found[name] = Spot(part.tile, part.trans)
        found |= {within(name, path): spot for path, spot in part.parts.items() if path}
    return found


class Drawn:
    """A finished tile as a part whose every pin is a port, so that the router can join them."""

    def __init__(self, tile: Tile) -> None:
        self.tile, self.ports = tile, tuple(tile.pins)

    def devices(self, tech: Technology) -> list[Device]:
        return []

    def draw(self, tech: Technology) -> Tile:
        return self.tile


@dataclass(frozen=True)
class Placed:
    """A tile, flipped about its origin and then moved by whole tracks."""

    tile: Tile
    column: int = 0
    row: int = 0
    flip_x: bool = False
    flip_y: bool = False

    def move(self, nodes: Nodes) -> Nodes:
        signs = (1, -1 if self.flip_y else 1, -1 if self.flip_x else 1)
        return np.asarray(nodes * np.array(signs) + np.array((0, self.row, self.column)))

    @property
    def trans(self) -> db.Trans:
        """In tracks."""
        return db.Trans(2 * self.flip_x, self.flip_x != self.flip_y, self.column, self.row)

    @property
    def parts(self) -> dict[str, Spot]:
        return {path: Spot(spot.tile, self.trans * spot.move) for path, spot in self.tile.parts.items()}

    @property
    def blocked(self) -> Mask:
        return self.tile.blocked[:, :: -1 if self.flip_y else 1, :: -1 if self.flip_x else 1]

    def blocked_in(self, frame: Extent) -> Mask:
        """What `frame.window(self.extent)` covers."""
        return self.blocked[:, *self.extent.window(frame)]

    @property
    def extent(self) -> Extent:
        return self._moved(self.tile.extent)

    @property
    def bare(self) -> Extent:
        return self._moved(self.tile.bare or self.tile.extent)

    def _moved(self, extent: Extent) -> Extent:
        left, bottom, right, top = extent
        corners = self.move(np.array([(0, bottom, left), (0, top, right)]))
        (_, bottom, left), (_, top, right) = np.sort(corners, axis=0).tolist()
        return Extent(left, bottom, right, top)
