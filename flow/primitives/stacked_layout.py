"""The geometry of an upper MIM capacitor, and of a lower one beneath it.

The lower plate is contacted along its top edge, which the upper plate leaves bare. One net leaves above the plates and
the other below. The upper plate reaches its own by a strap on the metal above all routing.

The metal under an upper plate must keep far from any other such metal, with all the wire that it touches. So both pins
lie a level further down, and the router never adds to it.
"""

import klayout.db as db

from ranvier.flow.layout import Sketch
from ranvier.flow.primitives.unit_layout import Stamp, under_roof
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of


def draw_plates(
    upper: tuple[int, int], lower: tuple[int, int] | None, is_crossed: bool, top: str, bottom: str, tech: Technology
) -> Stamp:
    kit, drawn, roof = kit_of(tech), tech.unit_devices.upper_capacitor, tech.unit_devices.roof
    sketch, level = Sketch(kit), len(kit.metals) - 1
    under, over = kit.metals[-2:]
    apart, tab = max(kit["plate_to_metal"], kit.nm(drawn.plate_to_metal)), kit["least_island"] // 2
    plates, edge = db.Box(), 0
    if lower:
        plates, vias = _lower(sketch, _hanging(lower, 0, kit))
        edge = vias.bottom - (kit.nm(drawn.plate_to_via) if is_crossed else apart + over.round_cut[1])
    plate = _hanging(upper, edge, kit)
    sketch.add(drawn.plate, plate)
    sketch.add(over.layer, plate.enlarged(kit.nm(drawn.metal_round_plate)))
    plates += plate

    half_cut = kit.nm(roof.cut) // 2
    island, inset = half_cut + kit.nm(roof.under_cut), half_cut + kit.nm(drawn.plate_round_via)
    head = kit.tracks(apart + (under.end if is_crossed else island))
    foot = -kit.tracks(apart + (island if is_crossed else under.end) - plates.bottom)
    top_row, bottom_row = (foot, head) if is_crossed else (head, foot)
    sketch.add(over.layer, _upright(plate.top if is_crossed else plate.bottom, bottom_row * kit.track, tab))
    if lower:
        sketch.add(over.layer, _upright(vias.center().y, head * kit.track, tab))
        sketch.add(under.layer, _upright(-lower[1], foot * kit.track, tab))
    landing = plate.bottom + inset if is_crossed else plate.top - inset
    sketch.add(roof.via, db.Box(0, landing, 0, landing).enlarged(half_cut))
    under_roof(sketch, 0, top_row * kit.track)
    sketch.add(roof.layer, db.Box(0, landing, 0, top_row * kit.track).enlarged(kit.nm(roof.width) // 2))

    reach = max(plates.right // kit.track, 1)
    for net, row in ((top, top_row), (bottom, bottom_row)):
        sketch.via(level, 0, row * kit.track)
        sketch.add(over.layer, db.Box(0, row * kit.track, 0, row * kit.track).enlarged(tab))
        sketch.pin(net, sketch.wire(level - 1, (-reach, row), (reach, row)))
    sketch.keep_out(range(level - 1), plates)
    sketch.keep_out([level - 1, level], plates.enlarged(apart))
    spaces = {roof.layer: kit.nm(roof.space) // 2, over.layer: kit.nm(drawn.metal_space) // 2}
    return Stamp(sketch, clearances=spaces | {drawn.plate: apart, "plate": apart})


def _lower(sketch: Sketch, plate: db.Box) -> tuple[db.Box, db.Box]:
    """Returns the plate, and the box round its vias."""
    kit, (under, over) = sketch.kit, sketch.kit.metals[-2:]
    sketch.add("plate", plate)
    sketch.add(under.layer, plate.enlarged(kit["metal_round_plate"]))
    vias = plate.enlarged(-kit["plate_round_via"])
    vias.bottom = vias.top - over.cut
    assert over.via is not None
    sketch.cuts(over.via, vias, over.cut, 4 * over.cut)
    sketch.add(over.layer, vias.enlarged(over.round_cut[1]))
    return plate.dup(), vias


def _hanging(size: tuple[int, int], top: int, kit: Kit) -> db.Box:
    return db.Box(0, -size[1], size[0], 0).moved(-kit.snap(size[0] / 2), top)


def _upright(start: int, end: int, half: int) -> db.Box:
    return db.Box(-half, start, half, end)
