"""The geometry of a varactor: upright gates joined along the top, and stripes between them joined along the bottom."""

import klayout.db as db

from ranvier.flow.layout import Sketch
from ranvier.flow.primitives.shelf import to_gate_contact
from ranvier.flow.primitives.unit_layout import Stamp, centred, lines_round
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


def draw_varactor(device: str, w: int, l: int, fingers: int, gate: str, well: str, tech: Technology) -> Stamp:
    kit, drawn = kit_of(tech), tech.unit_devices.varactors[device]
    sketch, metal, half, past = Sketch(kit), kit.metals[0], kit["contact"] // 2, kit["local_past_contact"]
    to_gate, end = kit.nm(drawn.contact_to_gate) + half, half + kit["tap_past_contact"]
    pitch = l + 2 * to_gate
    tap = centred(fingers * pitch + 2 * end, w, kit)
    rows = -kit.tracks(metal.space + metal.width // 2 - tap.bottom), kit.tracks(tap.top + to_gate_contact(kit))
    low, high = (row * kit.track for row in rows)
    stripes = [tap.left + end + n * pitch for n in range(fingers + 1)]
    for x in stripes:
        within = db.Box(x - half, tap.bottom + past, x + half, tap.top - past)
        sketch.cuts("contact", within, kit["contact"], kit["contact_space"])
        sketch.cuts("local_via", within, kit["local_via"], kit["local_via_space"])
        sketch.add("local", within.enlarged(0, past))
        sketch.add(metal.layer, db.Box(x, low, x, tap.top).enlarged(metal.width // 2, 0))

    gates = db.Box(stripes[0] + to_gate, tap.bottom, stripes[-1] - to_gate, tap.top)
    for x in stripes[:-1]:
        sketch.add("poly", db.Box(x + to_gate, tap.bottom - kit["poly_past_active"], x + to_gate + l, high))
    within = db.Box(stripes[0], high - half, stripes[-1], high + half)
    sketch.cuts("contact", within, kit["contact"], kit["contact_space"])
    sketch.cuts("local_via", within, kit["local_via"], kit["local_via_space"])
    sketch.add("local", within.enlarged(past, 0))
    sketch.add("poly_opening", within.enlarged(kit["opening_round_contact"]))
    sketch.add("poly", bar := within.enlarged(kit["poly_past_contact"], kit["poly_beside_contact"]))

    sketch.add("tap", tap)
    sketch.add("n_implant", tap.enlarged(kit["implant_round_active"]))
    for layer, reach in drawn.marks.items():
        sketch.add(layer, gates.enlarged(kit.nm(reach)))
    sketch.add("well", box := (tap.enlarged(0, kit["poly_past_active"]) + bar).enlarged(kit["well_round_tap"]))
    reach = kit.tracks(max(-stripes[0], stripes[-1]))
    for net, row in zip((well, gate), rows, strict=True):
        sketch.pin(net, sketch.wire(0, (-reach, row), (reach, row)))
    sketch.keep_out([0], tap)
    straps = db.Box(-reach * kit.track, low, reach * kit.track, high).enlarged(1)
    return Stamp(sketch, lines_round(kit, box.enlarged(kit["well_space"] // 2), straps))
