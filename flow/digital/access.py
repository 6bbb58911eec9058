"""Bringing a gate's pins onto the routing grid, whose pitch is not that of the gates.

Each pin gets a stub of the first metal to a node of its own. Lengths are in nm, from the gate's origin.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import klayout.db as db

from ranvier.flow.digital.outline import Outline, Pin
from ranvier.flow.tech.kit import Kit

_PER_NODE = 4  # the ways to one node that are worth trying
_SAME_COLUMN = 500  # what it costs, as nm of stub, when two pins want the same track of the next metal
_RISER = 700  # and when a pin takes that track from the start


@dataclass(frozen=True)
class Stub:
    """`via` is None where the pin is on the first metal already. From a `riser`, the second leads to the node."""

    x: int
    y: int
    via: db.Box | None
    boxes: tuple[db.Box, ...]
    cost: int
    riser: db.Point | None = None


class Access:
    """`rails` are the lower and upper edges of those that run through every cell, if they lie off the grid."""

    def __init__(self, kit: Kit, row: int, rails: Sequence[tuple[int, int]] = ()) -> None:
        self.kit, self.metal, self.row, self._rails = kit, kit.metals[0], row, rails
        across, along = (kit["local_via"] // 2 + kit.nm(rule) for rule in kit.tech.drawing.metals[0].below)
        self._pads = (across, along), (along, across)  # upright to fit beside another, lying to fit beside a rail
        self._stubs: dict[tuple[Pin, int, int], list[Stub]] = {}

    def reach(self, outline: Outline, left: int, others: list[db.Box], lift: int = 0) -> dict[str, Stub] | None:
        """The cheapest stubs for a gate that starts at `left`, clear of the metal `others` on its left; or None.

        A track lies at the height `lift` in the gate.
        """
        if not self._clear(self.inner_metal(outline), others):
            return None
        phase = -left % self.kit.track
        choices = {}
        for name, pin in outline.pins.items():
            if (key := (pin, phase, lift)) not in self._stubs:
                self._stubs[key] = sorted(self._ways(outline, *key), key=lambda stub: stub.cost)
            choices[name] = [stub for stub in self._stubs[key] if self._clear(stub.boxes, others)]
        names = sorted(choices, key=lambda name: len(choices[name]))
        found = self._cheapest([choices[name] for name in names], 1 << 30)
        return None if found is None else dict(zip(names, found[1], strict=True))

    def inner_metal(self, outline: Outline) -> tuple[db.Box, ...]:
        """Without the rails, which meet those of its neighbours."""
        if self._rails:
            return boxes_of(outline.metal - self._long_rails(outline, with_own=False))
        margin = self.kit.track - self.metal.width // 2 - self.metal.space
        return boxes_of(outline.metal & db.Region(db.Box(0, margin, outline.width, self.row - margin)))

    def _long_rails(self, outline: Outline, with_own: bool = True) -> db.Region:
        """As far as a stub may overhang. A tall cell has those of a second row, and one of its own."""
        rails = db.Region([db.Polygon(db.Box(0, low, outline.width, high)) for low, high in self._rails])
        if outline.gate.rows > 1:
            rails += rails.transformed(db.Trans(db.Trans.M0, 0, 2 * self.row))
            if with_own:
                rails += outline.metal.with_bbox_width(outline.width - self.kit.track, None, False)
        return rails.sized(2 * self.kit.track, 0, 2)

    def _cheapest(self, choices: list[list[Stub]], budget: int) -> tuple[int, list[Stub]] | None:
        """Branch and bound over the pins, in order."""
        if not all(choices):
            return None
        if not choices:
            return 0, []
        best, least = None, sum(stubs[0].cost for stubs in choices[1:])
        for stub in choices[0]:
            if stub.cost + least >= budget:
                break
            rest = [self._beside(stub, stubs) for stubs in choices[1:]]
            if found := self._cheapest(rest, budget - stub.cost):
                budget = stub.cost + found[0]
                best = budget, [stub, *found[1]]
        return best

    def _beside(self, chosen: Stub, stubs: list[Stub]) -> list[Stub]:
        fitting = (
            replace(stub, cost=stub.cost + _SAME_COLUMN) if stub.x == chosen.x else stub
            for stub in stubs
            if self._clear(stub.boxes, chosen.boxes) and not (stub.x == chosen.x and (stub.riser or chosen.riser))
        )
        return sorted(fitting, key=lambda stub: stub.cost)

    def _clear(self, boxes: tuple[db.Box, ...], others: tuple[db.Box, ...] | list[db.Box]) -> bool:
        return not any(box.enlarged(self.metal.space).overlaps(other) for box in boxes for other in others)

    def _ways(self, outline: Outline, pin: Pin, phase: int, lift: int) -> Iterator[Stub]:
        track, foreign = self.kit.track, boxes_of((outline.metal + self._long_rails(outline)) - pin.metal)
        spots = self._via_spots(pin)
        for x in range(phase - track, outline.width + track, track):
            if not -track // 2 <= x <= outline.width + track // 2:
                continue
            overhang = max(0, x + self.metal.end + self.metal.space // 2 - outline.width)
            for y in range(lift or track, outline.gate.rows * self.row, track):
                pad = db.Box(x, y, x, y).enlarged(self.metal.end, self.metal.width // 2)
                if not self._clear((pad,), foreign):
                    continue
                stubs = [Stub(x, y, None, (pad,), 2 * overhang)] if _covers(pin.metal, pad) else []
                points = {
                    (min(max(near, spot.left), spot.right), min(max(y, spot.bottom), spot.top))
                    for spot in spots
                    for near in (x, spot.left, spot.right)
                }
                for length, via_x, via_y in sorted((abs(a - x) + abs(b - y), a, b) for a, b in points):
                    if abs(via_x - x) <= track and abs(via_y - y) <= 3 * track // 2 and len(stubs) < _PER_NODE:
                        spot = db.Box(via_x, via_y, via_x, via_y)
                        bent = (self._bent(pad, spot, reach, length + 2 * overhang) for reach in self._pads)
                        stubs += islice((stub for stub in bent if self._clear(stub.boxes, foreign)), 1)
                yield from (stub for stub in stubs if self._joins_cleanly(stub, pin))
        if self._rails:
            yield from self._risers(pin, phase, lift, foreign)

    def _risers(self, pin: Pin, phase: int, lift: int, foreign: tuple[db.Box, ...]) -> Iterator[Stub]:
        """The room for a pad may lie between two tracks. The second metal runs upright, so it can start anywhere."""
        track, half = self.kit.track, self.metal.width // 2
        strips, spots = boxes_of(pin.metal), self._via_spots(pin) * pin.metal.is_empty()
        for x in range(phase, (pin.metal.bbox() + pin.local.bbox()).right, track):
            under = sum((box for box in strips if box.left <= x <= box.right), db.Box())
            feet = [] if under.empty() else [(x, y) for y in (under.center().y, under.top - half, under.bottom + half)]
            for at in (at for at in spots if at.left - half <= x <= at.right + half):
                feet += [(min(max(x, at.left), at.right), y) for y in (at.center().y, at.bottom, at.top)]
            for foot in (db.Point(near, self.kit.snap(y)) for near, y in feet):
                riser, via = db.Point(x, foot.y), db.Box(foot, foot).enlarged(self.kit["local_via"] // 2)
                pad = db.Box(foot, riser).enlarged(self.metal.end, half)
                if (spots or _covers(pin.metal, pad)) and self._clear((pad,), foreign) and self._is_sound(pin, [pad]):
                    node = lift + round((foot.y - lift) / track) * track
                    yield Stub(x, node, via if spots else None, (pad,), _RISER, riser)
                    break

    def _bent(self, pad: db.Box, spot: db.Box, reach: tuple[int, int], cost: int) -> Stub:
        """Upright from the via to the node's track, then along it. Neither arm is narrower than its pad."""
        upright, wire = spot.enlarged(*reach), pad.enlarged(self.metal.width // 2 - self.metal.end, 0)
        if 0 < max(upright.left - wire.right, wire.left - upright.right) < self.metal.space:
            upright += db.Box(wire.left, upright.bottom, wire.right, upright.top)  # or a wire would leave a notch
        corner = db.Box(upright.left, pad.bottom, upright.right, pad.top)
        via = spot.enlarged(self.kit["local_via"] // 2)
        return Stub(pad.center().x, pad.center().y, via, (upright + corner, pad + corner), cost)

    def _via_spots(self, pin: Pin) -> list[db.Box]:
        """Where a via's centre may lie. A pin that is just as wide as the via leaves a box of no width."""
        free = pin.local.sized(1 - self.kit["local_via"] // 2)
        grid, spots = self.kit.grid, []
        for box in boxes_of(free):
            left, bottom = (-(-value // grid) * grid for value in (box.left, box.bottom))
            right, top = (value // grid * grid for value in (box.right, box.top))
            if left <= right and bottom <= top:
                spots.append(db.Box(left, bottom, right, top))
        return spots

    def _joins_cleanly(self, stub: Stub, pin: Pin) -> bool:
        """Whether a stub leaves no notch or neck with the pin's own metal, nor crowds the vias under that."""
        if pin.metal.is_empty():
            return True
        if stub.via and not self._clear((stub.via.enlarged(self.kit["local_via_space"]),), boxes_of(pin.metal)):
            return False
        node, track = db.Box(stub.x, stub.y, stub.x, stub.y), self.kit.track
        ends = (node.moved(*step) for step in ((0, 0), (track, 0), (-track, 0), (0, track), (0, -track)))
        for end in ends:  # alone, and with each wire that the router may bring
            if end == node or self._clear((end.enlarged(self.metal.end),), boxes_of(pin.metal)):
                wire = (node + end).enlarged(self.metal.width // 2)
                if not self._is_sound(pin, [*stub.boxes, wire]):
                    return False
        return True

    def _is_sound(self, pin: Pin, added: list[db.Box]) -> bool:
        joined = (pin.metal + db.Region([db.Polygon(box) for box in added])).merged()
        return (joined.space_check(self.metal.space) + joined.width_check(self.kit["thin_wire"])).is_empty()


def boxes_of(region: db.Region) -> tuple[db.Box, ...]:
    return tuple(sorted(piece.bbox() for polygon in region.each() for piece in polygon.decompose_trapezoids()))


def _covers(metal: db.Region, pad: db.Box) -> bool:
    return not (metal & db.Region(pad)).is_empty()
