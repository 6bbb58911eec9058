"""Dummy wires. Where a net that both halves share has a wire in one half only, the other half gets its image."""

import numpy as np

from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.net import Net
from ranvier.flow.layout.tile import Mask
from ranvier.flow.layout.tolls import Tolls


def add_echoes(grid: Grid, nets: list[Net], tolls: Tolls) -> None:
    """Each runs as far as its tracks are free, and as twins or matched gates are near. Clocks choose first."""
    if not (common := [net for net in nets if net.twin is net and net.paths]):
        return
    is_felt, columns = tolls.felt_by_twins(), grid.column(np.arange(grid.plane))
    in_use = grid.column(np.concatenate([net.nodes for net in nets]))
    is_felt &= (columns >= in_use.min()) & (columns <= in_use.max())  # so that it adds no width
    for net in sorted(common, key=lambda net: not net.is_clock):
        is_own = np.zeros(len(grid.owner), bool)
        is_own[net.nodes] = True
        for image in [grid.mirrored(way) for path in net.paths for way in (path[::-1], path)]:
            if is_own[image[0]] and len(echo := _useful(grid, image, is_own[image], is_felt[image % grid.plane])):
                new = echo[~is_own[echo]]
                net.paths.append(echo)
                is_own[new], grid.users[new] = True, 1
                grid.owner[new[grid.owner[new] == maze.EDGE]] = maze.FREE  # the pin stays where it is


def _useful(grid: Grid, image: Ints, is_own: Mask, is_felt: Mask) -> Ints:
    """It starts where the image leaves the net, and does not end on a via, whose pad alone may be too small."""
    is_open = is_own | (np.isin(grid.owner[image], (maze.FREE, maze.EDGE)) & (grid.users[image] == 0))
    start, stop = np.argmin([*is_own, False]) - 1, np.argmin([*is_open, False])
    is_step = np.abs(np.diff(image, prepend=image[0] + grid.plane)) < grid.plane
    ends = np.flatnonzero((is_felt & is_step & ~is_own)[:stop])
    return image[start : ends[-1] + 1] if len(ends) else image[:0]
