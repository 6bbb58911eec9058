"""Wiring a circuit whose parts are placed: supplies, ports, nets, shields."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import reduce

import numpy as np

from ranvier.flow.circuit import Circuit, within
from ranvier.flow.layout import exits, fill, maze, supplies
from ranvier.flow.layout.antennas import Terminal, exposed_terminals, lift
from ranvier.flow.layout.echo import add_echoes
from ranvier.flow.layout.exits import LEVEL, PORT_PITCH, UPRIGHT
from ranvier.flow.layout.grid import Grid
from ranvier.flow.layout.heavy import Heavy
from ranvier.flow.layout.net import Net, distinct
from ranvier.flow.layout.outline import border, boundary, filled_out
from ranvier.flow.layout.route import Unroutable, route
from ranvier.flow.layout.seams import follow_seams
from ranvier.flow.layout.sketch import Sketch
from ranvier.flow.layout.tile import Extent, Nodes, Placed, Tile
from ranvier.flow.layout.tolls import GATES, GATES_ON_AXIS, Tolls, marks_of
from ranvier.flow.layout.trunks import join_as_pair
from ranvier.flow.layout.ways_out import keep_ways_out, shut_in
from ranvier.flow.layout.wells import bare_extent, join_wells
from ranvier.flow.layout.wires import draw_wires
from ranvier.flow.signals import Roles, port_pairs, roles_of
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of

__all__ = ["LEVEL", "PORT_PITCH", "UPRIGHT", "Ports", "inner_nets", "wire_up"]

_BRIEFLY = 6  # rounds without progress, for an order of ports that nobody asked for
_SNUG = 0.95  # of a cell's area: what a try with fewer tracks must come under
_LARGEST_TRIMMED = 110_000  # nodes of a level: the largest cell that is extracted for its clocks or its weights alone


class Ports(Enum):
    INSIDE = auto()  # the block round this one meets its nets wherever it likes
    RIGHT = auto()  # on the right edge, for a bus
    ANY_EDGE = auto()  # a top cell, inside its supply rings. A lone primitive just keeps its own pins.
    FRAMED = auto()  # the same, for a lone primitive too
    NONE = auto()  # its parts hold the pins already, so no wire needs to leave


@dataclass(frozen=True)
class _Job:
    """`rows` are the ports that leave together or in order, although nobody asked for that."""

    circuit: Circuit
    kit: Kit
    room: int
    ports: Ports
    roles: Roles
    rows: Sequence[exits.Row] = ()
    snug: Extent | None = None  # less room than the parts' extents give

    @property
    def is_top(self) -> bool:
        return self.ports in (Ports.ANY_EDGE, Ports.FRAMED)


def wire_up(
    circuit: Circuit, placed: dict[str, Placed], tech: Technology, room: int = 0, ports: Ports = Ports.INSIDE
) -> Tile:
    """Route within `room` tracks of the parts. Buses and then pairs give up their order before the block would grow."""
    devices = circuit.devices(tech)
    job = _Job(circuit, kit_of(tech), room, ports, roles_of(devices, tech, circuit.supplies, circuit.images))
    is_lone_primitive = len(placed) == 1 and (circuit.is_symmetric or not circuit.supplies)
    has_rows = (job.is_top or ports is Ports.NONE) and not is_lone_primitive
    pairs = port_pairs(circuit, devices) if has_rows else []
    whole, fewer = (exits.rows_of(circuit, pairs, buses) if has_rows else [] for buses in (job.is_top, False))
    with suppress(Unroutable):
        if snug := _snug(job, list(placed.values())):
            return _without_antennas(replace(job, rows=whole, snug=snug), placed)
    with suppress(Unroutable):
        if whole:
            return _without_antennas(replace(job, rows=whole), placed)
    tile = _without_antennas(job, placed)
    with suppress(Unroutable):
        if fewer and fewer != whole:
            return _without_antennas(replace(job, rows=fewer), placed)
    return tile


def _has_rails(job: _Job, parts: list[Placed], core: Extent) -> bool:
    """In place of rings."""
    may_have = job.circuit.tucks_rings and not job.circuit.outline and not any(part.tile.pads for part in parts)
    return may_have and job.ports is Ports.ANY_EDGE and min(core.rows, core.columns) <= supplies.LARGEST_RAILED


def _round_the_axis(box: Extent, circuit: Circuit) -> Extent:
    return box.joined(box._replace(left=-box.right, right=-box.left)) if circuit.is_symmetric else box


def _snug(job: _Job, parts: list[Placed]) -> Extent | None:
    """Only the tracks over the parts' shapes, for a cell so small that the others would add much to it."""
    usual = _round_the_axis(reduce(Extent.joined, (part.extent for part in parts)), job.circuit)
    if job.room or not job.circuit.supplies or not _has_rails(job, parts, usual):
        return None
    snug = _round_the_axis(supplies.snug(parts, job.kit.track), job.circuit)
    if (lacking := 3 - snug.columns) > 0:  # ports need a column between the corners
        snug = snug._replace(left=snug.left - (lacking + 1) // 2, right=snug.right + lacking // 2)
    return snug if snug.columns * snug.rows < _SNUG * usual.columns * usual.rows else None


def _without_antennas(job: _Job, placed: dict[str, Placed]) -> Tile:
    """Route again while that leaves a gate that an antenna would harm."""
    lifted: set[Terminal] = set()
    while True:
        tile = _routed(job, placed, lifted)
        if (exposed := exposed_terminals(tile, placed, job.kit)) <= lifted:
            return tile  # DRC reports what even the top level cannot cure
        lifted |= exposed


def _routed(job: _Job, placed: dict[str, Placed], lifted: set[Terminal], shut: frozenset[str] = frozenset()) -> Tile:
    circuit, kit, ports, is_top = job.circuit, job.kit, job.ports, job.is_top
    has_pads = any(part.tile.pads for part in placed.values())
    needs_edge = len(placed) > 1 or has_pads or ports is Ports.FRAMED
    needs_edge |= bool(circuit.supplies or circuit.outline or circuit.exits)
    is_framed = is_top and needs_edge
    core, frame, rails = _extents(job, placed, is_framed)

    grid, sketch = Grid(kit, frame, is_inner=not is_top), Sketch(kit)
    for part in placed.values():
        sketch.place(part)
        grid.owner.reshape(grid.shape)[:, *frame.window(part.extent)][part.blocked_in(frame)] = maze.BLOCKED
    join_wells(sketch, circuit, placed)
    nets = _nets(job, placed, grid)
    rings = {
        name: supplies.ring_paths(grid, core, n) if rails is None else supplies.rail_paths(grid, rails[name])
        for n, name in enumerate(circuit.supplies if is_framed else ())
    }
    if job.snug and any(maze.BLOCKED in grid.owner[path] for paths in rings.values() for path in paths):
        raise Unroutable("a rail would lie where a part keeps wires away")
    heavy = Heavy(circuit, placed, grid, nets)
    if rails is not None:
        exits.open_bare_edge(grid, [nodes for net in nets.values() for nodes in net.terminals])
    elif is_framed:
        exits.open_edge(grid)
    elif ports is Ports.RIGHT:
        exits.open_right_edge(grid)
    heavy.route(core, [path for paths in rings.values() for path in paths], has_exits=ports is not Ports.NONE)
    heavy.draw(sketch)
    for name, paths in rings.items():
        nets[name].terminals.insert(0, distinct(paths))
    exposed = [placed[name].move(placed[name].tile.pins[port][n]) for name, port, n in sorted(lifted)]
    for net in nets.values():
        grid.owner[np.concatenate(net.terminals)] = net.number
    for stub in lift(grid, list(nets.values()), [pins for pins in map(grid.number, exposed) if not heavy.holds(pins)]):
        draw_wires(sketch, grid, stub)

    # An inner block's port has no terminal if it is a node of shared diffusion, which needs no wire.
    thin = {name: nets[name] for name in circuit.ports if name in nets and name not in (*rings, *heavy.nets)}
    if ports is Ports.RIGHT:
        exits.share_out(grid, [nets[name] for name in circuit.ports])
    elif is_framed:
        if len(placed) == 1 and circuit.exits.keys() <= rings.keys():
            exits.leave_on_the_axis(grid, list(thin.values()))
        wide = {name: grid.number(pad.end) for name, pad in sketch.pads.items() if pad.end is not None}
        exits.Exits(circuit, grid, thin, wide).assign(job.rows)
    elif ports is Ports.NONE:
        for a, b in (pair for (pair,) in job.rows if thin.keys() >= set(pair)):
            join_as_pair(grid, nets[a], nets[b])

    tolls = Tolls(grid, list(nets.values()), marks_of(circuit, placed, kit))
    grid.secluded = grid.number(sketch.secluded)
    keep_ways_out(grid, nets, shut)
    route(grid, list(nets.values()), tolls, *[_BRIEFLY] * bool(job.rows or job.snug))
    if circuit.compact and ports is Ports.INSIDE and (more := shut_in(grid, nets.values()) - shut):
        return _routed(job, placed, lifted, shut | more)
    sketch.secluded, grid.history[:] = grid.nodes(grid.secluded), 0  # shields and supplies may come near
    spans = {
        name: (core, core.grown(n * supplies.TRACKS)) if rails is None else (core.grown(-1), core.grown(-1))
        for n, name in enumerate(rings, 1)
    }
    _fill(circuit, grid, {name: net for name, net in nets.items() if name not in heavy.nets}, nets, tolls, spans)
    opened, sketch.seams = follow_seams(circuit, placed, grid, nets)
    if opened:
        return _routed(job, placed | opened, lifted, shut)

    if rings and rails is None and ports is Ports.ANY_EDGE and not circuit.outline and not heavy.nets:
        exits.end_under_the_ring(grid, list(nets.values()))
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
    needs_trim = any(net.is_clock or net.weight > 1 for net in nets.values()) and grid.plane <= _LARGEST_TRIMMED
    if is_top and circuit.images and (circuit.trims_twins or needs_trim):
        from ranvier.flow.layout.trim import stubs  # extraction is slow to import

        metal = stubs(sketch.tile(), grid, list(nets.values()), circuit.images, job.roles.rails, circuit.trims_twins)
        for _, layer, box in metal:
            sketch.add(layer, box)
    marks = {} if is_top else tolls.passed_on(circuit.ports)
    return replace(sketch.tile(inner=inner), marks=marks, bare=bare_extent(sketch, placed))


def _extents(job: _Job, placed: dict[str, Placed], is_framed: bool) -> tuple[Extent, Extent, dict[str, Extent] | None]:
    """The tracks inside the supply rings, all the block's tracks, and the rails if it has those in place of rings."""
    circuit, parts = job.circuit, list(placed.values())
    is_alone = job.ports is Ports.ANY_EDGE and circuit.compact and not circuit.outline  # no well will lie round it
    extents = (part.bare if is_alone else part.extent for part in parts)
    core = frame = job.snug or reduce(Extent.joined, extents).grown(job.room)
    if job.ports is Ports.RIGHT:
        frame = core._replace(right=core.right + 2, top=max(core.top, core.bottom + PORT_PITCH * len(circuit.ports)))
    core, frame = (_round_the_axis(box, circuit) for box in (core, frame))
    if not is_framed:
        return core, frame, None
    if _has_rails(job, parts, core):
        terminals = _terminals(circuit, placed)
        heights = {name: np.concatenate(terminals[name])[:, 1].mean() for name in circuit.supplies}
        core, rails = supplies.railed(core, parts, heights, job.kit.track)
        return core, core, rails
    if circuit.tucks_rings and not circuit.outline and not any(part.tile.pads for part in parts):
        core = supplies.tucked(core, parts, len(circuit.supplies), circuit.is_symmetric)
    core = filled_out(core, circuit, job.kit)
    return core, core.grown(border(circuit)), None


def _fill(
    circuit: Circuit,
    grid: Grid,
    thin: dict[str, Net],
    nets: dict[str, Net],
    tolls: Tolls,
    spans: dict[str, tuple[Extent, Extent]],
) -> None:
    """Use the tracks that are left. Only what is sure to be symmetric may cross matched gates."""
    spared = grid.close(tolls.beside_weighted())
    grid.close(tolls.over(GATES))
    add_echoes(grid, list(thin.values()), tolls)
    for name in (name for name in spans if name in thin):
        supplies.add_straps(grid, thin[name], *spans[name])
    grid.close(tolls.over(GATES_ON_AXIS))
    for name, shield in circuit.shields.items():
        fill.add_shields(grid, nets[name], nets[shield])
    for name in sorted(circuit.wide & thin.keys()):
        fill.widen(grid, thin[name])
        fill.stitch(grid, thin[name])
    grid.owner[np.setdiff1d(spared, tolls.over(GATES, GATES_ON_AXIS))] = maze.FREE  # twins must still be balanced


def inner_nets(placed: dict[str, Placed]) -> dict[str, Nodes]:
    """The parts' inner nets, named as the schematic names them."""
    return {within(name, net): part.move(at) for name, part in placed.items() for net, at in part.tile.inner.items()}


def _terminals(circuit: Circuit, placed: dict[str, Placed]) -> dict[str, list[Nodes]]:
    terminals: dict[str, list[Nodes]] = defaultdict(list)
    for name, part in placed.items():
        for port, pins in part.tile.pins.items():
            terminals[circuit.instances[name].nets[port]] += map(part.move, pins)
    return terminals


def _nets(job: _Job, placed: dict[str, Placed], grid: Grid) -> dict[str, Net]:
    circuit, nets = job.circuit, {}
    paired = {port for row in job.rows for seat in row if len(seat) > 1 for port in seat}
    driven = circuit.ports if job.is_top else ()
    victims = {*job.roles.held.difference(driven), *circuit.shields, *circuit.secluded} - job.roles.clocks
    for number, (name, terminals) in enumerate(_terminals(circuit, placed).items()):
        net = nets[name] = Net(name, number, list(map(grid.number, terminals)), weight=circuit.weights.get(name, 1))
        net.keeps_room, net.is_secluded = name in circuit.shields, name in circuit.secluded
        net.is_clock, net.is_victim = name in job.roles.clocks, name in victims
        net.is_sampled = name in job.roles.sampled
        net.is_quiet, net.shuns_clocks = name in job.roles.rails, name in victims or name in paired
    if circuit.is_symmetric:
        for name, net in nets.items():
            net.twin = nets[circuit.images.get(name, name)]
    return nets


def _label_place(grid: Grid, net: Net) -> maze.Ints:
    """An end of a port's first terminal: the left one for one net and the right for the next, to part the labels."""
    nodes = net.terminals[0]
    order = np.argsort(grid.column(nodes), kind="stable")
    return nodes[order[:1] if net.number % 2 == 0 else order[-1:]]
