"""The geometry of a transistor array.

A row, from the bottom: taps, a strap for each source and drain net, the fingers, a strap for each gate net, taps.
Straps lie on tracks of the first metal, and stubs of local interconnect pass under them. Every other row is
upside down, so that rows share their taps. Risers beside the gates join a net's straps.
The sources and drains of a net with much current have no strap, and are joined by a `Mesh` over the fingers.
"""

from collections import defaultdict
from dataclasses import dataclass

import klayout.db as db

from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.primitives.fet_mesh import Metal, mesh_for
from ranvier.flow.primitives.fingers import Fingers, Row
from ranvier.flow.primitives.taps import draw_taps, half_width
from ranvier.flow.primitives.tight_layout import draw_tight
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of

_BARE_FINGER = 1500  # nm: wider fingers get metal along their contacts, as local interconnect is too resistive


def draw_fets(array: Fingers, tech: Technology) -> Tile:
    return draw_tight(array, tech) if array.tight and not array.loads else _Drawing(array, tech).tile()


@dataclass(frozen=True)
class _Riser:
    """Two risers that are mirror images. Either side may be empty."""

    left: str | None
    right: str | None
    rows: range


class _Drawing:
    def __init__(self, array: Fingers, tech: Technology) -> None:
        self.array, self.plan = array, array.rows
        self.kit = kit = kit_of(tech)
        self.sketch = Sketch(kit)
        self.kind = kit.transistor(array.device)
        self.w, self.l = array.w, array.l

        self.pad = max(self.l, kit["contact"] + 2 * kit["poly_beside_contact"])  # poly round a gate contact
        between = max(kit["contact"] + 2 * kit["contact_to_gate"], self.pad + kit["poly_space"] - self.l)
        self.between = -(-between // (2 * kit.grid)) * 2 * kit.grid
        self.mesh = mesh_for(array, self.between, kit) if array.loads else None
        self.meshed = self.mesh.nets if self.mesh else []
        self.between = self.mesh.plan.between if self.mesh else self.between
        self.stripes: list[Metal] = [[] for _ in self.plan]

        # Heights within an upright row, in nm from its lower taps.
        ends, gates = self._strap_nets(0)
        self.bottom = max(len(ends) * kit.track + kit.metals[0].width, half_width(kit) + self.kind.tap_space)
        self.foot = self.bottom + kit["local_past_contact"] // 4  # of the metal along the contacts
        if self.mesh:
            self.bottom = self.foot + self.mesh.plan.height - self.w
        self.top = self.bottom + self.w
        self.gate_contact = self.top + 2 * kit["contact"] + kit["opening_round_contact"] - kit["contact"] // 2
        self.first_gate_track = kit.tracks(self.gate_contact)
        self.tracks = self.first_gate_track + max(len(gates), 1)

        self.straps: dict[str, list[int]] = defaultdict(list)  # each net's rows of the routing grid
        self.active, self.gates, self.bands = db.Box(), db.Box(), db.Box()

    def tile(self) -> Tile:
        array, kit, sketch = self.array, self.kit, self.sketch
        for number, row in enumerate(self.plan):
            self._row(number, row)
        ties_gates = any(None in row.gates for row in self.plan) or any(fet.g == array.bulk for fet in array.fets)
        both_sides = array.guard_ring or ties_gates or len(self.plan) > 1 or self.top > kit["tap_distance"]
        self.straps[array.bulk] = [n * self.tracks for n in range(len(self.plan) + both_sides)]

        edge = max(self.active.right, -self.active.left)
        edge += self.kind.tap_space + half_width(kit) if array.guard_ring else -half_width(kit)
        levels = [row * kit.track for row in self.straps[array.bulk]]
        taps = draw_taps(sketch, "p" if self.kind.polarity == "n" else "n", -edge, edge, levels, array.guard_ring)
        self._wells(taps)
        if self.mesh:
            line = db.Box(self.active.left, 0, self.active.right, 0).enlarged(0, kit.metals[0].width // 2)
            straps = [(net, line.moved(0, row * kit.track)) for net in self.mesh.gates for row in self.straps.pop(net)]
            if array.bulk in self.meshed:  # a large transistor's body takes much current when it switches
                line = db.Box(-edge, 0, edge, 0).enlarged(half_width(kit), kit.metals[0].width // 2)
                straps += [(array.bulk, line.moved(0, row * kit.track)) for row in self.straps.pop(array.bulk)]
            for _, strap in straps:
                sketch.add(kit.metals[0].layer, strap)
            self.bands = self.mesh.draw(sketch, self.stripes, straps, self.active)
        last_via = max(self.active.right, -self.active.left) - self.between // 2  # the straps must enclose it
        self._wiring(kit.tracks(max(edge - kit.metals[0].end + half_width(kit), last_via)))
        if len(array.fets) > 1:
            sketch.keep_out(range(1, len(kit.metals) - bool(self.mesh)), self.gates)
        return sketch.tile(self.kind.clearance)

    def _strap_nets(self, number: int) -> tuple[list[str], list[str]]:
        """Nets from the fingers outwards. A pair swaps tracks with its places, so both see the same neighbours."""
        fets = list(self.array.fets)
        for a, b in self.array.pairs if number % 2 else ():
            fets[a], fets[b] = fets[b], fets[a]
        ends, gates = [*(fet.s for fet in fets), *(fet.d for fet in fets)], [fet.g for fet in fets]
        first, second = ([net for net in dict.fromkeys(nets) if net != self.array.bulk] for nets in (ends, gates))
        return [net for net in first if net not in self.meshed], second

    def _row(self, number: int, row: Row) -> None:
        kit, array, sketch = self.kit, self.array, self.sketch
        contact, via, half = kit["contact"], kit["local_via"], kit["contact"] // 2
        base, sign = ((number + 1) * self.tracks, -1) if number % 2 else (number * self.tracks, 1)

        def box(x: int, reach: int, low: int, high: int) -> db.Box:
            return db.Box(x - reach, base * kit.track + sign * low, x + reach, base * kit.track + sign * high)

        def drop(x: int, track: int) -> None:
            sketch.add("local_via", box(x, via // 2, track * kit.track - via // 2, track * kit.track + via // 2))

        ends, gates = self._strap_nets(number)
        end_tracks = {net: len(ends) - n for n, net in enumerate(ends)}
        gate_tracks = {net: self.first_gate_track + n for n, net in enumerate(gates)}
        for net, track in [*end_tracks.items(), *gate_tracks.items()]:
            self.straps[net].append(base + sign * track)

        lengths, centres = row.lengths(self.l), row.centres(self.l, self.between, kit)
        inset = kit["local_past_contact"]
        for x, net in zip(centres, row.diffusions, strict=True):
            contacts = box(x, half, self.bottom + inset, self.top - inset)
            sketch.cuts("contact", contacts, contact, kit["contact_space"])
            if self.mesh and net in self.meshed:
                self.stripes[number].append((net, stripe := box(x, self.mesh.plan.stripe // 2, self.foot, self.top)))
                sketch.add("local", box(x, half, self.bottom, self.top))
                sketch.cuts("local_via", contacts, via, kit["local_via_space"])
                sketch.add(kit.metals[0].layer, stripe)
                continue
            sketch.add("local", box(x, half, 0 if net == array.bulk else kit.track - half, self.top))
            if net != array.bulk:
                drop(x, end_tracks[net])
            if self.w > _BARE_FINGER or self.mesh:
                vias = box(x, half, self.foot - inset // 4 + inset, self.top - inset)
                sketch.cuts("local_via", vias, via, kit["local_via_space"])
                nearest = net == (ends[0] if ends else array.bulk)
                low = len(ends) * kit.track if nearest else self.foot
                sketch.add(kit.metals[0].layer, box(x, kit.metals[0].width // 2, low, self.top))

        pad_low, pad_high = (self.gate_contact + way * (half + kit["poly_past_contact"]) for way in (-1, 1))
        cuts = db.Region()
        for place, (centre, length, index) in enumerate(zip(centres, lengths, row.gates, strict=False)):
            left = centre + self.between // 2
            if place in row.gaps:
                cuts.insert(box(left + length // 2, length // 2, self.bottom, self.top))
                continue
            x = left + kit.snap(length / 2)
            finger = box(left, 0, self.bottom - kit["poly_past_active"], pad_high)
            finger.right += length
            sketch.add("poly", finger)
            if self.pad > self.l:
                sketch.add("poly", box(x, self.pad // 2, pad_low, pad_high))
            sketch.add("contact", box(x, half, self.gate_contact - half, self.gate_contact + half))
            net = array.bulk if index is None else array.fets[index].g
            reach = self.tracks * kit.track if net == array.bulk else (self.tracks - 1) * kit.track + half + inset
            sketch.add("local", box(x, half, self.gate_contact - half - inset, reach))
            if net != array.bulk:
                drop(x, gate_tracks[net])
            if index is not None:
                self.gates += box(left, 0, self.bottom, self.top) + box(left + length, 0, self.bottom, self.top)

        # The outer diffusions reach as far past their contacts as the inner ones do.
        active = box(centres[0], self.between // 2, self.bottom, self.top)
        active.right += centres[-1] - centres[0]
        opening = half + kit["opening_round_contact"]
        poly_opening = box(0, 0, self.gate_contact - opening, self.gate_contact + opening)
        poly_opening.left, poly_opening.right = active.left, active.right
        sketch.add("poly_opening", poly_opening)
        sketch.add("active", db.Region(active) - cuts)
        sketch.add(f"{self.kind.polarity}_implant", active.enlarged(kit["implant_round_active"]))
        for layer, reach in self.kind.marks.items():
            sketch.add(layer, active.enlarged(reach))
        sketch.keep_out([0], active + poly_opening)
        self.active += active

    def _wells(self, taps: db.Box) -> None:
        kind, devices = self.kind, taps + self.active
        if kind.well:
            marks = self.active.enlarged(max(kind.marks.values(), default=0) + kind.well_round_marks)
            self.sketch.add("well", devices.enlarged(kind.well) + marks)
        for layer, reach in kind.thick_oxide.items():
            self.sketch.add(layer, devices.enlarged(reach))

    def _wiring(self, reach: int) -> None:
        """All straps have one length, so that they have one capacitance."""
        kit, sketch = self.kit, self.sketch
        first = kit.tracks(max(self.gates.right, -self.gates.left) + kit.metals[1].end)
        if self.mesh:
            first = max(first, kit.tracks(self.bands.right + kit.metals[1].space + kit.metals[1].end))
        columns: list[set[int]] = []
        nodes = defaultdict(list)
        for riser in self._risers():
            free = next((n for n, taken in enumerate(columns) if taken.isdisjoint(riser.rows)), len(columns))
            columns += [set()] * (free == len(columns))
            columns[free].update(riser.rows)
            reach = max(reach, first + free)
            for net, column in ((riser.left, -first - free), (riser.right, first + free)):
                if net is not None:
                    nodes[net].append(sketch.wire(1, (column, riser.rows[0]), (column, riser.rows[-1])))
                    for row in self.straps[net]:
                        sketch.via(1, column * kit.track, row * kit.track)
        for net, rows in self.straps.items():
            sketch.pin(net, *nodes[net], *(sketch.wire(0, (-reach, row), (reach, row)) for row in rows))

    def _risers(self) -> list[_Riser]:
        """A pair's own nets always rise, one on each side, so that mirrored wires can meet them."""
        fets, sides, done = self.array.fets, [], set[str]()
        for one, other in ((fets[a], fets[b]) for a, b in self.array.pairs):
            for left, right in ((one.d, other.d), (one.g, other.g), (one.s, other.s)):
                if left != right and done.isdisjoint((left, right)):
                    if left in self.straps or right in self.straps:
                        sides.append((left if left in self.straps else None, right if right in self.straps else None))
                    done |= {left, right}
        rest = [net for net, rows in self.straps.items() if len(rows) > 1 and net not in done]
        if len(fets) <= 2:
            return [self._riser(*nets) for nets in (*sides, *zip(rest, rest, strict=True))]
        return [self._riser(*nets) for nets in (*sides, *zip(rest[::2], [*rest[1::2], None], strict=False))]

    def _riser(self, left: str | None, right: str | None) -> _Riser:
        rows = [row for net in (left, right) if net is not None for row in self.straps[net]]
        return _Riser(left, right, range(min(rows), max(rows) + 1))
