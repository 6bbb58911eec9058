"""The supply mesh of a top cell: a ring or a rail for each supply, and straps across it."""

import numpy as np

from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.net import Net
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent, Mask, Nodes, Placed

TRACKS = 2  # the width of one ring
_STRAP_PITCH = 32  # tracks, at the least
LARGEST_RAILED = 256  # tracks each way. Beyond that, a ring costs little and saves IR drop


def ring_paths(grid: Grid, core: Extent, number: int) -> list[Ints]:
    """The paths of one ring, counted from the core outwards, on the two top levels. Signals cross on the others."""
    level, upright = _levels(grid.shape[0])
    loops = [core.grown(1 + number * TRACKS + n) for n in range(TRACKS)]
    outer = loops[-1]
    rows = [row for loop in loops for row in (loop.bottom, loop.top)]
    columns = [column for loop in loops for column in (loop.left, loop.right)]
    pieces = [
        *(grid_nodes([level], outer._replace(bottom=row, top=row)) for row in rows),
        *(grid_nodes([upright], outer._replace(left=column, right=column)) for column in columns),
        *(np.array([(level, row, column), (upright, row, column)]) for row in rows for column in columns),
    ]
    return [grid.number(piece) for piece in pieces]


def tucked(core: Extent, parts: list[Placed], rings: int, is_symmetric: bool) -> Extent:
    """A smaller core, whose rings lie over the outermost parts as far as those leave the two top levels free."""
    blocked = np.zeros((2, core.rows, core.columns), bool)
    for part in parts:
        blocked[:, *core.window(part.extent)] |= part.blocked_in(core)[-2:]
    rows, columns = (np.asarray(blocked.any(axis=(0, across))) for across in (2, 1))
    columns |= columns[::-1] & is_symmetric

    def free(lines: Mask) -> int:
        return int(np.argmax([*lines[: min(rings * TRACKS, len(lines) // 4)], True]))

    left, bottom, right, top = core
    return Extent(left + free(columns), bottom + free(rows), right - free(columns[::-1]), top - free(rows[::-1]))


def railed(
    core: Extent, parts: list[Placed], heights: dict[str, float], track: int
) -> tuple[Extent, dict[str, Extent]]:
    """A core with a level rail for each supply in place of its ring, and those rails.

    The supplies whose terminals lie lower have theirs at the bottom. A rail lies over the outermost parts as far as
    those leave its level free, and otherwise takes one more track.
    """
    blocked = np.zeros((core.rows, core.columns), bool)
    for part in parts:
        level = _levels(len(part.blocked))[0]
        blocked[core.window(part.extent)] |= part.blocked_in(core)[level]
        for nodes in (part.move(nodes) for pins in part.tile.pins.values() for nodes in pins):
            if nodes[:, 0].max() == level - 1 and np.ptp(nodes[:, 1]) < TRACKS:  # a rail would shut this pin in
                blocked[nodes[:, 1] - core.bottom, 0] = True
    drawn = np.concatenate([part.move(_drawn_corners(part, track, track // 4)) for part in parts])[:, 2]
    left, right = (-abs(drawn).max(), abs(drawn).max()) if core.left == -core.right else (drawn.min(), drawn.max())
    if right - left < TRACKS:  # too little metal for a rail
        left, right = left - 1, right + 1
    order, rails, ends = sorted(heights, key=heights.__getitem__), {}, []
    lower = (len(order) + (heights[order[0]] < (core.bottom + core.top) / 2)) // 2 if order else 0
    for names, edge, way in ((order[:lower], core.bottom, 1), (order[lower:][::-1], core.top, -1)):
        free = int(np.argmax([*np.asarray(blocked.any(axis=1))[::way][: core.rows // 4], True]))
        width = TRACKS if free >= TRACKS * len(names) else 1
        ends.append(edge - way * max(len(names) - free, 0))
        for n, name in enumerate(names):
            bottom, top = sorted(ends[-1] + way * (n * width + step) for step in (0, width - 1))
            rails[name] = Extent(max(int(left), core.left), bottom, min(int(right), core.right), top)
    return core._replace(bottom=ends[0], top=ends[1]), rails


def snug(parts: list[Placed], track: int) -> Extent:
    """Round what they have drawn. Their extents also hold the room that they keep from their neighbours."""
    corners = np.concatenate([part.move(_drawn_corners(part, track, 0)) for part in parts])
    return Extent(*corners.min(axis=0)[:0:-1].tolist(), *corners.max(axis=0)[:0:-1].tolist())


def _drawn_corners(part: Placed, track: int, inset: int) -> Nodes:
    """The outermost nodes that lie so many nm inside what is drawn."""
    box = part.tile.component.kdb_cell.bbox().enlarged(-inset)
    return np.array([(0, -(-box.bottom // track), -(-box.left // track)), (0, box.top // track, box.right // track)])


def rail_paths(grid: Grid, rail: Extent) -> list[Ints]:
    level, rows = _levels(grid.shape[0])[0], range(rail.bottom, rail.top + 1)
    return [grid.number(grid_nodes([level], rail._replace(bottom=row, top=row))) for row in rows]


def add_straps(grid: Grid, net: Net, core: Extent, ring: Extent) -> None:
    """Cross the core up to `ring`, on the free tracks that meet most of the net's wires. Stitching then joins them."""
    level, upright = _levels(grid.shape[0])
    own = np.zeros(grid.shape, bool)
    own.flat[net.nodes] = True
    is_wire = own.flatten()
    is_open = own | grid.is_free(np.arange(own.size)).reshape(grid.shape)

    def best(on: int, along: int) -> list[int]:
        """Tracks, counted from the core's first."""
        span = (
            core._replace(left=ring.left, right=ring.right)
            if along
            else core._replace(bottom=ring.bottom, top=ring.top)
        )
        clear = is_open[on, *grid.extent.window(span)].all(axis=along)
        meets = clear * own[on - 1, *grid.extent.window(core)].sum(axis=along)
        if net.twin and not along:
            meets = np.minimum(meets, meets[::-1])
        meets[: _STRAP_PITCH // 2] = meets[-_STRAP_PITCH // 2 :] = 0  # the ring itself serves these
        chosen: list[int] = []
        for track in np.argsort(-meets, kind="stable").tolist():
            if meets[track] and all(abs(track - other) >= _STRAP_PITCH for other in chosen):
                chosen += {track, len(meets) - 1 - track} if net.twin and not along else {track}
        return sorted(chosen)

    rows = [core.bottom + track for track in best(level, 1)]
    straps = [grid.number(grid_nodes([level], ring._replace(bottom=row, top=row))) for row in rows]
    for strap in straps:
        own.flat[strap] = True
    columns = [core.left + track for track in best(upright, 0)]
    straps += [grid.number(grid_nodes([upright], ring._replace(left=column, right=column))) for column in columns]
    for strap in straps:  # with no ring to reach, it ends at the last wire that it meets
        met = np.flatnonzero(is_wire[strap - grid.plane] | is_wire[strap] | (ring != core))
        net.paths += [strap[met[0] : met[-1] + 1]] if len(met) > 1 else []
    grid.users[net.wire] = 1


def _levels(count: int) -> tuple[int, int]:
    """The highest horizontal level and the highest upright one."""
    top = count - 1
    return (top - 1, top) if top % 2 else (top, top - 1)
