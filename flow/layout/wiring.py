"""Wiring a circuit whose parts are placed: supplies, ports, nets, shields."""

from collections import defaultdict
from enum import Enum, auto
from functools import reduce

import numpy as np

from ranvier.flow.circuit import Circuit, within
from ranvier.flow.layout import fill, maze, supplies
from ranvier.flow.layout.antennas import Terminal, exposed_terminals, lift
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.heavy import Heavy
from ranvier.flow.layout.outline import border, boundary, filled_out
from ranvier.flow.layout.place import is_symmetric
from ranvier.flow.layout.route import Net, route
from ranvier.flow.layout.seams import follow_seams
from ranvier.flow.layout.sketch import Sketch
from ranvier.flow.layout.tile import Extent, Nodes, Placed, Tile
from ranvier.flow.layout.ways_out import keep_ways_out, shut_in
from ranvier.flow.layout.wells import join_wells
from ranvier.flow.layout.wires import draw_wires
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

UPRIGHT, LEVEL = 1, 2  # the routing levels on which ports leave a block
PORT_PITCH = 4  # rows between the ports on a block's right edge


class Ports(Enum):
    INSIDE = auto()  # the block round this one meets its nets wherever it likes
    RIGHT = auto()  # on the right edge, for a bus
    ANY_EDGE = auto()  # a top cell, inside its supply rings. A lone primitive just keeps its own pins.
    FRAMED = auto()  # the same, for a lone primitive too
    NONE = auto()  # its parts hold the pins already, so no wire needs to leave


def wire_up(
    circuit: Circuit, placed: dict[str, Placed], tech: Technology, room: int = 0, ports: Ports = Ports.INSIDE
) -> Tile:
    """Route within `room` tracks of the parts, and again while that leaves a gate that an antenna would harm."""
    lifted: set[Terminal] = set()
    while True:
        tile = _routed(circuit, placed, tech, room, ports, lifted)
        if (exposed := exposed_terminals(tile, placed, kit_of(tech))) <= lifted:
            return tile  # DRC reports what even the top level cannot cure
        lifted |= exposed


def _routed(
    circuit: Circuit,
    placed: dict[str, Placed],
    tech: Technology,
    room: int,
    ports: Ports,
    lifted: set[Terminal],
    shut: frozenset[str] = frozenset(),
) -> Tile:
    kit, is_top = kit_of(tech), ports in (Ports.ANY_EDGE, Ports.FRAMED)
    has_pads = any(part.tile.pads for part in placed.values())
    needs_edge = len(placed) > 1 or has_pads or bool(circuit.supplies or circuit.outline) or ports is Ports.FRAMED
    is_framed = is_top and needs_edge
    core = frame = reduce(Extent.joined, (part.extent for part in placed.values())).grown(room)
    if ports is Ports.RIGHT:
        frame = core._replace(right=core.right + 2, top=max(core.top, core.bottom + PORT_PITCH * len(circuit.ports)))
    if is_symmetric(circuit):
        core, frame = (box.joined(box._replace(left=-box.right, right=-box.left)) for box in (core, frame))
    if is_framed:
        if circuit.tucks_rings and not circuit.outline and not has_pads:
            core = supplies.tucked(core, list(placed.values()), len(circuit.supplies), is_symmetric(circuit))
        core = filled_out(core, circuit, kit)
        frame = core.grown(border(circuit))

    grid, sketch = Grid(kit, frame, is_inner=not is_top), Sketch(kit)
    for part in placed.values():
        sketch.place(part)
        grid.owner.reshape(grid.shape)[:, *frame.window(part.extent)][part.blocked] = maze.BLOCKED
    join_wells(sketch, circuit, placed)
    nets = _nets(circuit, placed, grid)
    rings = {name: supplies.ring_paths(grid, core, n) for n, name in enumerate(circuit.supplies) if is_framed}
    heavy = Heavy(circuit, placed, grid, nets)
    if is_framed or ports is Ports.RIGHT:
        _open_edge(grid, ports)
    heavy.route(core, [path for paths in rings.values() for path in paths], has_exits=ports is not Ports.NONE)
    heavy.draw(sketch)
    for name, paths in rings.items():
        nets[name].terminals.insert(0, np.unique(np.concatenate(paths)))
    if is_framed or ports is Ports.RIGHT:
        edge = np.flatnonzero(grid.owner == maze.EDGE)
        _, rows, columns = grid.nodes(edge).T
        sides = {"": edge, "bottom": edge[rows == frame.bottom], "top": edge[rows == frame.top]}
        sides |= {"left": edge[columns == frame.left], "right": edge[columns == frame.right]}
        for name in circuit.ports:
            nets[name].exits = None if name in rings or name in heavy.nets else sides[circuit.exits.get(name, "")]
        if ports is Ports.RIGHT:
            _share_out(grid, edge, [nets[name] for name in circuit.ports])
        elif len(placed) == 1 and circuit.exits.keys() <= rings.keys():
            _leave_on_the_axis(grid, edge, [nets[name] for name in circuit.ports if nets[name].exits is not None])

    exposed = [placed[name].move(placed[name].tile.pins[port][n]) for name, port, n in sorted(lifted)]
    for stub in lift(grid, list(nets.values()), [pins for pins in map(grid.number, exposed) if not heavy.holds(pins)]):
        draw_wires(sketch, grid, stub)
    grid.secluded = grid.number(sketch.secluded)
    keep_ways_out(grid, nets, shut)
    route(grid, list(nets.values()))
    if circuit.compact and ports is Ports.INSIDE and (more := shut_in(grid, nets.values()) - shut):
        return _routed(circuit, placed, tech, room, ports, lifted, shut | more)
    sketch.secluded, grid.history[:] = grid.nodes(grid.secluded), 0  # shields and supplies may come near
    for number, name in enumerate(rings):
        if name not in heavy.nets:
            supplies.add_straps(grid, nets[name], core, number)
    for name, shield in circuit.shields.items():
        fill.add_shields(grid, nets[name], nets[shield])
    for name in sorted(circuit.wide - heavy.nets.keys()):
        fill.widen(grid, nets[name])
        fill.stitch(grid, nets[name])
    opened, sketch.seams = follow_seams(circuit, placed, grid, nets)
    if opened:
        return _routed(circuit, placed | opened, tech, room, ports, lifted, shut)

    inner = inner_nets(placed)
    for name, net in nets.items():
        net.paths += rings.get(name, [])
        draw_wires(sketch, grid, net)
        if name not in circuit.ports:
            inner[name] = grid.nodes(net.terminals[0][:1])
        elif is_top and (end := getattr(sketch.pads.get(name), "end", None)) is not None:
            sketch.pin(name, end[len(end) // 2, None])
        elif net.exits is not None:
            sketch.pin(name, grid.nodes(net.wire[grid.owner[net.wire] == maze.EDGE][:1]))
        elif name in rings:
            sketch.pin(name, grid.nodes(_label_place(grid, net)), grid.nodes(net.terminals[0]))
        else:
            sketch.pin(name, grid.nodes(_label_place(grid, net) if is_top else net.nodes))
    if is_framed and circuit.outline:
        sketch.add("boundary", boundary(frame, circuit.outline, kit))
    if is_top and circuit.trims_twins and circuit.images:
        from ranvier.flow.layout.trim import stubs  # extraction is slow to import

        twins = [(nets[a], nets[b]) for a, b in circuit.images.items() if a < b]
        for layer, box in stubs(sketch.tile(), grid, list(nets.values()), twins, set(circuit.supplies)):
            sketch.add(layer, box)
    return sketch.tile(inner=inner)


def inner_nets(placed: dict[str, Placed]) -> dict[str, Nodes]:
    """The parts' inner nets, named as the schematic names them."""
    return {within(name, net): part.move(at) for name, part in placed.items() for net, at in part.tile.inner.items()}


def _nets(circuit: Circuit, placed: dict[str, Placed], grid: Grid) -> dict[str, Net]:
    terminals: dict[str, list[maze.Ints]] = defaultdict(list)
    for name, part in placed.items():
        for port, pins in part.tile.pins.items():
            terminals[circuit.instances[name].nets[port]] += [grid.number(part.move(nodes)) for nodes in pins]
    nets = {
        name: Net(name, number, nodes, keeps_room=name in circuit.shields, is_secluded=name in circuit.secluded)
        for number, (name, nodes) in enumerate(terminals.items())
    }
    if is_symmetric(circuit):
        for name, net in nets.items():
            net.twin = nets[circuit.images.get(name, name)]
    return nets


def _open_edge(grid: Grid, ports: Ports) -> None:
    """Ports end on the outermost tracks, square to the edge."""
    owner = grid.owner.reshape(grid.shape)
    owner[:, :, -1] = maze.BLOCKED
    if ports is Ports.RIGHT:
        owner[LEVEL, ::PORT_PITCH, -1] = maze.EDGE
    else:
        owner[:, (0, -1), :] = owner[:, :, 0] = maze.BLOCKED
        owner[UPRIGHT, (0, -1), 1:-1] = owner[LEVEL, 1:-1, 0] = owner[LEVEL, 1:-1, -1] = maze.EDGE


def _share_out(grid: Grid, edge: maze.Ints, ports: list[Net]) -> None:
    """Give each port its own place. Left to negotiate, one of them would make way for all, and go a long way round."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and only a bus needs it

    rows = grid.nodes(edge)[:, 1]
    distances = [np.abs(grid.nodes(net.nodes)[:, 1, None] - rows).min(axis=0) for net in ports]
    for net, place in zip(ports, linear_sum_assignment(np.square(distances))[1], strict=True):
        net.exits = edge[place : place + 1]


def _leave_on_the_axis(grid: Grid, edge: maze.Ints, ports: list[Net]) -> None:
    """A matched primitive's common nets. On one side, their wires would load one of its halves alone."""
    common, ends = [net for net in ports if net.twin is net], edge[grid.column(edge) == 0]
    if len(common) <= len(ends):
        for net in common:
            net.exits = ends


def _label_place(grid: Grid, net: Net) -> maze.Ints:
    """An end of a port's first terminal: the left one for one net and the right for the next, to part the labels."""
    nodes = net.terminals[0]
    order = np.argsort(grid.column(nodes), kind="stable")
    return nodes[order[:1] if net.number % 2 == 0 else order[-1:]]
