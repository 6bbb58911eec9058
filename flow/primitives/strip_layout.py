"""The geometry of a plain resistor: upright legs, joined at alternate ends, and marked all along."""

from itertools import pairwise
from math import ceil, sqrt

import klayout.db as db

from ranvier.flow.layout import Sketch
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent
from ranvier.flow.primitives.unit_layout import Stamp, lead_out, lines_round, mark_like, under_roof
from ranvier.flow.primitives.unit_pads import Landing
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of
from ranvier.flow.tech.unit_devices import DrawnStrip

# A bend is about half a square, but Magic counts a whole one. With legs of so many squares, the two agree within 1%.
_SQUARES_FOR_A_TURN = 110
_LONGEST_LEG = 400_000  # nm, even if that takes more turns
_WIDEST_DIFFUSED = 22_000  # nm across all legs, so that every point is near a tap
_MARGIN, _MOST_ROWS = 2, 8  # on the limit of a cut, and of contacts in a head
_UP, _DOWN = db.Trans(), db.Trans(db.Trans.M0)


def draw_strip(device: str, w: int, l: int, a: str, b: str, amps: float, tech: Technology) -> Stamp:
    kit, drawn = kit_of(tech), tech.unit_devices.strips[device]
    sketch, levels = Sketch(kit), {metal.layer: level for level, metal in enumerate(kit.metals)}
    is_contacted = drawn.layer not in (*levels, tech.unit_devices.roof.layer)
    flare = max(kit.snap((kit["contact"] + 2 * kit["active_round_contact"] - w + kit.grid) / 2), 0) * is_contacted
    space = kit.nm(drawn.wide_space if drawn.wide_space and w >= kit["wide_metal"] else drawn.space) + 2 * flare
    legs = _legs(w, l, space, bool(drawn.like), kit)
    body = db.Region([db.Polygon(leg) for leg in legs])
    for n, (left, right) in enumerate(pairwise(legs)):
        y = legs[1].bottom if n % 2 else legs[1].top - w
        body.insert(db.Box(left.left, y, right.right, y + w))
    sketch.add(drawn.layer, body)
    sketch.add(drawn.marker, body)

    whole, pins, landings = body.bbox(), body.bbox(), []
    for net, leg, turn in ((a, legs[0], _DOWN), (b, legs[-1], _UP if len(legs) % 2 else _DOWN)):
        end = turn * leg
        end.bottom = end.top
        if is_contacted:
            level, head = 0, _contacted(sketch, drawn, end, flare, turn, amps)
        elif (level := levels.get(drawn.layer, -1)) >= 0:
            sketch.add(drawn.layer, turn * (head := end + end.moved(0, kit.metals[level].width)))
        else:
            level, roof = len(kit.metals) - 1, end + end.moved(0, kit.nm(tech.unit_devices.roof.width))
            sketch.add(drawn.layer, turn * roof)
            head = turn * under_roof(sketch, kit.snap(roof.center().x), (turn * roof).center().y)
        beyond = max(head.top, (turn * body.bbox()).top) + max(kit.metals[level].space, space * (drawn.layer in levels))
        if amps and level < len(kit.metals) - 2:
            landings.append((net, landing := _landing(sketch, level, head, turn, beyond, amps, len(legs) > 1)))
            nodes, pins = grid_nodes([level], landing.tracks), pins + landing.metal.enlarged(kit.track // 2)
        else:
            nodes = lead_out(sketch, level, head, turn, beyond, away=len(legs) > 1)
        sketch.pin(net, nodes)
        whole += turn * head
        pins += db.Point(*(nodes[0, :0:-1] * kit.track).tolist())
    if drawn.layer in levels:
        sketch.keep_out([levels[drawn.layer]], whole.enlarged(space))
    if not drawn.like:
        return Stamp(sketch, clearances={drawn.layer: max(space, kit["implant_space"] // 2)}, landings=landings)
    kind = kit.transistor(drawn.like)
    return Stamp(
        sketch,
        lines_round(kit, mark_like(sketch, kind, whole), pins.enlarged(1)),
        like=kind,
        active=whole,
        landings=landings,
    )


def _legs(w: int, l: int, space: int, is_diffused: bool, kit: Kit) -> list[db.Box]:
    """As near a square in all as their turns allow. The first leg takes what does not divide."""
    pitch = w + space
    count = max(min(round(sqrt(l / pitch)), 1 + l // (_SQUARES_FOR_A_TURN * w)), ceil(l / _LONGEST_LEG))
    if is_diffused:
        count = min(count, _WIDEST_DIFFUSED // pitch)
    height, rest = divmod((l + (count - 1) * (w - space)) // kit.grid, count)
    height, left = height * kit.grid, -kit.snap((count * pitch - space) / 2)
    legs = [db.Box(0, 0, w, height).moved(left + n * pitch, -kit.snap(height / 2)) for n in range(count)]
    legs[0].bottom -= rest * kit.grid
    return legs


def _contacted(sketch: Sketch, drawn: DrawnStrip, end: db.Box, flare: int, turn: db.Trans, amps: float) -> db.Box:
    """Rows of contacts above a leg's `end`, up to the first metal. A leg that is too narrow for them flares."""
    kit, past = sketch.kit, sketch.kit["local_past_contact"]
    neck = end + end.moved(0, kit.nm(drawn.space) * bool(flare))
    pitch = kit["local_via"] + kit["local_via_space"]
    columns = max((end.width() - 2 * kit["active_round_contact"] + kit["local_via_space"]) // pitch, 1)
    rows = min(max(ceil(_MARGIN * amps / kit.metals[0].cut_amps / columns), 2), _MOST_ROWS)
    tall = rows * pitch - kit["local_via_space"] + 2 * past
    head = db.Box(end.left - flare, neck.top, end.right + flare, neck.top + tall)
    within = turn * head.enlarged(-kit["active_round_contact"], -past)
    if flare:
        sketch.add(drawn.layer, turn * neck)
    for layer in (drawn.layer, "local", kit.metals[0].layer):
        sketch.add(layer, turn * head)
    sketch.cuts("local_via", within, kit["local_via"], kit["local_via_space"])
    if kit.layer(drawn.layer) != kit.layer("local"):
        sketch.cuts("contact", within, kit["contact"], kit["contact_space"])
    if kit.layer(drawn.layer) == kit.layer("poly"):
        sketch.add("poly_opening", within.enlarged(kit["opening_round_contact"]))
    return head


def _landing(sketch: Sketch, level: int, head: db.Box, turn: db.Trans, beyond: int, amps: float, away: bool) -> Landing:
    """A plate for vias, above the height `beyond`. One that lies `away` from the axis keeps off it."""
    kit, metal = sketch.kit, sketch.kit.metals[level]
    reach, row = ceil(sqrt(amps / kit.thin_current) / 2), kit.tracks(beyond + metal.end)
    tracks = db.Box(-reach, row, reach, row + reach)
    if away:
        side = 1 if head.left > 0 else -1
        tracks.move(side * (reach + kit.tracks(min(abs(head.left), abs(head.right)) + metal.end)), 0)
    plate = (tracks * kit.track).enlarged(metal.end)
    plate += db.Box(head.left, plate.bottom, head.right, plate.top)
    sketch.add(metal.layer, turn * plate)
    sketch.add(metal.layer, turn * db.Box(head.left, head.top, head.right, plate.top))
    sketch.keep_out([level], turn * plate.enlarged(kit["wide_metal_space"]))
    tracks = turn * tracks
    return Landing(level, turn * plate, Extent(tracks.left, tracks.bottom, tracks.right, tracks.top))
