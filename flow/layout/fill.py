"""What is done with the tracks left over after routing: shields, wider wires and spare vias."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.net import Net, among, distinct
from ranvier.flow.layout.tile import Extent

_SHORTEST = 4  # nodes: less than this is not worth a shield or a wider wire
_TIE = 30 * maze.STEP  # the most that is spent to tie a piece of shield to its net


def add_shields(grid: Grid, net: Net, shield: Net) -> None:
    """Lay the shield beside each straight run of a net. A piece that cannot be tied in is left out.

    Twins get the same pieces or none, since a shield on one alone would unbalance them.
    """
    grid.halo[:] = 0
    in_pairs = net.twin not in (None, net) and shield.twin is shield
    sides = [side for run in _runs(grid, net) for side in _sides(grid, run)]
    if in_pairs:
        sides = [side if grid.column(side[0]) < 0 else grid.mirrored(side) for side in sides]
    waiting = [piece for side in sides for piece in _free_pieces(grid, side, in_pairs)]
    while waiting:  # a piece may be within reach of one that was tied in after it
        failed = [piece for piece in waiting if grid.is_free(piece).all() and not _tie(grid, piece, shield, in_pairs)]
        waiting = failed if len(failed) < len(waiting) else []


def _tie(grid: Grid, piece: Ints, shield: Net, in_pairs: bool) -> bool:
    goals = shield.nodes
    if in_pairs:
        goals = goals[among(grid.mirrored(goals), goals)]
    path = grid.search(piece, goals, shield.number, shield.number if in_pairs else -1, maze.FORBIDDEN, budget=_TIE)
    if not len(path):
        return False
    shield.paths += [piece, path, *([grid.mirrored(piece), grid.mirrored(path)] if in_pairs else [])]
    grid.users[shield.wire] = 1
    return True


def widen(grid: Grid, net: Net) -> None:
    """Add the track on each side of a straight run, where all of it is free, and so is its mirror image."""
    span = grid.kit["wide_metal"] // grid.kit.track + 1  # so many tracks would need the wide-metal spacing
    metal, image = np.zeros((2, *grid.shape), bool)
    metal.flat[net.nodes] = True
    if net.twin:
        image.flat[grid.mirrored(net.twin.nodes)] = True

    def is_matched(run: Ints, side: Ints) -> bool:
        if not image.flat[run].all():
            return True
        crosses = net.twin is not net and (grid.column(side) == 0).any()
        return bool(not crosses and (grid.is_free(grid.mirrored(side)) | image.flat[side]).all())

    for side in [side for run in _runs(grid, net) for side in _sides(grid, run) if is_matched(run, side)]:
        if not grid.is_free(side).all():
            continue
        (level, bottom, left), (_, top, right) = grid.nodes(side[[0, -1]]).tolist()
        metal.flat[side] = True
        near = metal[level, *grid.extent.window(Extent(left, bottom, right, top).grown(span))]
        if ndimage.binary_erosion(near, np.ones((span, span))).any():
            metal.flat[side] = False
        else:
            net.paths.append(side)
            grid.users[side] = 1


def stitch(grid: Grid, net: Net) -> None:
    """Put a via wherever a wire lies right over or under its own net."""
    nodes, wire = net.nodes, net.wire
    lower = nodes[among(nodes + grid.plane, nodes) & (among(nodes, wire) | among(nodes + grid.plane, wire))]
    net.paths += [np.array([node, node + grid.plane]) for node in lower]


def _runs(grid: Grid, net: Net) -> Iterator[Ints]:
    """The straight stretches of a net's paths, with those that meet end to end joined."""
    for stride in (1, grid.extent.columns):
        starts = distinct([np.minimum(p[:-1], p[1:])[np.abs(np.diff(p)) == stride] for p in net.paths])
        known = set(starts.tolist())
        for start in sorted(known):
            if start - stride not in known:
                end = start
                while end in known:
                    end += stride
                if (end - start) // stride + 1 >= _SHORTEST:
                    yield np.arange(start, end + 1, stride)


def _sides(grid: Grid, run: Ints) -> Iterator[Ints]:
    _, row, column = grid.nodes(run[:1])[0]
    left, bottom, right, top = grid.extent
    is_level = run[1] - run[0] == 1
    stride, place, first, last = (grid.extent.columns, row, bottom, top) if is_level else (1, column, left, right)
    if place > first:
        yield run - stride
    if place < last:
        yield run + stride


def _free_pieces(grid: Grid, side: Ints, in_pairs: bool) -> list[Ints]:
    free = grid.is_free(side)
    if in_pairs:
        free &= (grid.column(side) < 0) & grid.is_free(grid.mirrored(side))
    breaks = np.flatnonzero(np.diff(free)) + 1
    pieces = zip(np.split(side, breaks), np.split(free, breaks), strict=True)
    return [piece for piece, is_free in pieces if len(piece) >= _SHORTEST and is_free[0]]
