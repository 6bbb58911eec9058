"""A differential pair that is no mirror image. Its nets meet halfway, and run side by side from there."""

import numpy as np

from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.net import Net, Trunk

_SLACK = 8  # tracks by which a place to meet may be worse than the best
_SHORTEST = 8  # tracks: less is not worth a trunk


def meeting(grid: Grid, first: Ints, second: Ints) -> Ints:
    """The places of the plane that are equally near to two sets of nodes, and as near as may be."""
    a, b = grid.distances(first), grid.distances(second)
    cost = a + b + 2 * np.abs(a - b)
    return np.flatnonzero(cost <= cost.min() + _SLACK) if cost.min() < maze.FAR else first % grid.plane


def join_as_pair(grid: Grid, first: Net, second: Net) -> None:
    """Give them a trunk towards their exits, or if they have none, towards their first terminals."""
    nets = first, second
    if any(net.twin and (net.twin is not net or np.isin(grid.mirrored(net.nodes), net.nodes).any()) for net in nets):
        return  # symmetry matters more
    far = [net.terminals[0] if net.exits is None else net.exits for net in nets]
    near = [np.concatenate(net.terminals[net.exits is None :]) for net in nets]
    apart = [grid.nodes(b)[:, 1:].mean(axis=0) - grid.nodes(a)[:, 1:].mean(axis=0) for a, b in (far, near)]
    rows, columns = np.where(np.where(np.abs(apart[0]) > 0.5, *apart) < 0, -1, 1).tolist()
    shift = rows * grid.shape[2] + columns

    def open_nodes(places: Ints, levels: list[int]) -> Ints:
        row, column = np.divmod(places, grid.shape[2])
        places = places[(row > 0) & (row < grid.shape[1] - 1) & (column > 0) & (column < grid.shape[2] - 1)]
        nodes = (places + grid.plane * np.array(levels)[:, None]).ravel()
        return np.asarray(nodes[(grid.owner[nodes] == maze.FREE) & (grid.owner[nodes + shift] == maze.FREE)])

    # A trunk may start with a via, so it starts where a via's pad is metal enough.
    starts = open_nodes(meeting(grid, *near), [n for n, m in enumerate(grid.kit.metals) if m.takes_stacked_vias])
    ends = open_nodes(meeting(grid, *far), list(range(grid.shape[0])))
    if len(starts) and len(ends) and grid.distances(starts)[ends % grid.plane].min() >= _SHORTEST:
        first.trunk = second.trunk = Trunk(nets, starts, ends, shift)
