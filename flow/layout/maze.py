"""The router's inner loop: the cheapest path through the grid, by A*. Costs are whole numbers."""

import heapq

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ranvier.flow.loops import inlined

Ints = NDArray[np.int64]

FREE, BLOCKED, EDGE = -1, -2, -3  # a node's owner, unless it is a net's pin. Only a port's end may be on the edge.
OWNER, USERS, HISTORY, HALO, DISTANCE, PREVIOUS, VISIT, GOAL = range(8)  # the lines of the grid's table
ALONG, ACROSS, STACKS = range(3)  # the columns of the levels' table: two costs of a step, and whether vias may stack
STEP, VIA, NEIGHBOUR = 10, 30, 8
FORBIDDEN = 1 << 24  # a toll that keeps a wire off every used node


@inlined
def _open_to(grid: Ints, node: int, net: int, is_goal: bool) -> bool:
    owner = grid[OWNER, node]
    return bool(is_goal if owner == EDGE else owner in (FREE, net))


@inlined
def _toll(grid: Ints, node: int, beside: int, toll: int) -> int:
    """What others make a node cost. `beside` is the stride to its neighbours, if this net wants them empty."""
    cost = grid[HISTORY, node] + toll * grid[USERS, node] + NEIGHBOUR * min(grid[HALO, node], 1)
    if beside:
        for other in (node - beside, node + beside):
            if 0 <= other < grid.shape[1] and (grid[USERS, other] or grid[OWNER, other] != FREE):
                cost += NEIGHBOUR
    return int(cost)


@njit(cache=True)
def search(
    grid: Ints,
    levels: Ints,
    columns: int,
    sources: Ints,
    goals: Ints,
    net: int,
    image: int,
    toll: int,
    keeps_room: bool,
    bare_goals: bool,
    budget: int,
    visit: int,
) -> Ints:
    """The nodes of the cheapest path from a goal back to a source, or none if it would cost over `budget`.

    With an `image` net, the path stays in the left half and its mirror image must be open to that net. `bare_goals`
    have no metal yet, so the path may not end there on a via. `visit` is a number that no earlier search has used.
    """
    plane = grid.shape[1] // len(levels)
    rows = plane // columns
    last_column = columns - 1 if image < 0 else columns // 2 - (image != net)
    west, east, south, north = columns, 0, rows, 0
    for node in goals:
        grid[GOAL, node] = visit
        row, column = divmod(node % plane, columns)
        west, east, south, north = min(west, column), max(east, column), min(south, row), max(north, row)

    heap = [(0, 0, 0)]
    heap.pop()
    for node in sources:
        row, column = divmod(node % plane, columns)
        grid[VISIT, node], grid[DISTANCE, node], grid[PREVIOUS, node] = visit, 0, -1
        ahead = STEP * (max(west - column, column - east, 0) + max(south - row, row - north, 0))
        heapq.heappush(heap, (ahead, 0, node))

    while heap:
        estimate, minus_distance, node = heapq.heappop(heap)
        if estimate > budget:
            break
        if -minus_distance > grid[DISTANCE, node]:
            continue
        if grid[GOAL, node] == visit:
            return _trace(grid, node)
        level, before = node // plane, grid[PREVIOUS, node]
        may_via = levels[level, STACKS] or before < 0 or before // plane == level
        for move in range(6):
            row, column = divmod(node % plane, columns)
            way, new_level = 1 if move % 2 else -1, level
            if move < 2:
                column, cost = column + way, levels[level, ACROSS if level % 2 else ALONG]
            elif move < 4:
                row, cost = row + way, levels[level, ALONG if level % 2 else ACROSS]
            else:
                new_level, cost = level + way, VIA
            if not (0 <= column <= last_column and 0 <= row < rows and 0 <= new_level < len(levels)):
                continue
            new = new_level * plane + row * columns + column
            is_goal = grid[GOAL, new] == visit
            if not _open_to(grid, new, net, is_goal) or (move >= 4 and (not may_via or (is_goal and bare_goals))):
                continue
            beside = (1 if new_level % 2 else columns) if keeps_room else 0
            extra = 0 if is_goal and not bare_goals else _toll(grid, new, beside, toll)
            if image >= 0:
                opposite = new + columns - 1 - 2 * column
                if not _open_to(grid, opposite, image, is_goal):
                    continue
                if bare_goals or not is_goal:
                    extra = max(extra, _toll(grid, opposite, beside, toll))
            distance = cost + extra - minus_distance
            if grid[VISIT, new] != visit or distance < grid[DISTANCE, new]:
                grid[VISIT, new], grid[DISTANCE, new], grid[PREVIOUS, new] = visit, distance, node
                ahead = STEP * (max(west - column, column - east, 0) + max(south - row, row - north, 0))
                heapq.heappush(heap, (distance + ahead, -distance, new))
    return np.zeros(0, np.int64)


@njit(cache=True)
def _trace(grid: Ints, end: int) -> Ints:
    length, node = 0, end
    while node >= 0:
        length, node = length + 1, grid[PREVIOUS, node]
    path = np.zeros(length, np.int64)
    for place in range(length):
        path[place], end = end, grid[PREVIOUS, end]
    return path
