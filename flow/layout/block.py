"""A circuit as a tile or a GDS file: its parts drawn, placed and routed."""

import copy
from collections.abc import Iterator
from dataclasses import replace

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.errors import InputError
from ranvier.flow.gds.write import gds_bytes
from ranvier.flow.layout.bus import along_bus
from ranvier.flow.layout.copies import in_order
from ranvier.flow.layout.export import add_label, exported
from ranvier.flow.layout.heavy import loads_of, widest_wire
from ranvier.flow.layout.heeded import unheeded
from ranvier.flow.layout.keep_outs import barrier
from ranvier.flow.layout.loads import Currents, sized
from ranvier.flow.layout.plan import Drawings, Plan
from ranvier.flow.layout.route import Unroutable
from ranvier.flow.layout.tile import Placed, Tile, spots
from ranvier.flow.layout.wiring import Ports, wire_up
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of
from ranvier.flow.units import show

# Free tracks between the parts, and round them all. Each is tried only if the last left no room for the wires.
_ROOM = {0: (0, 2, 4), 2: (2, 6), 4: (8,), 8: (12,), 16: (24,)}
_LITTLE_ROOM = {0: (0, 1, 2), 1: (1, 4)} | {
    gap: margins for gap, margins in _ROOM.items() if gap
}  # for a compact block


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
        part = _wrapped(part)
    if not isinstance(part, Circuit):
        if not isinstance(tile := part.draw(tech), Tile):
            raise InputError(f"{type(part).__name__}.draw returned {type(tile).__name__}. Return its sketch's tile().")
        return tile
    is_top, kit = ports in (Ports.ANY_EDGE, Ports.FRAMED), kit_of(tech)
    part.check_wishes(kit, is_top)

    def planned(keeps_pads: bool) -> Plan:
        def draw(inner: Part | Circuit) -> Tile:
            tile = tile_of(inner, tech, Ports.RIGHT if part.bus else Ports.INSIDE)
            return tile if keeps_pads else replace(tile, pads={})

        return Plan(part, Drawings(draw, tech), is_top, for_bus=ports is Ports.RIGHT)

    plan = planned(keeps_pads=ports is not Ports.RIGHT)  # a bus has no wide lines
    tiles = {name: foldings[0] for name, foldings in plan.tiles.items()}
    if part.bus:
        return _checked(part, along_bus(part, tiles, tech), 0, kit, is_top)
    if not (width := widest_wire(plan.circuit, tiles, kit)):
        return _wired(part, plan, tech, ports, _LITTLE_ROOM if part.compact else _ROOM)
    try:
        return _wired(part, plan, tech, ports, dict(_room_for(width)))
    except Unroutable:
        tile = _wired(part, planned(keeps_pads=False), tech, ports, _ROOM)
    reason = f"there is no way for wide wires in {part.name}"
    unmet = (
        f"net {load.net} needs wiring for {show(load.amps, 'A', 2)}, but {reason}."
        for load in loads_of(part, tiles).values()
    )
    return replace(tile, warnings=(*tile.warnings, *unmet))


def _wrapped(part: Part | Circuit) -> Circuit:
    """A block of this part alone, which brings its ports to the edge."""
    wrapper = Circuit(getattr(part, "name", "part"), " ".join(part.ports), " ".join(getattr(part, "supplies", ())))
    if isinstance(part, Circuit):
        part, whole = copy.copy(part), part
        for name in ("exits", "pin_order", "aspect_ratio", "outline"):
            setattr(part, name, getattr(wrapper, name))
            setattr(wrapper, name, getattr(whole, name))
        wrapper.weights = whole.weights
    wrapper.add("", part)
    return wrapper


def _room_for(width: int) -> Iterator[tuple[int, tuple[int, ...]]]:
    """As `_ROOM`, in a block whose widest wire takes so many tracks."""
    lane = width + 2
    yield from ((0, (0, 2, lane)), (lane, (2, lane, 2 * lane)), (2 * lane + 4, (2 * lane,)))
    yield 4 * lane + 8, (4 * lane + 8,)


def _wired(part: Circuit, plan: Plan, tech: Technology, ports: Ports, room: dict[int, tuple[int, ...]]) -> Tile:
    kit, is_top = kit_of(tech), ports in (Ports.ANY_EDGE, Ports.FRAMED)
    boxes = [wish for wish in part.wishes if wish.kind == "box"]
    barriers = {f"keep out {n}": Placed(barrier(wish, part, kit)) for n, wish in enumerate(boxes)}
    for gap, margins in room.items():
        placed = plan.placement(gap).parts
        placed = in_order(plan.circuit, placed) if is_top else placed
        for margin in margins[:1] if part.has_coordinates else margins:
            try:
                tile = wire_up(plan.circuit, placed | barriers, tech, margin, ports)
                return _checked(part, replace(tile, parts=spots(placed)), gap, kit, is_top)
            except Unroutable as error:
                problem = f"{error}, even with {gap} free tracks round every part."
    for wish in (wish for wish in reversed(part.wishes) if wish.kind in ("over", "box")):
        raise wish.refusal(part.name, f"a keep-out leaves no way: {problem} Name fewer layers.")
    raise Unroutable(f"{part.name}: {problem}")


def _checked(part: Circuit, tile: Tile, gap: int, kit: Kit, is_top: bool) -> Tile:
    return replace(tile, warnings=(*tile.warnings, *unheeded(part, tile, gap, kit, is_top)))
