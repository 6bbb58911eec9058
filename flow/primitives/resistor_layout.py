"""The geometry of a folded poly resistor: upright segments side by side, in a ring of substrate taps."""

from collections.abc import Mapping

import klayout.db as db

from ranvier.flow.circuit import Load
from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent, Nodes, Pad, Seam
from ranvier.flow.layout.widths import solid, tracks_for, via_rating
from ranvier.flow.primitives.segments import Segments
from ranvier.flow.primitives.taps import draw_taps, half_width
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of
from ranvier.flow.units import show


def draw_resistor(
    segments: Segments, a: str, b: str, body: str, dummies: bool, tech: Technology, loads: Mapping[str, Load]
) -> Tile:
    kit = kit_of(tech)
    sketch, metal = Sketch(kit), kit.metals[0]
    pitch = pitch_of(segments.width, kit)
    strap_row = kit.tracks(head_of(segments, 0, 1, kit).top + metal.space + metal.width // 2)
    taps = -strap_row - 1, strap_row + 1

    def centre(n: int) -> int:
        return (2 * n - segments.count + 1) * pitch // 2

    def head(n: int, side: int) -> db.Box:
        return head_of(segments, centre(n), side, kit)

    outline = db.Box()
    for n in range(-dummies, segments.count + dummies):
        outline += draw_segment(sketch, segments, centre(n), None if 0 <= n < segments.count else taps)
    for n in range(segments.count - 1):
        side = -1 if n % 2 else 1
        sketch.add(metal.layer, head(n, side) + head(n + 1, side))

    reach = kit.tracks(draw_ring(sketch, segments.device, outline, taps))
    ends = ((a, 0, -1, -1), (b, segments.count - 1, 1 if segments.count % 2 else -1, 1))
    for net, n, side, way in ends:
        row, column = side * strap_row, way * kit.tracks(abs(centre(n)))
        stack = [_stack(sketch, net, head(n, side), way, loads[net])] if net in loads else []
        sketch.pin(net, sketch.wire(0, (column, row), (way * reach, row)), *stack)
        strap = db.Box(centre(n), row * kit.track, column * kit.track, row * kit.track).enlarged(metal.width // 2)
        sketch.add(metal.layer, strap)
        sketch.add(metal.layer, head(n, side) + db.Point(centre(n), strap.top if side > 0 else strap.bottom))
    pin_ring(sketch, body, reach, taps)
    sketch.keep_out(range(len(kit.metals) - 2 * bool(loads)), outline)
    return sketch.tile(kit["implant_space"] // 2)


def pitch_of(width: int, kit: Kit) -> int:
    return 2 * kit.snap((width + kit["resistor_space"]) / 2 + kit.grid / 2 - 1)


def head_of(segments: Segments, x: int, side: int, kit: Kit) -> db.Box:
    """The contact end of a segment: the lower one for side -1, the upper for +1."""
    reach, half, past = segments.width // 2, segments.length // 2, kit["poly_past_contact"]
    return db.Box(x - reach, side * (half - past), x + reach, side * (half + kit["slot_length"] + past))


def draw_segment(sketch: Sketch, segments: Segments, x: int, tied_at: tuple[int, int] | None = None) -> db.Box:
    """Returns its outline. A dummy's heads are tied to the taps on the two rows `tied_at`."""
    kit, half = sketch.kit, segments.length // 2
    poly = head_of(segments, x, -1, kit) + head_of(segments, x, 1, kit)
    sketch.add("poly", poly)
    sketch.add("resistor", db.Box(poly.left, -half, poly.right, half))
    for side in (-1, 1):
        sketch.add("local", head := head_of(segments, x, side, kit))
        for slot in range(segments.slots):
            at = x + (2 * slot - segments.slots + 1) * (kit["slot_width"] + kit["slot_space"]) // 2
            line = db.Box(at, side * half, at, side * (half + kit["slot_length"]))
            sketch.add("contact", line.enlarged(kit["slot_width"] // 2, 0))
        if tied_at is None:
            sketch.cuts("local_via", head.enlarged(-kit["poly_past_contact"]), kit["local_via"], kit["local_via_space"])
            sketch.add(kit.metals[0].layer, head)
        else:
            sketch.add("local", head + db.Point(x, tied_at[side > 0] * kit.track))
    return poly


def draw_ring(sketch: Sketch, device: str, outline: db.Box, rows: tuple[int, int]) -> int:
    """The implants over the segments, and the taps round them. Returns how far its sides are from the axis."""
    kit = sketch.kit
    marker = outline.enlarged(kit["marker_round_resistor"])
    marker += db.Box(-kit["marker_width"] // 2, 0, kit["marker_width"] // 2, 0)
    sketch.add(kit.resistor(device).marker, marker)
    sketch.add("poly_opening", outline.enlarged(kit["opening_round_resistor"]))
    edge = outline.right + kit["resistor_space"] + half_width(kit)
    sketch.add("p_implant", draw_taps(sketch, "p", -edge, edge, [row * kit.track for row in rows], ring=True))
    return edge


def pin_ring(sketch: Sketch, body: str, reach: int, rows: tuple[int, int]) -> None:
    strips = tuple(sketch.wire(0, (-reach, row), (reach, row)) for row in rows)
    sketch.pin(body, *strips)
    sketch.seams.append(Seam(body, strips))


def _stack(sketch: Sketch, net: str, head: db.Box, way: int, load: Load) -> Nodes:
    """Arrays of vias from a head up to a pad, which lies on the `way` side of the axis. Returns its lower nodes."""
    kit, top = sketch.kit, len(sketch.kit.metals) - 1
    tracks = tracks_for(load.amps, kit)
    near = max(1, abs(head.center().x) // kit.track - tracks // 2)
    left, right = sorted((way * near, way * (near + tracks - 1)))
    bottom = round(head.center().y / kit.track) - tracks // 2
    square = Extent(left, bottom, right, bottom + tracks - 1)
    nodes, lower = grid_nodes([top - 1, top], square), grid_nodes([top - 1], square)
    pad = solid(lower, kit).bbox()
    strap = head + db.Box(pad.left, head.bottom, pad.right, head.top)
    sketch.add(kit.metals[1].layer, strap)
    sketch.wide(nodes)
    for level, overlap in enumerate((head, strap & pad, pad), 1):
        sketch.vias(level, overlap)
    sketch.pads[net] = Pad(load, nodes, nodes)
    most = min(via_rating(1, head.width(), head.height(), kit), head.height() * kit.metals[0].amps_per_nm)
    if load.amps > most:
        sketch.fall_short(load, f"a resistor's head takes {show(most, 'A', 2)}. Use wider ones, or more in parallel")
    return lower
