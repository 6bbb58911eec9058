"""Turning routed paths into metal and vias."""

from itertools import pairwise

import klayout.db as db
import numpy as np

from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.net import Net, among
from ranvier.flow.layout.sketch import Sketch


def draw_wires(sketch: Sketch, grid: Grid, net: Net) -> None:
    kit, track = sketch.kit, sketch.kit.track
    for path in net.paths:
        turns = np.flatnonzero(np.diff(path, 2)) + 1
        corners = grid.nodes(path[[0, *turns, -1]]).tolist()
        for (level, row, column), (next_level, next_row, next_column) in pairwise(corners):
            for upper in range(min(level, next_level) + 1, max(level, next_level) + 1):
                sketch.via(upper, column * track, row * track)
            if level == next_level:
                line = db.Box(column * track, row * track, next_column * track, next_row * track)
                sketch.add(kit.metals[level].layer, line.enlarged(kit.metals[level].width // 2))

    # Wires of one net on neighbouring tracks become one, which also leaves no hole too small to etch.
    nodes, wire = net.nodes, net.wire
    steps = (0, 1, grid.extent.columns, grid.extent.columns + 1)
    whole = np.all([among(nodes + step, nodes) for step in steps], axis=0)
    new = np.any([among(nodes + step, wire) for step in steps], axis=0)
    for level, row, column in grid.nodes(nodes[whole & new]).tolist():
        if row < grid.extent.top and column < grid.extent.right:
            square = db.Box(column * track, row * track, (column + 1) * track, (row + 1) * track)
            sketch.add(kit.metals[level].layer, square.enlarged(kit.metals[level].width // 2))
