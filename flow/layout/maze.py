"""The router's inner loop: the cheapest path through the grid, by A*. Costs are whole numbers."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ranvier.flow.loops import inlined, inner_loop

Ints = NDArray[np.int64]
Shorts = NDArray[np.int16]

FREE, BLOCKED, EDGE = -1, -2, -3  # a node's owner, unless it is a net's pin. Only a port's end may be on the edge.
OWNER, USERS, HISTORY, HALO, DISTANCE, PREVIOUS, VISIT, GOAL = range(8)  # the lines of the grid's table
ALONG, ACROSS, STACKS = range(3)  # the columns of the levels' table: two costs of a step, and whether vias may stack
STEP, VIA, NEIGHBOUR = 10, 30, 8
FORBIDDEN = 1 << 24  # a toll that keeps a wire off every used node
FAR = 1 << 30  # tracks
NO_TOLLS = np.zeros(0, np.int16)
_NO_WAY, _FULL = -1, -2  # what a search may end with, in place of a node
_HEAP = 1 << 16  # entries at first
_NODE_BITS = 26  # enough for the largest grid


class Maze:
    """The table of a grid with so many nodes, and the heap that its searches share."""

    def __init__(self, nodes: int) -> None:
        self.table, self._heap, self._visits = np.zeros((8, nodes), np.int64), np.empty((_HEAP, 2), np.int64), 0

    def path(self, levels: Ints, tolls: Shorts, columns: int, sources: Ints, goals: Ints, *terms: int) -> Ints:
        """From a goal back to a source, or no nodes. `terms` are the rest of `_search`'s, from `net` to `budget`."""
        while True:
            self._visits += 1
            end = _search(self.table, self._heap, self._visits, levels, tolls, columns, sources, goals, *terms)  # type: ignore[arg-type]
            if end != _FULL:
                return _trace(self.table, end)
            self._heap = np.empty((4 * len(self._heap), 2), np.int64)


@inlined
def _open_to(grid: Ints, node: int, net: int, is_goal: bool) -> bool:
    owner = grid[OWNER, node]
    return bool(is_goal if owner == EDGE else owner in (FREE, net))


@inlined
def _toll(grid: Ints, tolls: Shorts, node: int, beside: int, toll: int) -> int:
    """What others make a node cost. `beside` is the stride to its neighbours, if this net wants them empty."""
    cost = grid[HISTORY, node] + toll * grid[USERS, node] + NEIGHBOUR * min(grid[HALO, node], 1)
    if len(tolls):
        cost += tolls[node]
    if beside:
        for other in (node - beside, node + beside):
            if 0 <= other < grid.shape[1] and (grid[USERS, other] or grid[OWNER, other] != FREE):
                cost += NEIGHBOUR
    return int(cost)


@inlined
def _is_before(heap: Ints, place: int, estimate: int, rest: int) -> bool:
    return bool(heap[place, 0] < estimate or (heap[place, 0] == estimate and heap[place, 1] < rest))


@inlined
def _push(heap: Ints, place: int, estimate: int, distance: int, node: int) -> None:
    """Behind the heap's last entry. The least estimate comes first, then the furthest gone, then the lowest node."""
    rest = (-distance << _NODE_BITS) + node
    while place:
        parent = (place - 1) >> 1
        if _is_before(heap, parent, estimate, rest):
            break
        heap[place, 0], heap[place, 1], place = heap[parent, 0], heap[parent, 1], parent
    heap[place, 0], heap[place, 1] = estimate, rest


@inlined
def _pop(heap: Ints, last: int) -> None:
    estimate, rest, place = heap[last, 0], heap[last, 1], 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += _is_before(heap, child + 1, heap[child, 0], heap[child, 1])
        if not _is_before(heap, child, estimate, rest):
            break
        heap[place, 0], heap[place, 1], place = heap[child, 0], heap[child, 1], child
    heap[place, 0], heap[place, 1] = estimate, rest


@inner_loop()
def _search(
    grid: Ints,
    heap: Ints,
    visit: int,
    levels: Ints,
    tolls: Shorts,
    columns: int,
    sources: Ints,
    goals: Ints,
    net: int,
    image: int,
    shift: int,
    toll: int,
    keeps_room: bool,
    bare_goals: bool,
    budget: int,
) -> int:
    """The goal at the end of the cheapest path: `_NO_WAY` if that would cost over `budget`, or `_FULL` if `heap` is.

    With an `image` net, the path stays in the left half and its mirror image must be open to that net. With a
    `shift` too, the image is the path moved by so many nodes, to the next row and column. `bare_goals` have no metal
    yet, so the path may not end there on a via. `visit` is a number that no earlier search has used.
    """
    plane = grid.shape[1] // len(levels)
    rows = plane // columns
    last_column = columns - 1 if image < 0 or shift else columns // 2 - (image != net)
    west, east, south, north = columns, 0, rows, 0
    for node in goals:
        grid[GOAL, node] = visit
        row, column = divmod(node % plane, columns)
        west, east, south, north = min(west, column), max(east, column), min(south, row), max(north, row)

    count = 0
    if len(sources) > len(heap):
        return _FULL
    for node in sources:
        row, column = divmod(node % plane, columns)
        grid[VISIT, node], grid[DISTANCE, node], grid[PREVIOUS, node] = visit, 0, -1
        ahead = STEP * (max(west - column, column - east, 0) + max(south - row, row - north, 0))
        _push(heap, count, ahead, 0, node)
        count += 1

    while count and heap[0, 0] <= budget:
        if count + 6 > len(heap):
            return _FULL
        minus_distance, node, count = heap[0, 1] >> _NODE_BITS, heap[0, 1] & ((1 << _NODE_BITS) - 1), count - 1
        _pop(heap, count)
        if -minus_distance > grid[DISTANCE, node]:
            continue
        if grid[GOAL, node] == visit:
            return int(node)
        level, before = node // plane, grid[PREVIOUS, node]
        here = divmod(node - level * plane, columns)
        may_via = levels[level, STACKS] or before < 0 or 0 <= before - level * plane < plane
        for move in range(6):
            (row, column), way, new_level = here, 1 if move % 2 else -1, level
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
            extra = 0 if is_goal and not bare_goals else _toll(grid, tolls, new, beside, toll)
            if image >= 0:
                if shift and not (0 < column < last_column and 0 < row < rows - 1):
                    continue
                opposite = new + (shift or columns - 1 - 2 * column)
                if not _open_to(grid, opposite, image, is_goal):
                    continue
                if bare_goals or not is_goal:
                    extra = max(extra, _toll(grid, tolls, opposite, beside, toll))
            distance = cost + extra - minus_distance
            if grid[VISIT, new] != visit or distance < grid[DISTANCE, new]:
                grid[VISIT, new], grid[DISTANCE, new], grid[PREVIOUS, new] = visit, distance, node
                ahead = STEP * (max(west - column, column - east, 0) + max(south - row, row - north, 0))
                _push(heap, count, distance + ahead, distance, new)
                count += 1
    return _NO_WAY


@njit(cache=True)
def _trace(grid: Ints, end: int) -> Ints:
    """The last search's path, from its goal back to a source."""
    length, node = 0, end
    while node >= 0:
        length, node = length + 1, grid[PREVIOUS, node]
    path = np.zeros(length, np.int64)
    for place in range(length):
        path[place], end = end, grid[PREVIOUS, end]
    return path


@inner_loop()
def flood(is_open: NDArray[np.bool_], columns: int, sources: Ints, queue: Ints, distances: Ints) -> None:
    """Lower each of `distances` to the steps from the nearest source, over the open places of one plane."""
    count = 0
    for place in sources:
        if distances[place]:
            distances[place], queue[count], count = 0, place, count + 1
    done = 0
    while done < count:
        place, done = queue[done], done + 1
        column = place % columns
        for new in (place - (column > 0), place + (column < columns - 1), place - columns, place + columns):
            if 0 <= new < len(is_open) and is_open[new] and distances[new] == FAR:
                distances[new], queue[count], count = distances[place] + 1, new, count + 1


@inner_loop()
def stamp(tolls: Shorts, sources: Ints, kernel: Shorts) -> None:
    """Raise the tolls round each source to the kernel's, which go by the distance in levels, rows and columns."""
    levels, rows, columns = tolls.shape
    height, reach, _ = kernel.shape
    for node in sources:
        level, row, column = node // (rows * columns), node // columns % rows, node % columns
        for z in range(max(level - height + 1, 0), min(level + height, levels)):
            for y in range(max(row - reach + 1, 0), min(row + reach, rows)):
                for x in range(max(column - reach + 1, 0), min(column + reach, columns)):
                    tolls[z, y, x] = max(tolls[z, y, x], kernel[abs(z - level), abs(y - row), abs(x - column)])
