"""A circuit as a tile or a GDS file: its parts drawn, placed and routed."""

from ranvier.flow.circuit import Circuit, Part, blamed_on
from ranvier.flow.errors import InputError
from ranvier.flow.gds.write import gds_bytes
from ranvier.flow.layout.bus import along_bus
from ranvier.flow.layout.export import add_label, exported
from ranvier.flow.layout.outline import wanted_ratio
from ranvier.flow.layout.place import place
from ranvier.flow.layout.route import Unroutable
from ranvier.flow.layout.tile import Tile
from ranvier.flow.layout.wiring import Ports, wire_up
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

# Free tracks between the parts, and round them all. Each is tried only if the last left no room for the wires.
_ROOM = {0: (0, 2, 4), 2: (2, 6), 4: (8,), 8: (12,), 16: (24,)}


def lay_out(circuit: Circuit, tech: Technology) -> bytes:
    """Place and route a circuit. Ports get a pin and a label, and inner nets a label."""
    circuit.devices(tech)  # refuses what cannot be built, before any drawing
    kit, tile = kit_of(tech), tile_of(circuit, tech, Ports.ANY_EDGE)
    layout, top = exported(tile, circuit.name, tech)
    for name in circuit.ports:
        add_label(top, name, tile.pins[name][0], kit, is_pin=True)
    return gds_bytes(layout)


def tile_of(part: Part | Circuit, tech: Technology, ports: Ports = Ports.INSIDE) -> Tile:
    if ports is not Ports.INSIDE and (not isinstance(part, Circuit) or part.bus):
        wrapper = Circuit(getattr(part, "name", "part"), " ".join(part.ports), " ".join(getattr(part, "supplies", ())))
        wrapper.add("", part)
        wrapper.exits = getattr(part, "exits", {})
        part = wrapper
    if not isinstance(part, Circuit):
        if not isinstance(tile := part.draw(tech), Tile):
            raise InputError(f"{type(part).__name__}.draw returned {type(tile).__name__}. Return its sketch's tile().")
        return tile
    drawn: dict[int, Tile] = {}  # a part that is added many times is laid out once
    for instance in part.instances.values():
        if id(instance.part) not in drawn:
            with blamed_on(instance):
                drawn[id(instance.part)] = tile_of(instance.part, tech, Ports.RIGHT if part.bus else Ports.INSIDE)
    tiles = {name: drawn[id(instance.part)] for name, instance in part.instances.items()}
    if part.bus:
        return along_bus(part, tiles, tech)
    is_top = ports in (Ports.ANY_EDGE, Ports.FRAMED)
    for gap, margins in _ROOM.items():
        placed = place(part, tiles, gap, ports is Ports.RIGHT, wanted_ratio(part, tech) if is_top else None)
        for margin in margins:
            try:
                return wire_up(part, placed, tech, margin, ports)
            except Unroutable as error:
                problem = str(error)
    raise Unroutable(f"{part.name}: {problem}, even with {gap} free tracks round every part.")
