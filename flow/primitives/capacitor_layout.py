"""The geometry of a capacitor array.

Every unit is drawn alike, so that each adds the same stray capacitance and the ratios hold. A bottom plate drops
from a tab to a short bar, which crosses its column's tracks and meets its own. The tracks run to trunks below the
array, under a sheet that shields them from the top plates. One shared top net runs in the gaps between columns.
Separate top plates drop through an island to tracks of their own, beyond a shield track, and to trunks above.
"""

from collections import defaultdict
from itertools import accumulate, pairwise

import klayout.db as db

from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.primitives.plates import Cap, Units
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

_TRACKS, _SHIELD, _BOTTOM, _TOP = range(4)  # routing levels
_LARGE_PLATE = 2000  # nm: from here on a top plate takes four vias
_SETBACK = 10  # nm


def draw_capacitors(units: Units, shield: str, tech: Technology) -> Tile:
    return _Drawing(units, shield, tech).tile()


class _Drawing:
    def __init__(self, units: Units, shield: str, tech: Technology) -> None:
        self.units, self.shield = units, shield
        self.kit = kit = kit_of(tech)
        self.sketch = Sketch(kit)
        caps = [cap for row in units.caps for cap in row if cap]
        caps.sort(
            key=lambda cap: (-cap.units, cap.bottom, cap.top)
        )  # a near trunk's stray matters least to the largest
        self.tops = list(dict.fromkeys(cap.top for cap in caps))
        self.bottoms = list(dict.fromkeys(cap.bottom for cap in caps))
        self.separate = len(self.tops) > 1

        self.tab = kit["least_island"] // 2  # half the side of a tab or an island
        self.island_x = 4 * self.tab
        self.drop = self.tab + kit["plate_to_metal" if self.separate else "plate_to_via"]  # from plate to bar
        self.moat = kit["wide_metal_space"]
        metal = kit.metals[_TRACKS]
        self.track_pitch = metal.width // 2 + metal.space + kit["thin_wire"] // 2

        self.columns = [[row[n] for row in units.caps] for n in range(len(units.widths))]
        self.spare = {
            (n, row)
            for n, column in enumerate(self.columns)
            for row, cap in enumerate(column)
            if not cap and any(column) and any(units.caps[row])
        }
        most = max(len({cap.bottom for cap in column if cap}) for column in self.columns)
        self.first_bottom = 0 if self.separate else kit.snap((most - 1) * self.track_pitch / 2)
        self.bar = (self.first_bottom - (most - 1) * self.track_pitch, self.first_bottom)
        most = max(len({cap.top for cap in column if cap}) for column in self.columns)
        self.top_bar = (self.island_x, self.island_x + (most - 1) * self.track_pitch)
        self.hole = (self.bar[0], self.top_bar[1] if self.separate else self.bar[1])

        # Columns are wide enough for their plates, and for shield between the holes of neighbouring bars.
        bars = max(-self.hole[0], self.hole[1]) + kit.metals[_SHIELD].end + self.moat + kit.metals[_TOP].width // 2
        rim = kit["metal_round_plate"] + kit["plate_space"] // 2
        reaches = [
            max(width // 2 + rim, bars if any(column) else 0)
            for width, column in zip(units.widths, self.columns, strict=True)
        ]
        self.gaps = list(accumulate((2 * reach for reach in reaches), initial=-sum(reaches)))
        gap = self.drop + self.tab + kit["plate_to_metal"]
        self.floors = list(accumulate((height + gap for height in units.heights), initial=0))[:-1]
        self.ceiling = self.floors[-1] + units.heights[-1]

    def tile(self) -> Tile:
        kit, sketch = self.kit, self.sketch
        shield_row = -kit.tracks(self.drop + kit["plate_to_metal"])
        top_row = kit.tracks(self.ceiling + kit["plate_to_metal"] + kit.metals[_BOTTOM].end)
        trunks = {net: shield_row - 1 - n for n, net in enumerate(self.bottoms)}
        top_trunks = {net: top_row + n for n, net in enumerate(self.tops)}

        holes, plates = db.Region(), db.Box()
        for n, ((left, right), width, column) in enumerate(
            zip(pairwise(self.gaps), self.units.widths, self.columns, strict=True)
        ):
            x = (left + right) // 2
            bottom_drops, top_drops = defaultdict(list), defaultdict(list)
            for row, (floor, height, cap) in enumerate(zip(self.floors, self.units.heights, column, strict=True)):
                plate = db.Box(x - width // 2, floor, x + width // 2, floor + height)
                plates += plate
                self._unit(plate, cap, (left, right))
                if cap:
                    bottom_drops[cap.bottom].append(floor - self.drop)
                    top_drops[cap.top].append(floor - self.drop)
                    holes.insert(self._bar(x, floor - self.drop, self.hole).enlarged(self._moat(n, row)))
            self._tracks(bottom_drops, trunks, x + self.first_bottom, -1)
            if self.separate and any(column):
                self._tracks(top_drops, top_trunks, x + self.island_x, 1)
                self._track(x + self.island_x // 2, [shield_row * kit.track, self.ceiling])

        sheet = db.Box(self.gaps[0], shield_row * kit.track, self.gaps[-1], self.ceiling + self.tab)
        reach = kit.tracks(sheet.right)
        sheet.left, sheet.right = -reach * kit.track, reach * kit.track
        sketch.add(kit.metals[_SHIELD].layer, db.Region(sheet) - holes)
        if any(self.units.caps[0]):
            # Under a hole the sheet is not huge metal, and Magic sees a gap from there to any via's pad that juts out.
            edge = (shield_row - (self.bottoms[0] == self.shield)) * kit.track - kit.metals[_SHIELD].end
            sketch.add(kit.metals[_SHIELD].layer, db.Box(sheet.left, edge, sheet.right, sheet.bottom))
            if self.units.is_fenced and self.bottoms == [self.shield]:  # and likewise to a wire
                sketch.keep_out([_SHIELD], db.Box(sheet.left, edge - kit.track // 2, sheet.right, edge))
        for net, row in ((self.shield, shield_row), *trunks.items()):
            sketch.pin(net, sketch.wire(_SHIELD, (-reach, row), (reach, row)))
        for net, row in top_trunks.items():
            sketch.pin(net, sketch.wire(_SHIELD if self.separate else _TOP, (-reach, row), (reach, row)))
        if not self.separate:
            self._spines(top_row * kit.track)
        sketch.keep_out([_TRACKS, _TOP], plates.enlarged(self.drop + self.tab))
        sketch.keep_out([_SHIELD], sheet.enlarged(self.moat))
        sketch.keep_out([_BOTTOM], plates.enlarged(kit["plate_to_metal"], self.drop + kit["plate_to_metal"]))
        return sketch.tile(kit["plate_space"] // 2)

    def _moat(self, column: int, row: int) -> int:
        """Round a unit's bar. Among small units, a spare place makes the sheet huge metal there alone. Its corner would
        touch that of the next hole, which Magic takes for a gap, so the holes beside it are a little larger.
        """
        holes = 2 * (self.moat + self.kit.metals[_SHIELD].end)
        if max((b - a for a, b in pairwise(self.floors)), default=0) - holes > self.kit["wide_metal"]:
            return self.moat
        beside = {(column - 1, row), (column + 1, row), (column, row - 1), (column, row + 1)}
        return self.moat + _SETBACK * bool(beside & self.spare)

    def _unit(self, plate: db.Box, cap: Cap | None, gaps: tuple[int, int]) -> None:
        kit, sketch = self.kit, self.sketch
        bottom, top = kit.metals[_BOTTOM], kit.metals[_TOP]
        (x, middle), y = (plate.center().x, plate.center().y), plate.bottom - self.drop
        sketch.add("plate", plate)
        sketch.add(bottom.layer, plate.enlarged(kit["metal_round_plate"]))
        sketch.add(bottom.layer, db.Box(x, y, x, plate.bottom).enlarged(self.tab))
        sketch.via(_BOTTOM, x, y)

        spread = 0 if min(plate.width(), plate.height()) < _LARGE_PLATE else top.cut
        centre = db.Box(x, middle, x, middle).enlarged(spread)
        assert top.via is not None
        sketch.cuts(top.via, centre.enlarged(top.cut // 2), top.cut, top.cut)
        half = top.width // 2
        if cap is None:  # both plates on the shield
            sketch.add(top.layer, (centre + db.Point(x, y)).enlarged(half, top.end))
            sketch.via(_TOP, x, y)
            return
        sketch.add(kit.metals[_SHIELD].layer, self._bar(x, y, self.bar))
        sketch.add(top.layer, centre.enlarged(half))
        if not self.separate:
            sketch.add(top.layer, db.Box(gaps[0], middle, gaps[1], middle).enlarged(half))
            return
        island = x + self.island_x
        sketch.add(top.layer, db.Box(x, middle, island, middle).enlarged(half))
        sketch.add(top.layer, db.Box(island, middle, island, y).enlarged(half))
        sketch.add(bottom.layer, db.Box(island, y, island, y).enlarged(self.tab))
        sketch.add(kit.metals[_SHIELD].layer, self._bar(x, y, self.top_bar))
        sketch.via(_TOP, island, y)
        sketch.via(_BOTTOM, island, y)

    def _bar(self, x: int, y: int, span: tuple[int, int]) -> db.Box:
        return db.Box(x + span[0], y, x + span[1], y).enlarged(self.kit.metals[_SHIELD].end)

    def _tracks(self, drops: dict[str, list[int]], trunks: dict[str, int], first: int, way: int) -> None:
        for n, (net, heights) in enumerate(sorted(drops.items())):
            self._track(first + way * n * self.track_pitch, [*heights, trunks[net] * self.kit.track])

    def _track(self, x: int, vias: list[int]) -> None:
        """An upright wire on the first metal, with vias to the second."""
        lower, upper = self.kit.metals[_TRACKS], self.kit.metals[_SHIELD]
        assert upper.via is not None
        self.sketch.add(lower.layer, db.Box(x, min(vias), x, max(vias)).enlarged(self.kit["thin_wire"] // 2))
        for y in vias:
            point = db.Box(x, y, x, y)
            self.sketch.add(upper.via, point.enlarged(upper.cut // 2))
            self.sketch.add(lower.layer, point.enlarged(lower.width // 2, lower.end))

    def _spines(self, trunk: int) -> None:
        """The shared top net, on both sides of every column of units, and as far down beside each."""
        metal = self.kit.metals[_TOP]
        lowest = min(floor for floor, row in zip(self.floors, self.units.caps, strict=True) if any(row))
        used = [n for n, column in enumerate(self.columns) if any(column)]
        for x in self.gaps[used[0] : used[-1] + 2]:
            self.sketch.add(metal.layer, db.Box(x, lowest - self.drop, x, trunk).enlarged(metal.width // 2))
