"""Strips and rings of well or substrate taps."""

from itertools import pairwise

import klayout.db as db

from ranvier.flow.layout import Sketch
from ranvier.flow.layout.tile import Extent
from ranvier.flow.tech.kit import Kit


def half_width(kit: Kit) -> int:
    return kit["contact"] // 2 + kit["active_round_contact"]


def draw_taps(sketch: Sketch, polarity: str, left: int, right: int, levels: list[int], ring: bool) -> db.Box:
    """Horizontal strips at the heights `levels`, contacted up to the first metal, which the caller draws.

    A ring has sides at `left` and `right` too. Returns the outline of the taps.
    """
    kit = sketch.kit
    half, contact, space = half_width(kit), kit["contact"], kit["contact_space"]
    lines = [db.Box(left, y, right, y) for y in levels]
    for line in lines:
        inset = line.enlarged(half - kit["tap_past_contact"], contact // 2)
        sketch.cuts("contact", inset, contact, space)
        sketch.cuts("local_via", inset, kit["local_via"], kit["local_via_space"])
    if ring:
        for x in (left, right):
            for low, high in pairwise(sorted(levels)):
                lines.append(db.Box(x, low, x, high))
                sketch.cuts("contact", lines[-1].enlarged(contact // 2, -contact // 2 - space), contact, space)
    outline = db.Box()
    for line in lines:
        sketch.add("tap", line.enlarged(half))
        sketch.add("local", line.enlarged(half))
        sketch.add(f"{polarity}_implant", line.enlarged(half + kit["implant_round_active"]))
        outline += line.enlarged(half)
    return outline


def draw_ring(sketch: Sketch, polarity: str, net: str, ring: Extent) -> db.Box:
    """A closed ring of taps under one of metal, as a pin. Returns its centre line."""
    line = db.Box(*(tracks * sketch.kit.track for tracks in ring))
    draw_taps(sketch, polarity, line.left, line.right, [line.bottom, line.top], ring=True)
    corners = [(ring.left, ring.bottom), (ring.right, ring.bottom), (ring.right, ring.top), (ring.left, ring.top)]
    sketch.pin(net, *(sketch.wire(0, corners[n - 1], corners[n]) for n in range(4)))
    return line
