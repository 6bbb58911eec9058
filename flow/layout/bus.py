"""Parts up both sides of a bus. A port's stub crosses the whole bus, and only its via chooses the line.

A net that every part shares has no choice to hide, so its stubs end at their line, and cross half as many others.
A shield runs between any two stubs, or a port would couple to whichever happened to lie next to it.
"""

from dataclasses import replace

from ranvier.flow.circuit import Circuit
from ranvier.flow.layout.sketch import Sketch
from ranvier.flow.layout.tile import Placed, Tile, spots
from ranvier.flow.layout.wiring import LEVEL, PORT_PITCH, UPRIGHT, inner_nets
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


def along_bus(circuit: Circuit, tiles: dict[str, Tile], tech: Technology) -> Tile:
    """The tiles have their ports on the right edge. Those on the right are flipped, and their stubs lie between."""
    kit = kit_of(tech)
    sketch, lines = Sketch(kit), [*circuit.bus, *(net for net in circuit.nets if net not in circuit.bus)]
    first, placed = -(len(lines) // 2), {}
    last, floors = first + len(lines) - 1, [0, PORT_PITCH // 2]
    stubs, ports = set(), (instance.nets.items() for instance in circuit.instances.values())
    shared = set.intersection(*map(set, ports))
    for number, (name, tile) in enumerate(tiles.items()):
        side = number % 2
        column = last + 2 + tile.extent.right if side else first - 2 - tile.extent.right
        bottom = tile.extent.bottom - (tile.extent.bottom - _port_row(tile)) % PORT_PITCH
        placed[name] = part = Placed(tile, column, floors[side] - bottom, flip_x=bool(side))
        floors[side] += -(-(tile.extent.top + 1 - bottom) // PORT_PITCH) * PORT_PITCH
        sketch.place(part)
        for port, (end,) in tile.pins.items():
            _, row, column = part.move(end)[0].tolist()
            stubs.add(row)
            net = circuit.instances[name].nets[port]
            own = [line for line, each in enumerate(lines, first) if each == net]
            span = own if (port, net) in shared else (first, last)
            sketch.wire(LEVEL, (column, row), (span[0] if side else span[-1], row))
            for line in own:
                sketch.via(LEVEL, line * kit.track, row * kit.track)

    shields = sorted({row + step for row in stubs for step in (-1, 1)})
    for row in shields:
        sketch.wire(LEVEL, (first, row), (last, row))
        for line in (line for line, net in enumerate(lines, first) if net == circuit.bus[0]):
            sketch.via(LEVEL, line * kit.track, row * kit.track)

    inner, top = inner_nets(placed), max(shields[-1], *(part.extent.top for part in placed.values()))
    for column, net in enumerate(lines, first):
        nodes = sketch.wire(UPRIGHT, (column, min(shields[0], 0)), (column, top))
        if net in circuit.ports:
            sketch.pin(net, nodes)
        else:
            inner[net] = nodes[:1]
    tile = sketch.tile(inner=inner)
    tile.blocked[:] = True  # a wire across one copy would make it unlike the others
    return replace(tile, parts=spots(placed))


def _port_row(tile: Tile) -> int:
    return int(next(iter(tile.pins.values()))[0][0, 1])
