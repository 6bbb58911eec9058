"""The metal that collects much current from a transistor array, over its fingers.

Each diffusion has a stripe of the first metal. Bands of the second cross the stripes, and ribs of the third cross the
bands, each taking the nets in turn. A bar of the top metal gathers each net's ribs, and is its pad.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import klayout.db as db
import numpy as np

from ranvier.flow.circuit import Load
from ranvier.flow.layout import Sketch
from ranvier.flow.layout.sketch import grid_nodes
from ranvier.flow.layout.tile import Extent, Pad
from ranvier.flow.layout.widths import breadth, tracks_for, via_rating
from ranvier.flow.primitives.fingers import LONGEST_DUMMY, Fingers
from ranvier.flow.tech.kit import Kit
from ranvier.flow.units import show

_STRIPE, _BAND, _RIB, _BAR = range(4)  # routing levels
_MARGIN = 1.5  # on the electromigration limits, since ribs near a pad's wire take more than their share
_MOST_FOR_SYMMETRY = 0.85  # of those limits
_MOST_COLUMNS = 8  # of vias on a stripe
_TALLER = (0, 1000, 2000, 4000, 8000)  # nm that a row may grow by, to hold more bands

Metal = list[tuple[str, db.Box]]  # each box with its net


@dataclass(frozen=True)
class _Plan:
    """In nm, but for the ribs' width and the last column, which count tracks."""

    between: int  # two gates
    stripe: int
    height: int  # of a row's stripes
    repeats: int  # bands of each net in a row
    rib: int
    last: int


def mesh_for(array: Fingers, between: int, kit: Kit) -> "Mesh":
    """A pair's twins are mirror images, unless the bands cannot then bring their current across the axis."""
    mesh = Mesh(array, between, kit, is_mirrored=array.is_pair)
    if mesh.has_twins and mesh.stress > _MOST_FOR_SYMMETRY:
        return min(mesh, Mesh(array, between, kit, is_mirrored=False), key=lambda each: each.stress)
    return mesh


class Mesh:
    """The smallest that carries the array's loads, or else the one that comes nearest.

    `nets` are on diffusions. `gates` are on gates alone, and have one band along each of their straps.
    """

    def __init__(self, array: Fingers, between: int, kit: Kit, is_mirrored: bool) -> None:
        self.array, self.kit = array, kit
        self.loads, self.groups = dict(array.loads), list[tuple[str, str]]()
        one, other = array.fets[0], array.fets[-1]
        for left, right in ((one.d, other.d), (one.s, other.s), (one.g, other.g)) if is_mirrored else ():
            twins = [self.loads[net] for net in (left, right) if net in self.loads]
            is_new = left != right and not any({left, right} & set(group) for group in self.groups)
            if twins and is_new and array.bulk not in (left, right):
                most = max(twins, key=lambda load: load.amps)
                self.groups.append((left, right))
                for net in (left, right):
                    self.loads[net] = Load(self.loads.get(net, most).net, most.amps, most.whole)
        self.has_twins = bool(self.groups)
        self.groups += [(net, net) for net in sorted(self.loads) if not any(net in group for group in self.groups)]
        every = dict.fromkeys(net for group in self.groups for net in group)
        self.nets = [net for net in every if any(net in (fet.d, fet.s) for fet in array.fets)]
        self.gates = [net for net in every if net not in self.nets]
        self.bars = {net: tracks_for(load.amps, kit) for net, load in self.loads.items()}
        ribs = kit.metals[_RIB]
        self._least_band = ribs.cut + 2 * ribs.round_cut[1] + 2 * kit.grid

        fingers = Counter(net for fet in array.fets for net in (fet.d, fet.s) for _ in range(fet.fingers))
        steered = {net for net in self.nets if len({fet.g for fet in array.fets if net in (fet.d, fet.s)}) > 1}
        self._uneven = {net: 1 + (net in steered) for net in every}  # all of a tail's current may take one side
        self._finger = {net: self.loads[net].amps / fingers[net] * self._uneven[net] for net in self.nets}
        self._stripe = {net: amps * min(fingers[net], 2) for net, amps in self._finger.items()}
        self.plan, self._stresses = min(self._plans(between), key=lambda tried: self._cost(*tried))
        self.stress = max(self._stresses.values())

    def _cost(self, plan: _Plan, stresses: dict[str, float]) -> tuple[float, ...]:
        width = max(len(self.array.rows[0].gates) * (self.array.l + plan.between), 2 * plan.last * self.kit.track)
        stress = max(stresses.values())
        return max(round(stress * _MARGIN, 1), 1), width * (plan.height + 4 * self.kit.track), plan.stripe, stress

    def _plans(self, least: int) -> Iterator[tuple[_Plan, dict[str, float]]]:
        """Each with the share of its limits that each net takes at its worst place."""
        array, kit = self.array, self.kit
        stripes, bands, count = kit.metals[_STRIPE], kit.metals[_BAND], max(len(self.nets), 1)
        straps = len({net for fet in array.fets for net in (fet.d, fet.s)} - set(self.nets)) + len(array.fets) + 1
        tallest = 2 * (kit["tap_distance"] - straps * kit.track)  # so that every finger is near a tap
        least_band = self._least_band + bands.space
        lowest = max(array.w, count * least_band)
        heights = [lowest + more for more in _TALLER if not more or lowest + more <= tallest]
        shortest = min(LONGEST_DUMMY, *(length for row in array.rows for length in row.lengths(array.l)))
        for columns, rib in product(range(_MOST_COLUMNS), (1, 3)):
            stripe = stripes.width + columns * (bands.cut + bands.cut_space)
            between = max(least, 2 * kit.snap((stripe + stripes.space - shortest) / 2 + kit.grid / 2))
            centres = [row.centres(array.l, between, kit) for row in array.rows]
            each_side = len(self.groups) if self.has_twins else len(self.groups) // 2
            last = rib * max(each_side, max(row[-1] for row in centres) // (rib * kit.track)) + rib // 2
            flows = {net: self._flows(net, centres, rib, last) for net in self.nets}
            gates = {net: self._gate_stress(net, rib, last) for net in self.gates}
            for height in heights:
                fewest = -(-height // (count * kit["wide_metal"]))
                for repeats in range(fewest, height // (count * least_band) + 1):
                    plan = _Plan(between, stripe, height, repeats, rib, last)
                    yield plan, gates | {net: self._stress(net, plan, *flows[net]) for net in self.nets}

    def _ribs(self, net: str, rib: int, last: int) -> list[int]:
        """The middle column of each. Twins have a half each, and so are mirror images."""
        places, count = range(-(last // rib), last // rib + 1), len(self.groups)
        if self.has_twins:
            return [n * rib for n in places if n and self.groups[(abs(n) - 1) % count][n > 0] == net]
        return [n * rib for n in places if self.groups[n % count][0] == net]

    def _flows(self, net: str, centres: list[list[int]], rib: int, last: int) -> tuple[float, float, float]:
        """The most that reaches a rib from one side in one row, from both, and in all rows. It takes the nearest."""
        ribs = np.array(self._ribs(net, rib, last)) * self.kit.track
        flows = np.zeros((len(centres), len(ribs), 2))
        for flow, row, places in zip(flows, self.array.rows, centres, strict=True):
            is_finger = np.array([False, *(gate is not None for gate in row.gates), False], int)
            amps = (is_finger[:-1] + is_finger[1:]) * (np.array(row.diffusions) == net) * self._finger[net]
            nearest = np.abs(np.array(places)[:, None] - ribs).argmin(axis=1)
            np.add.at(flow, (nearest, (places > ribs[nearest]).astype(int)), amps)
        return flows.max(), flows.sum(axis=2).max(), flows.sum(axis=(0, 2)).max()

    def _stress(self, net: str, plan: _Plan, one_side: float, in_row: float, in_rib: float) -> float:
        kit, band, rib = self.kit, self._band(plan), breadth(plan.rib, self.kit)
        per_band = (
            self._stripe[net] / (plan.stripe * kit.metals[_STRIPE].amps_per_nm),
            self._stripe[net] / via_rating(_BAND, plan.stripe, band, kit),
            one_side / (band * kit.metals[_BAND].amps_per_nm),
            in_row / via_rating(_RIB, rib, band, kit),
        )
        most = min(rib * kit.metals[_RIB].amps_per_nm, via_rating(_BAR, rib, breadth(self.bars[net], kit), kit))
        return max(max(per_band) / plan.repeats, in_rib / most)

    def _gate_stress(self, net: str, rib: int, last: int) -> float:
        kit, width = self.kit, breadth(rib, self.kit)
        along = (
            self._least_band * kit.metals[_BAND].amps_per_nm
            + kit.metals[_STRIPE].width * kit.metals[_STRIPE].amps_per_nm
        )
        crossing = min(via_rating(_RIB, width, self._least_band, kit), along)
        most = min(len(self.array.rows) * crossing, via_rating(_BAR, width, breadth(self.bars[net], kit), kit))
        return self.loads[net].amps / (len(self._ribs(net, rib, last)) * most)

    def _band(self, plan: _Plan) -> int:
        pitch = plan.height // (max(len(self.nets), 1) * plan.repeats) // self.kit.grid * self.kit.grid
        return pitch - self.kit.metals[_BAND].space

    def draw(self, sketch: Sketch, rows: list[Metal], straps: Metal, active: db.Box) -> db.Box:
        """Over the stripes of each row and some nets' straps, which the caller draws. Returns the bands' outline."""
        kit, plan, track = self.kit, self.plan, self.kit.track
        field = sum((box for row in (*rows, straps) for _, box in row), active)
        reach = max(field.right, -field.left, plan.last * track + kit.metals[_RIB].width // 2)
        bands: Metal = []
        for net, strap in straps:
            line = db.Box(-reach, strap.center().y, reach, strap.center().y)
            bands.append((net, band := line.enlarged(0, self._least_band // 2)))
            sketch.add(kit.metals[_BAND].layer, band)
            sketch.vias(_BAND, strap & band)
        height, space = self._band(plan), kit.metals[_BAND].space
        for number, stripes in enumerate(rows):
            order = list(dict.fromkeys(net for group in self.groups for net in group[:: -1 if number % 2 else 1]))
            for n, net in enumerate([net for net in order if net in self.nets] * plan.repeats):
                low = n * (height + space) + space // 2
                low = stripes[0][1].top - low - height if number % 2 else stripes[0][1].bottom + low
                bands.append((net, band := db.Box(-reach, low, reach, low + height)))
                sketch.add(kit.metals[_BAND].layer, band)
                for stripe in (stripe for on, stripe in stripes if on == net):
                    sketch.vias(_BAND, stripe & band)

        heights = [self.bars[left] for left, _ in self.groups]
        bottom = round(field.center().y / track) - (sum(heights) + len(heights) - 1) // 2
        top = bottom + sum(heights) + len(heights) - 2
        span = min(bottom, field.bottom // track), max(top, kit.tracks(field.top))
        last = max(plan.last, *(self.bars[a] // (2 if a == b else 1) for a, b in self.groups))
        for (left, right), rows_high in zip(self.groups, heights, strict=True):
            whole = Extent(-last, bottom, last, bottom + rows_high - 1)
            halves = {left: whole._replace(right=-1), right: whole._replace(left=1)}
            for net, bar in halves.items() if left != right else [(left, whole)]:
                self._gather(sketch, net, bar, span, [band for on, band in bands if on == net])
            bottom += rows_high + 1
        return db.Box(-reach, field.bottom, reach, field.top)

    def _gather(self, sketch: Sketch, net: str, bar: Extent, span: tuple[int, int], bands: list[db.Box]) -> None:
        kit, plan, load = self.kit, self.plan, self.loads[net]

        def box(extent: Extent) -> db.Box:
            return db.Box(*(side * kit.track for side in extent)).enlarged(kit.metals[_BAR].width // 2)

        half = plan.rib // 2
        ribs = [Extent(n - half, span[0], n + half, span[1]) for n in self._ribs(net, plan.rib, plan.last)]
        for rib in map(box, ribs):
            sketch.add(kit.metals[_RIB].layer, rib)
            sketch.vias(_BAR, rib & box(bar))
            for band in bands:
                sketch.vias(_RIB, rib & band)
        sketch.wide(nodes := grid_nodes([_BAR], bar))
        sketch.pin(net, *(grid_nodes([_RIB], rib) for rib in ribs))
        sketch.pads[net] = Pad(load, nodes, nodes)

        pitch = kit["local_via"] + kit["local_via_space"]
        cuts = (self.array.w - 2 * kit["local_past_contact"] + kit["local_via_space"]) // pitch
        at_contacts = self._stripe.get(net, 0) / (cuts * kit.metals[_STRIPE].cut_amps)
        if (stress := max(self._stresses[net], at_contacts) / self._uneven[net]) > 1:
            most = show(load.amps / stress, "A", 2)
            sketch.fall_short(load, f"the metal on its fingers takes {most}. Make the transistor wider")
