"""A finished layout as a tile. Each pin gets a straight wire out of it, and from there a jog onto the grid.

The wire may start anywhere on the pin's net, and on any level: it rises through vias to one where its way is free.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import klayout.db as db
import numpy as np

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.extract.result import bus_spelling
from ranvier.flow.gds.layers import drawn
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.layout.sketch import Point, Sketch
from ranvier.flow.layout.tile import Tile, check_area
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import Kit, kit_of

_CLEARANCE = 2  # tracks round it, since nothing is known of its wells and implants
_MOST_STARTS = 80  # on each level of a net, from the edge inwards
_VIA = 2000  # nm of wire that one is worth

Shapes = dict[str, db.Region]  # by layer


class _Level(NamedTuple):
    """`pad` is half the side of a via's, and `end` how far a wire passes its last node. `via` comes from below."""

    layer: str
    width: int
    pad: int
    end: int
    space: int
    via: str
    cut: int


def macro_tile(read: LayoutFile, ports: Sequence[str], tech: Technology) -> Tile:
    kit, file, name = kit_of(tech), read.path, read.top.name
    sketch, top = Sketch(kit), read.top
    move = db.Trans(-kit.snap(top.bbox().center().x), -kit.snap(top.bbox().center().y))
    check_area(top.bbox().width(), top.bbox().height())
    shapes = {layer: drawn(read, tech, layer).transformed(move).merged() for layer in kit.masks}
    macro = _Macro(shapes, move * top.bbox(), kit)
    labels = [
        (bus_spelling(shape.text_string.strip()), n, move * shape.text.position())
        for n, level in enumerate(macro.levels)
        for layer in (kit.label_layer(level.layer), kit.pin_layer(level.layer), level.layer)
        for shape in top.shapes(read.layout.layer(*kit.layer(layer))).each(db.Shapes.STexts)
    ]
    pieces = []
    for port in ports:
        if not (own := macro.nets_at([(n, point) for text, n, point in labels if text == bus_spelling(port)])):
            remedy = suggest(port.lower(), {text for text, _, _ in labels})
            raise InputError(f"{file}: {name} has no label '{port}' on a conductor that wires can reach. {remedy}")
        pieces += [(port, net) for net in own]
    # The least metal has the fewest ways out, and so chooses first.
    for port, net in sorted(pieces, key=lambda piece: sum(metal.area() for metal in piece[1].values())):
        if not (node := macro.lead_out(net)):
            raise InputError(f"{file}: no straight wire leads from pin {port} out of {name}. Bring it to an edge.")
        sketch.pin(port, np.array([node]))
    for layer, region in shapes.items():
        sketch.add(layer, region)
    sketch.keep_out(range(len(kit.metals)), macro.box.enlarged(kit["wide_metal_space"]))
    for plate in macro.near_plates.each():
        sketch.keep_out([len(kit.metals) - 2], plate.bbox())
    return sketch.tile(_CLEARANCE * kit.track, clearances=_well_clearances(kit))


def _well_clearances(kit: Kit) -> dict[str, int]:
    """A deep well and a high-voltage one need more room. A neighbour's well keeps half the usual space itself."""
    drawing, kept = kit.tech.drawing, kit["well_space"] // 2
    thick = [layer for kind in drawing.transistors.values() for layer in kind.thick_oxide]
    thick.append(drawing.layers["high_well"])
    deep = {drawing.layers["deep_well"]: kit["deep_well_to_well"] - kept}
    return dict.fromkeys(thick, kit["thick_well_space"] - kept) | deep


class _Macro:
    """Its levels are the local interconnect and then the routing metals."""

    def __init__(self, shapes: Shapes, box: db.Box, kit: Kit) -> None:
        self.shapes, self.box, self.kit = shapes, box, kit
        local, local_via, plate = (kit.tech.drawing.layers[role] for role in ("local", "local_via", "plate"))
        self.levels = [_Level(local, kit["local_via"], kit["local_via"] // 2, 0, kit["local_space"], "", 0)]
        for metal in kit.metals:
            pad = metal.end if metal.takes_stacked_vias else max(metal.end, kit["least_island"] // 2)
            via, cut = metal.via or local_via, metal.cut or kit["local_via"]
            self.levels.append(_Level(metal.layer, metal.width, pad, metal.end, metal.space, via, cut))
        self._plates = shapes[plate]
        self.near_plates = self._plates.sized(kit["plate_to_metal"] + kit["metal_round_plate"])

    def nets_at(self, labels: list[tuple[int, db.Point]]) -> list[Shapes]:
        """One for each piece that a label lies on. Pieces that only the block round it joins are separate."""
        nets: list[Shapes] = []
        for n, point in labels:
            layer, spot = self.levels[n].layer, db.Region(db.Box(point, point).enlarged(1))
            start = self.shapes[layer].interacting(spot)
            if not start.is_empty() and all(net[layer].interacting(spot).is_empty() for net in nets):
                nets.append(self._flooded({level.layer: db.Region() for level in self.levels} | {layer: start}))
        return nets

    def _flooded(self, net: Shapes) -> Shapes:
        count = 0
        while count < (count := sum(metal.count() for metal in net.values())):
            for lower, upper in zip(self.levels, self.levels[1:], strict=False):
                vias = self.shapes[upper.via]
                vias = vias.not_interacting(self._plates) if upper is self.levels[-1] else vias
                vias = vias.interacting(net[lower.layer] + net[upper.layer])
                for layer in (lower.layer, upper.layer):
                    net[layer] = (net[layer] + self.shapes[layer].interacting(vias)).merged()
        return net

    def lead_out(self, net: Shapes) -> tuple[int, int, int] | None:
        """Draws the shortest way that breaks no rule, and gives the node of the grid where it ends."""
        ways = [
            (wire.bbox().perimeter() // 2 + _VIA * (last - first), first, last, start, wire, node)
            for first, level in enumerate(self.levels)
            for start in self._starts(net[level.layer], level)
            for last in range(max(first, 1), len(self.levels))
            for wire, node in self._wires(start, self.levels[last])
        ]
        shunned = {level.layer: self._shunned(level, net[level.layer]) for level in self.levels}
        for _, first, last, start, wire, (column, row) in sorted(ways, key=lambda way: way[0]):
            spot, passed = db.Box(start, start), self.levels[first : last + 1]
            metal = {level.layer: db.Region(spot.enlarged(level.pad)) for level in passed if first < last}
            metal[passed[-1].layer] = (wire + metal.get(passed[-1].layer, db.Region())).merged()
            cuts = {level.via: db.Region(spot.enlarged(level.cut // 2)) for level in passed[1:]}
            end = db.Region(db.Box(column, row, column, row).enlarged(1) * self.kit.track)  # room for the router's via
            if (
                (end & shunned[passed[-1].layer]).is_empty()
                and all(
                    self._fits(level, metal[level.layer], net[level.layer], shunned[level.layer]) for level in passed
                )
                and all((cut.sized(self.levels[-1].space) & self.shapes[via]).is_empty() for via, cut in cuts.items())
            ):
                for layer, new in (metal | cuts).items():
                    self.shapes[layer] = (self.shapes[layer] + new).merged()
                return last - 1, row, column
        return None

    def _shunned(self, level: _Level, own: db.Region) -> db.Region:
        """Other nets, grown where they are so wide that they need more space, and whatever is near a capacitor."""
        others, half = self.shapes[level.layer] - own, self.kit["wide_metal"] // 2
        wide = others.sized(-half).sized(half + self.kit["wide_metal_space"] // 2)
        return (others + wide + (self.near_plates if level in self.levels[-2:] else db.Region())).merged()

    def _fits(self, level: _Level, new: db.Region, own: db.Region, shunned: db.Region) -> bool:
        """It must also leave no notch or neck in its own net."""
        if not ((new - own).sized(level.space) & shunned).is_empty():
            return False
        joined = (new + (own & new.sized(self.kit.track))).merged()
        faults = joined.space_check(level.space) + joined.width_check(level.space)
        return bool(faults.polygons(1).interacting(new).is_empty())

    def _starts(self, metal: db.Region, level: _Level) -> list[db.Point]:
        """The middle of each straight piece of a net's metal, and its corners half a width in."""
        points, box = set(), self.box
        for piece in (part.bbox() for polygon in metal.each() for part in polygon.decompose_trapezoids()):
            inset = min(piece.width() // 2, piece.height() // 2, level.pad)
            inner = piece.enlarged(-inset)
            across, up = (inner.left, inner.center().x, inner.right), (inner.bottom, inner.center().y, inner.top)
            points |= {(self.kit.snap(x), self.kit.snap(y)) for x in across for y in up if 2 * inset >= level.space}
        inwards = sorted(
            points, key=lambda p: (min(p[0] - box.left, box.right - p[0], p[1] - box.bottom, box.top - p[1]), p)
        )
        return [db.Point(*point) for point in inwards[:_MOST_STARTS]]

    def _wires(self, start: db.Point, level: _Level) -> Iterator[tuple[db.Region, Point]]:
        """In all four directions, each with the node that it ends on."""
        kit, box, track, (x, y), half = self.kit, self.box, self.kit.track, (start.x, start.y), level.width // 2
        for beyond in (_CLEARANCE, _CLEARANCE + 2):  # further out, where a neighbour's jog is in the way
            columns = -kit.tracks(-box.left) - beyond, kit.tracks(box.right) + beyond
            rows = -kit.tracks(-box.bottom) - beyond, kit.tracks(box.top) + beyond
            ends = [((c * track, y), (c, round(y / track))) for c in columns]
            ends += [((x, r * track), (round(x / track), r)) for r in rows]
            for (bend_x, bend_y), (column, row) in ends:
                arm = db.Box(x, y, bend_x, bend_y).enlarged(*((0, half) if bend_y == y else (half, 0)))
                jog = db.Box(bend_x, bend_y, column * track, row * track).enlarged(
                    level.end
                )  # or it bars the next node
                yield db.Region([db.Polygon(arm), db.Polygon(jog)]), (column, row)
