"""A way out for each port of an inner block. Among dense parts, other nets' wires can shut a short pin in."""

from collections.abc import Iterable

import numpy as np

from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.route import Net
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent

_REACH = 12  # tracks beyond a net, within which it must reach the top level


def shut_in(grid: Grid, ports: Iterable[Net]) -> set[str]:
    """Of routed nets: those with no free way of their own to the top level."""
    shut, ways = set(), []
    for net in sorted(ports, key=lambda net: len(net.nodes)):
        ways.append(way := _way_up(grid, net, net.nodes))
        grid.users[way] += 1
        if not len(way):
            shut.add(net.name)
    for way in ways:
        grid.users[way] -= 1
    return shut


def keep_ways_out(grid: Grid, nets: dict[str, Net], names: Iterable[str]) -> None:
    """Before routing, bar a way from each of these nets to the others. Nothing is drawn on it."""
    for name in sorted(names):
        for net in nets.values():
            grid.owner[np.concatenate(net.terminals)] = net.number
        net = nets[name]
        grid.owner[_way_up(grid, net, np.concatenate(net.terminals))] = net.number


def _way_up(grid: Grid, net: Net, start: Ints) -> Ints:
    nodes, top = grid.nodes(start), grid.shape[0] - 1
    near = Extent(*nodes.min(axis=0)[:0:-1].tolist(), *nodes.max(axis=0)[:0:-1].tolist()).grown(_REACH)
    near = Extent(*map(max, near[:2], grid.extent[:2]), *map(min, near[2:], grid.extent[2:]))
    goals = grid.number(grid_nodes([top], near))
    goals = goals[(grid.users[goals] == 0) | np.isin(goals, start)]
    return grid.search(start, goals, net.number, -1, maze.FORBIDDEN, budget=maze.FORBIDDEN - 1)
