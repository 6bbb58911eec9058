"""A circuit as a tile or a GDS file: its parts drawn, placed and routed."""

from collections.abc import Iterator
from dataclasses import replace

from ranvier.flow.circuit import Circuit, Part, blamed_on
from ranvier.flow.errors import InputError
from ranvier.flow.gds.write import gds_bytes
from ranvier.flow.layout.bus import along_bus
from ranvier.flow.layout.export import add_label, exported
from ranvier.flow.layout.heavy import loads_of, widest_wire
from ranvier.flow.layout.loads import Currents, sized
from ranvier.flow.layout.outline import wanted_ratio
from ranvier.flow.layout.place import place
from ranvier.flow.layout.route import Unroutable
from ranvier.flow.layout.tile import Tile
from ranvier.flow.layout.weights import handed_down
from ranvier.flow.layout.wiring import Ports, wire_up
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of
from ranvier.flow.units import show

# Free tracks between the parts, and round them all. Each is tried only if the last left no room for the wires.
_ROOM = {0: (0, 2, 4), 2: (2, 6), 4: (8,), 8: (12,), 16: (24,)}


def lay_out(circuit: Circuit, tech: Technology) -> bytes:
    """Place and route a circuit. Ports get a pin and a label, and inner nets a label."""
    return lay_out_for(circuit, tech)[0]


def lay_out_for(circuit: Circuit, tech: Technology, simulated: Currents | None = None) -> tuple[bytes, list[str]]:
    """The same, for its devices' simulated currents too. It warns of each current that the layout is not drawn for."""
    circuit.devices(tech)  # refuses what cannot be built, before any drawing
    circuit, warnings = sized(circuit, tech, simulated)
    kit, tile = kit_of(tech), tile_of(circuit, tech, Ports.ANY_EDGE)
    layout, top = exported(tile, circuit.name, tech)
    for name in circuit.ports:
        pad = tile.pads.get(name)
        add_label(top, name, tile.pins[name][0], kit, is_pin=True, across=pad.end if pad else None)
    return gds_bytes(layout), [*warnings, *tile.warnings]


def tile_of(part: Part | Circuit, tech: Technology, ports: Ports = Ports.INSIDE) -> Tile:
    if ports is not Ports.INSIDE and (not isinstance(part, Circuit) or part.bus):
        wrapper = Circuit(getattr(part, "name", "part"), " ".join(part.ports), " ".join(getattr(part, "supplies", ())))
        wrapper.add("", part)
        if isinstance(part, Circuit):
            wrapper.exits, wrapper.pin_order, wrapper.weights = part.exits, part.pin_order, part.weights
        part = wrapper
    if not isinstance(part, Circuit):
        if not isinstance(tile := part.draw(tech), Tile):
            raise InputError(f"{type(part).__name__}.draw returned {type(tile).__name__}. Return its sketch's tile().")
        return tile
    part = handed_down(part)
    drawn: dict[int, Tile] = {}  # a part that is added many times is laid out once
    for instance in part.instances.values():
        if id(instance.part) not in drawn:
            with blamed_on(instance):
                drawn[id(instance.part)] = tile_of(instance.part, tech, Ports.RIGHT if part.bus else Ports.INSIDE)
    tiles = {name: drawn[id(instance.part)] for name, instance in part.instances.items()}
    if part.bus:
        return along_bus(part, tiles, tech)
    if ports is Ports.RIGHT:  # a bus has no wide lines
        tiles = _without_pads(tiles)
    if not (width := widest_wire(part, tiles, kit_of(tech))):
        return _wired(part, tiles, tech, ports, _ROOM)
    try:
        return _wired(part, tiles, tech, ports, dict(_room_for(width)))
    except Unroutable:
        tile = _wired(part, _without_pads(tiles), tech, ports, _ROOM)
    reason = f"there is no way for wide wires in {part.name}"
    unmet = (
        f"net {load.net} needs wiring for {show(load.amps, 'A', 2)}, but {reason}."
        for load in loads_of(part, tiles).values()
    )
    return replace(tile, warnings=(*tile.warnings, *unmet))


def _without_pads(tiles: dict[str, Tile]) -> dict[str, Tile]:
    bare = {tile: replace(tile, pads={}) for tile in tiles.values()}
    return {name: bare[tile] for name, tile in tiles.items()}


def _room_for(width: int) -> Iterator[tuple[int, tuple[int, ...]]]:
    """As `_ROOM`, in a block whose widest wire takes so many tracks."""
    lane = width + 2
    yield from ((0, (0, 2, lane)), (lane, (2, lane, 2 * lane)), (2 * lane + 4, (2 * lane,)))
    yield 4 * lane + 8, (4 * lane + 8,)


def _wired(
    part: Circuit, tiles: dict[str, Tile], tech: Technology, ports: Ports, room: dict[int, tuple[int, ...]]
) -> Tile:
    is_top = ports in (Ports.ANY_EDGE, Ports.FRAMED)
    for gap, margins in room.items():
        placed = place(part, tiles, gap, ports is Ports.RIGHT, wanted_ratio(part, tech) if is_top else None)
        for margin in margins:
            try:
                return wire_up(part, placed, tech, margin, ports)
            except Unroutable as error:
                problem = str(error)
    raise Unroutable(f"{part.name}: {problem}, even with {gap} free tracks round every part.")
