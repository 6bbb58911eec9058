"""Antenna repair. A gate at the end of too much metal is joined to its net by way of the top level alone.

Every lower layer is then etched while the gate has only a stub on it, and the top one when the net has its drivers.
"""

from pathlib import Path

import numpy as np

from ranvier.flow.drc.antenna import Antennas
from ranvier.flow.drc.layers import Layers
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.layout import maze
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.net import Net
from ranvier.flow.layout.route import Unroutable
from ranvier.flow.layout.tile import Placed, Tile
from ranvier.flow.tech.kit import Kit

Terminal = tuple[str, str, int]  # a part, its port, and which of that port's terminals


def exposed_terminals(tile: Tile, placed: dict[str, Placed], kit: Kit) -> set[Terminal]:
    """For each gate of a routed block that breaks an antenna rule, the terminal by which the block reaches it."""
    tech, cell = kit.tech, tile.component.kdb_cell
    description = tech.rule_layers
    layers = Layers(LayoutFile(Path(), cell.layout(), cell), tech, description.derived)
    antennas, exposed = Antennas(layers, description.antenna), set()
    for x, y in antennas.exposed_gates(rule for rule in tech.rules.values() if rule.check == "antenna"):
        net = antennas.net_at(description.antenna.gate_conductor, x, y)
        for name, part in placed.items():
            left, bottom, right, top = (side * kit.track for side in part.extent)
            if not (left <= x <= right and bottom <= y <= top):
                continue
            on_net = {}
            for port, terminals in part.tile.pins.items():
                for number, nodes in enumerate(map(part.move, terminals)):
                    level, row, column = nodes[0].tolist()
                    if antennas.net_at(kit.metals[level].layer, column * kit.track, row * kit.track) == net:
                        on_net[name, port, number] = np.abs(nodes[:, 1:] * kit.track - (y, x)).sum(axis=1).min()
            if on_net:
                exposed.add(min(on_net, key=on_net.__getitem__))
    return exposed


def lift(grid: Grid, nets: list[Net], terminals: list[Ints]) -> list[Net]:
    """Move these terminals to the top level, each with its mirror image. Returns the stubs that take them there."""
    if not terminals:
        return []
    holders = {node: (net, n) for net in nets for n, nodes in enumerate(net.terminals) for node in nodes.tolist()}
    top, stubs = np.arange(len(grid.owner) - grid.plane, len(grid.owner)), []
    for terminal in sorted(terminals, key=lambda nodes: grid.column(nodes).min()):
        net, n = holders[terminal[0]]
        if net.terminals[n].min() >= top[0]:
            continue
        twin, paths = net.twin, []
        if twin:
            left = terminal[(grid.column(terminal) < 0) & (grid.owner[grid.mirrored(terminal)] == twin.number)]
            if len(left) and not np.isin(grid.mirrored(left), terminal).any():
                path = grid.search(left, top, net.number, twin.number, maze.FORBIDDEN)
                paths = [path, grid.mirrored(path)] if len(path) else []
        for path in paths or [grid.search(terminal, top, net.number, -1, maze.FORBIDDEN)]:
            if not len(path):
                raise Unroutable(f"net '{net.name}' is an antenna, with no way up from {grid.place(terminal[0])}")
            holder, n = holders[path[-1]]
            stubs += [Net(holder.name, holder.number, [holder.terminals[n]], paths=[path])] * (len(path) > 1)
            grid.owner[holder.terminals[n]] = grid.owner[path] = maze.BLOCKED
            grid.owner[path[0]], holder.terminals[n], holder.spares_top = holder.number, path[:1], True
    return stubs
