"""The geometry of a stacked capacitor.

The inner net is a sheet on the highest routing layer: the lower plate hangs from it, and the upper plate lies on it.
The outer net is the sheet under both, and reaches the upper plate by a short strap on the metal above all routing.
"""

import klayout.db as db

from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

_TRACKS, _SHIELD, _OUTER, _INNER = range(4)  # routing levels


def draw_stacked(width: int, lower: int, upper: int, inner: str, outer: str, shield: str, tech: Technology) -> Tile:
    """The plates' sizes are in nm."""
    kit, drawn = kit_of(tech), tech.drawing.upper_capacitor
    sketch, top, rim, apart = Sketch(kit), kit.metals[_INNER], kit["metal_round_plate"], kit["plate_to_metal"]
    plate = db.Box(-width // 2, 0, width // 2, lower)
    sketch.add("plate", plate)
    sketch.add(drawn.plate, db.Box(plate.left, 0, plate.right, upper))
    for level in (_OUTER, _INNER):
        sketch.add(kit.metals[level].layer, plate.enlarged(rim))
    assert top.via is not None
    strip, half = lower - kit["plate_round_via"], kit.snap(width / 4)
    sketch.cuts(top.via, db.Box(-half, strip - top.cut, half, strip), top.cut, 4 * top.cut)

    cut = kit.nm(drawn.cut) // 2
    island = cut + kit.nm(drawn.metal_under_cut)
    rows = {_OUTER: -kit.tracks(apart + island), _INNER: kit.tracks(lower + apart + top.end)}
    below, within = (db.Box(0, y, 0, y) for y in (rows[_OUTER] * kit.track, 2 * cut + kit.nm(drawn.plate_round_cut)))
    sketch.add(top.layer, below.enlarged(island))
    sketch.via(_INNER, 0, below.top)
    for point in (below, within):
        sketch.add(drawn.via, point.enlarged(cut))
    sketch.add(drawn.metal, (below + within).enlarged(kit.nm(drawn.metal_width) // 2))

    reach = width // 2 // kit.track
    for (level, row), net, y in zip(rows.items(), (outer, inner), (0, lower), strict=True):
        tab = db.Box(0, y, 0, row * kit.track).enlarged(kit["least_island"] // 2, 0)
        sketch.add(kit.metals[level].layer, tab)
        sketch.pin(net, sketch.wire(level, (-reach, row), (reach, row)))
    # The sheet reaches so far that no neighbour's metal comes near the plates.
    clearance, row = kit["wide_metal_space"], rows[_OUTER] + 1
    sheet = db.Box(plate.left - apart + clearance, row * kit.track, plate.right + apart - clearance, lower)
    sketch.add(kit.metals[_SHIELD].layer, sheet)
    sketch.pin(shield, sketch.wire(_SHIELD, (-reach, row), (reach, row)))
    sketch.keep_out([_TRACKS], plate)
    sketch.keep_out([_SHIELD], sheet.enlarged(clearance))
    sketch.keep_out([_OUTER, _INNER], plate.enlarged(apart))
    return sketch.tile(clearance, clearances={drawn.metal: kit.nm(drawn.metal_space) // 2})
