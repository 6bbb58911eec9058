"""Wide wires to the units of an array. A band crosses each row of them, and ends on a pad beside the array."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Load
from ranvier.flow.layout import Sketch
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent, Nodes, Pad
from ranvier.flow.layout.widths import solid, tracks_for, via_rating
from ranvier.flow.units import show


@dataclass(frozen=True)
class Landing:
    """Metal of a terminal on a level below the two top ones, and the tracks over it that may take vias."""

    level: int
    metal: db.Box
    tracks: Extent

    def moved(self, column: int, row: int, track: int) -> "Landing":
        left, bottom, right, top = self.tracks
        tracks = Extent(left + column, bottom + row, right + column, top + row)
        return Landing(self.level, self.metal.moved(column * track, row * track), tracks)


def draw_pads(sketch: Sketch, loads: Mapping[str, Load], landings: Mapping[str, Sequence[Landing]]) -> None:
    """The largest loads choose their sides first."""
    kit, top = sketch.kit, len(sketch.kit.metals) - 1
    array, taken = sketch.covering(sketch.outline(0, {})), list[Extent]()
    for net, load in sorted(loads.items(), key=lambda each: (-each[1].amps, each[0])):
        own, tracks = landings.get(net, ()), tracks_for(load.amps, kit)
        if not own:
            sketch.fall_short(load, "a resistor on the top levels has only minimum leads. Use one on a lower level")
            continue
        lean = sum(each.tracks.left + each.tracks.right for each in own)
        ways = (_combs(own, array, side, tracks) for side in ((1, -1) if lean > 0 else (-1, 1)))
        way = next((way for way in ways if not any(_meet(a.grown(1), b) for a in way for b in taken)), None)
        stacks = [(level, box) for each in own for level, box in _stack(each, top - 1, sketch)]
        ratings = np.bincount([n for n, _ in stacks], [via_rating(n, b.width(), b.height(), kit) for n, b in stacks])
        most = ratings[own[0].level + 1 :].min()
        if not way or most <= kit.thin_current:
            sketch.fall_short(load, "its units leave no room for a wide wire. Use larger ones, or match fewer")
            continue
        if load.amps > most:
            sketch.fall_short(load, f"its units take {show(most, 'A', 2)}. Use larger ones, or more in parallel")
        taken += way
        for level, box in stacks:
            sketch.vias(level, box)
            if level == top - 1:
                sketch.add(kit.metals[level - 1].layer, box)
                sketch.keep_out([level - 1], box.enlarged(kit["wide_metal_space"]))
        square, lower = grid_nodes([top - 1, top], way[0]), grid_nodes([top - 1], way[0])
        metal: Nodes = np.unique(np.concatenate([square, *(grid_nodes([top - 1], each) for each in way)]), axis=0)
        sketch.wide(metal)
        sketch.vias(top, solid(lower, kit).bbox())
        sketch.pads[net] = Pad(load, square, metal)
        sketch.join(net, lower)


def _combs(landings: Sequence[Landing], array: Extent, side: int, tracks: int) -> list[Extent]:
    """The pad, the upright bar that it lies on, and a band from there to each landing."""
    near = array.right + 2 if side > 0 else array.left - 2
    left, right = sorted((near, near + side * (tracks - 1)))
    rows = reduce(Extent.joined, (each.tracks for each in landings))
    bottom = (rows.bottom + rows.top) // 2 - tracks // 2
    pad = Extent(left, bottom, right, bottom + tracks - 1)
    bands = (each.tracks.joined(each.tracks._replace(left=near, right=near)) for each in landings)
    return [pad, pad.joined(rows._replace(left=left, right=right)), *bands]


def _stack(landing: Landing, band: int, sketch: Sketch) -> list[tuple[int, db.Box]]:
    """Where the vias from each level down to the next may lie."""
    over = solid(grid_nodes([band], landing.tracks), sketch.kit).bbox()
    return [(n, over & landing.metal if n == landing.level + 1 else over) for n in range(landing.level + 1, band + 1)]


def _meet(a: Extent, b: Extent) -> bool:
    return a.left <= b.right and b.left <= a.right and a.bottom <= b.top and b.bottom <= a.top
