"""One row of fingers over a strip of taps, for the compact drawings of a netlist's transistors.

Whoever uses a shelf chooses where its straps of the first metal lie. The shelf joins each finger to its strap.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import klayout.db as db

from ranvier.flow.layout import Sketch, Tile
from ranvier.flow.layout.tile import Well
from ranvier.flow.layout.wells import least_clearance
from ranvier.flow.primitives.taps import half_width
from ranvier.flow.tech.kit import Kit, TransistorKind

_BARE_STRIPE = 1500  # nm: a longer stripe gets metal along it, as local interconnect is too resistive


@dataclass(frozen=True)
class Run:
    """Fingers on one piece of diffusion, from left to right. Sizes and places are in nm."""

    kind: TransistorKind
    w: int
    lengths: Sequence[int]  # of the gates
    centres: Sequence[int]  # of the diffusions round them
    gates: Sequence[str]
    diffusions: Sequence[str]
    bulk: str
    may_tie: bool = True  # not where other gates face these, whose stubs would come too near
    gaps: frozenset[int] = frozenset()  # places with no gate, where the diffusion is cut. They count as tied

    @property
    def between(self) -> int:
        return self.centres[1] - self.centres[0] - self.lengths[0]

    def gate_centres(self, kit: Kit) -> list[int]:
        return [x + self.between // 2 + kit.snap(l / 2) for x, l in zip(self.centres, self.lengths, strict=False)]

    def tied(self, kit: Kit) -> dict[int, list[int]]:
        """The gates on the bulk that need no strap, each with the diffusions on the bulk that it is joined to."""

        def is_clear(gate: int) -> bool:
            if not 0 <= gate < len(self.gates) or self.gates[gate] == self.bulk:
                return True
            return (self.between + self.lengths[gate] - kit.grid) // 2 >= kit["contact"] + kit["local_space"]

        free = {n for n, net in enumerate(self.diffusions) if net == self.bulk and is_clear(n - 1) and is_clear(n)}
        sides = {n: sorted(free & {n, n + 1}) for n, net in enumerate(self.gates) if net == self.bulk and self.may_tie}
        return {n: diffusions for n, diffusions in sides.items() if diffusions or n in self.gaps}


def gate_space(length: int, kit: Kit) -> int:
    """Between two gates of this length: room for a contact to the diffusion, and for each gate's own contact."""
    pad = max(length, kit["contact"] + 2 * kit["poly_beside_contact"])
    between = max(kit["contact"] + 2 * kit["contact_to_gate"], pad + kit["poly_space"] - length)
    return -(-between // (2 * kit.grid)) * 2 * kit.grid


def to_gate_contact(kit: Kit) -> int:
    """From the end of a channel to the middle of its gate's contact."""
    return 2 * kit["contact"] + kit["opening_round_contact"] - kit["contact"] // 2


def tap_lift(kit: Kit) -> int:
    """How far inside its track the outermost strip of taps lies, so that its implant needs no further track."""
    return max(half_width(kit) + kit["implant_round_active"] + kit["implant_space"] // 2 - kit.track // 2, 0)


class Shelf:
    """Heights are in nm from `base`, and run downwards if `sign` is -1. Every channel ends at `top`."""

    def __init__(self, sketch: Sketch, base: int, sign: int, top: int) -> None:
        self.sketch, self.kit, self.top = sketch, sketch.kit, top
        self.turn = db.Trans(0, sign < 0, 0, base)
        self.gate_contact = top + to_gate_contact(self.kit)
        self._straps: list[db.Box] = []
        self._rails: list[db.Box] = []
        self._actives: list[tuple[TransistorKind, db.Box]] = []

    def strap(self, left: int, right: int, height: int) -> db.Box:
        """With room for a via at each end. All straps must be drawn before any fingers."""
        metal = self.kit.metals[0]
        self._straps.append(strap := db.Box(left, height, right, height).enlarged(metal.end, metal.width // 2))
        self._add(metal.layer, strap)
        return strap

    def rail(self, left: int, right: int, height: int) -> db.Box:
        """A strap that lies on taps."""
        self._rails.append(rail := self.strap(left, right, height))
        return rail

    def fingers(
        self, run: Run, ends: Sequence[db.Box | None], gates: Sequence[db.Box | None], stubs: tuple[int, int] | None
    ) -> None:
        """Each diffusion and gate has its strap. A diffusion with none is not contacted, and such a gate is `tied`.

        With `stubs`, every stub reaches those heights whichever strap it ends on, so all have one capacitance.
        """
        kit, bottom, half, inset = self.kit, self.top - run.w, self.kit["contact"] // 2, self.kit["local_past_contact"]
        for x, strap in zip(run.centres, ends, strict=True):
            if strap is not None:
                height = strap.center().y
                self._cuts("contact", _upright(x, half, bottom + inset, self.top - inset))
                self._add("local", _upright(x, half, min(bottom, min((height, *(stubs or ()))) - half), self.top))
                self._drop(x, strap)
                if run.w > _BARE_STRIPE or (not stubs and bottom - height > _BARE_STRIPE):
                    self._stripe(x, strap, bottom)

        tied, pad = run.tied(kit), half + kit["poly_beside_contact"]
        low, high = (self.gate_contact + way * (half + kit["poly_past_contact"]) for way in (-1, 1))
        cuts = db.Region()
        for n, (x, strap) in enumerate(zip(run.gate_centres(kit), gates, strict=True)):
            left = run.centres[n] + run.between // 2
            if n in run.gaps:
                cuts.insert(db.Box(left, bottom, left + run.lengths[n], self.top))
                continue
            self._add("poly", db.Box(left, bottom - kit["poly_past_active"], left + run.lengths[n], high))
            self._add("poly", _upright(x, pad, low, high))
            self._cuts("contact", _upright(x, half, self.gate_contact - half, self.gate_contact + half))
            stub = _upright(x, half, self.gate_contact - half - inset, self.gate_contact + half + inset)
            if strap is None:
                for side in tied[n]:
                    self._add("local", _upright(run.centres[side], half, self.top, stub.top))
                    stub += db.Point(run.centres[side], stub.top)
            else:
                stub.top = max(stub.top, max((strap.center().y, *(stubs or ()))) + half)
                self._drop(x, strap)
            self._add("local", stub)
        active = db.Box(run.centres[0], bottom, run.centres[-1], self.top).enlarged(run.between // 2, 0)
        self.sketch.add("active", (db.Region(active) - cuts).transformed(self.turn))
        self._actives.append((run.kind, active))

    def finish(self) -> db.Box:
        """Draws the implants, each as one box over neighbours that have it. Returns the outline of the diffusion."""
        kit, whole = self.kit, sum((active for _, active in self._actives), db.Box())
        for marks, alike in groupby(self._actives, lambda each: each[0].marks):
            box = sum((active for _, active in alike), db.Box())
            for layer, reach in marks.items():
                self._add(layer, box.enlarged(reach))
        self._add(f"{self._actives[0][0].polarity}_implant", whole.enlarged(kit["implant_round_active"]))
        opening = db.Box(whole.left, self.gate_contact, whole.right, self.gate_contact)
        self._add("poly_opening", opening := opening.enlarged(0, kit["contact"] // 2 + kit["opening_round_contact"]))
        self.sketch.keep_out([0], (whole + opening).transformed(self.turn))
        return whole.transformed(self.turn)

    def _drop(self, x: int, strap: db.Box) -> None:
        if strap not in self._rails:  # taps have vias of their own
            self._cuts(
                "local_via", db.Box(x, strap.center().y, x, strap.center().y).enlarged(self.kit["local_via"] // 2)
            )

    def _stripe(self, x: int, own: db.Box, bottom: int) -> None:
        """Metal along a diffusion, from its strap to both ends. Local interconnect alone passes under other straps."""
        kit, metal = self.kit, self.kit.metals[0]
        half, via = metal.width // 2, kit["local_via"] // 2
        whole = _upright(x, half, min(bottom, own.top), self.top)
        others = [strap.enlarged(metal.space) for strap in self._straps if strap is not own]
        gaps = sorted((box.bottom, box.top) for box in (own, *others) if box.overlaps(whole.enlarged(0, 1)))
        lows, highs = [whole.bottom, *(top for _, top in gaps)], [*(bottom for bottom, _ in gaps), whole.top]
        for low, high in zip(lows, highs, strict=True):
            if high - low >= 2 * metal.end:
                self._add(metal.layer, _upright(x, half, low, high))
                apart = kit["local_via_space"] + via - half  # from the strap's own via
                low += apart if low == own.top else metal.end - via
                high -= apart if high == own.bottom else metal.end - via
                self._cuts("local_via", _upright(x, via, low, max(low, high)))

    def _cuts(self, layer: str, within: db.Box) -> None:
        self.sketch.cuts(layer, within.transformed(self.turn), self.kit[layer], self.kit[f"{layer}_space"])

    def _add(self, layer: str, box: db.Box) -> None:
        self.sketch.add(layer, box.transformed(self.turn))


def draw_well(sketch: Sketch, kinds: Sequence[TransistorKind], active: db.Box, taps: db.Box) -> None:
    """One well, and one patch of thick oxide, for all the transistors on these taps."""
    if well := max(kind.well for kind in kinds):
        past = max(max(kind.marks.values(), default=0) + kind.well_round_marks for kind in kinds)
        sketch.add("well", (taps + active).enlarged(well) + active.enlarged(past))
    for layer, reach in kinds[0].thick_oxide.items():
        sketch.add(layer, (taps + active).enlarged(reach))


def finished(sketch: Sketch, kinds: Sequence[TransistorKind], bulk: str) -> Tile:
    """Each layer keeps only its own space from the neighbours. `bulk` is the net of the well, if there is one."""
    kit = sketch.kit
    spaces = {"local": kit["local_space"], "poly": kit["poly_space"], "poly_opening": kit["opening_space"]}
    spaces |= {layer: metal.space for metal in kit.metals for layer in (metal.layer, metal.via) if layer}
    clearances = {layer: space // 2 for layer, space in spaces.items()} | {"local_via": 0}
    for kind in sorted(kinds, key=lambda kind: kind.clearance):
        clearances |= dict.fromkeys([*kind.thick_oxide, *kind.marks] if kind.thick_oxide else (), kind.clearance)
        clearances |= {"well": kind.clearance} if kind.well else {}
    tile = sketch.tile(implants := kit["implant_space"] // 2, clearances=clearances)
    if not (in_well := [kind for kind in kinds if kind.well]):
        return tile
    well = Well(bulk, clearances["well"], ("well", *in_well[0].thick_oxide))
    core = sketch.covering(sketch.outline(implants, clearances, without=well.layers))
    tile = replace(tile, well=well, core=core if len(in_well) == len(kinds) else None)
    if not in_well[0].thick_oxide:
        return tile
    near = clearances | dict.fromkeys(well.layers, least_clearance(kit))
    return replace(tile, bare=sketch.covering(sketch.outline(implants, near)))


def _upright(x: int, reach: int, low: int, high: int) -> db.Box:
    return db.Box(x - reach, low, x + reach, high)
