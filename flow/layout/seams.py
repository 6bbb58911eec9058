"""No current may cross a ring of taps. Where wires meet a ring's metal on two sides, a wire must join those too."""

from dataclasses import replace

import numpy as np

from ranvier.flow.circuit import Circuit
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.maze import Ints
from ranvier.flow.layout.net import Net, among
from ranvier.flow.layout.route import islands_of
from ranvier.flow.layout.tile import Nodes, Placed, Seam, Tile


def follow_seams(
    circuit: Circuit, placed: dict[str, Placed], grid: Grid, nets: dict[str, Net]
) -> tuple[dict[str, Placed], list[Seam]]:
    """Of a routed block: the parts that must be routed again, with more terminals; and the seams that it keeps."""
    crossed: dict[Tile, set[Seam]] = {}
    found = [
        (part, seam, nets[circuit.instances[name].nets[seam.net]], [grid.number(part.move(s)) for s in seam.strips])
        for name, part in placed.items()
        for seam in part.tile.seams
    ]
    every, kept = [strip for *_, strips in found for strip in strips], []
    for part, seam, net, strips in found:
        unused = [strip for strip in strips if not among(strip, net.wire).any()]
        if len(strips) - len(unused) + seam.is_in_use < 2:
            is_in_use = seam.is_in_use or len(unused) < len(strips)
            kept += [Seam(net.name, tuple(map(grid.nodes, unused)), is_in_use)] * (net.name in circuit.ports)
        elif not _is_bridged(net, strips[0], every):
            crossed.setdefault(part.tile, set()).add(seam)
    opened = {tile: _opened(tile, seams) for tile, seams in crossed.items()}  # copies and mirror images stay alike
    return {name: replace(part, tile=opened[part.tile]) for name, part in placed.items() if part.tile in opened}, kept


def _is_bridged(net: Net, strip: Ints, strips: list[Ints]) -> bool:
    """Whether metal joins the whole terminal that holds a strip all the same, as a supply's mesh may."""
    rests = [np.setdiff1d(nodes, np.concatenate(strips)) for nodes in net.terminals]
    whole = next(nodes for nodes in net.terminals if strip[0] in nodes)
    islands = islands_of([nodes for nodes in (*rests, *strips, *net.paths) if len(nodes)])
    return any(np.isin(whole, island).all() for island in islands)


def _opened(tile: Tile, seams: set[Seam]) -> Tile:
    """Each strip becomes a terminal of its own. The others keep their numbers."""
    pins = {net: list(terminals) for net, terminals in tile.pins.items()}
    for seam in (seam for seam in tile.seams if seam in seams):
        for strip in seam.strips:
            rests = [_without(terminal, strip) for terminal in pins[seam.net]]
            if all(map(len, rests)):
                pins[seam.net] = [*rests, strip]
    return replace(tile, pins=pins, seams=tuple(seam for seam in tile.seams if seam not in seams))


def _without(nodes: Nodes, others: Nodes) -> Nodes:
    return np.asarray(nodes[~(nodes[:, None] == others).all(axis=2).any(axis=1)])
