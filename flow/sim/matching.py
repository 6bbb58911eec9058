"""How far apart a layout sets devices that should match: their centroids, and their stress by the models' cards."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from statistics import fmean
from typing import Literal

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim.bins import Finger
from ranvier.flow.sim.library import corners_of
from ranvier.flow.tech import Technology
from ranvier.flow.tech.stress import stress_of
from ranvier.flow.units import show

Kind = Literal["mirror", "pair"]
_GROUPS = {"mirror": "current mirror", "pair": "differential pair"}
_LISTED = 20
_ONE_CENTROID, _ONE_RATIO = 0.1, 0.02  # µm, and a fraction: within these a group counts as matched
_MATERIAL_RATIO, _MATERIAL_OFFSET = 0.05, 1e-3  # of a mirror's ratio, and volts of a pair's offset
_WEAK, _STRONG = -0.4, 0.2  # V of gate above the threshold
_THERMAL = 0.02586  # V, at 27 °C
_SILICON, _VACUUM, _CHARGE, _INTRINSIC = 1.03594e-10, 8.85418e-12, 1.602e-19, 1.45e10  # as BSIM4 has them


@dataclass(frozen=True)
class Shift:
    """`threshold` is the size of the device's, less that of the reference's, in V.

    `current` is the fraction by which the ratio of their currents moves in weak inversion, where it moves most.
    `current_strong` is the same with the reference 0.2 V above its threshold.
    """

    kind: Kind
    device: str
    reference: str
    threshold: float
    current: float
    current_strong: float

    @property
    def warning(self) -> str:
        """Empty, unless the shift is material."""
        if self.kind == "pair" and abs(self.threshold) > _MATERIAL_OFFSET:
            effect = "which is an offset of their pair"
        elif self.kind == "mirror" and abs(self.current) > _MATERIAL_RATIO:
            strong = f"{self.current_strong:+.1%} at {_STRONG} V of overdrive"
            effect = f"so their mirror's ratio moves by {strong}, and by {self.current:+.1%} in weak inversion"
        else:
            return ""
        volts, remedy = show(abs(self.threshold), "V", 2), "Draw both in one row, with dummies at its ends"
        return f"stress sets the thresholds of {self.device} and {self.reference} {volts} apart, {effect}. {remedy}"


@dataclass(frozen=True)
class _Piece:
    width: float
    shift: float  # V, in the size of its threshold
    swing: float  # V of gate for each factor of e in weak inversion


@dataclass(frozen=True)
class Balance:
    """How well a group matches, between the two of its members that differ most.

    `centroid_distance` is in µm. `stress_threshold` is in V, and `stress_current` is the fraction by which a ratio of
    currents moves in weak inversion. Both are None where there is no stress to compare.
    """

    kind: str
    devices: list[str]
    centroid_distance: float
    stress_threshold: float | None
    stress_current: float | None

    @property
    def is_matched(self) -> bool:
        return self.centroid_distance <= _ONE_CENTROID and (self.stress_current or 0) <= _ONE_RATIO


class Drawn:
    """The pieces of each device. `extracted` has the schematic's names. Stress is at the typical corner and 27 °C."""

    def __init__(self, extracted: Netlist, schematic: Netlist, tech: Technology) -> None:
        self._tech, self._pieces = tech, defaultdict[str, list[Device]](list)
        self._firsts: dict[str, str] = {}  # LVS cannot tell apart those in parallel, so the first stands for all
        whole: dict[object, Device] = {}
        for device in schematic.devices:
            kind = tech.devices[device.type]
            key = device.type, device.params.get("l"), frozenset(kind.ends(device.nets)), kind.beside_ends(device.nets)
            self._firsts[device.name] = whole.setdefault(key, device).name
        for piece in extracted.devices:
            name = piece.name if piece.name in self._firsts else piece.name.rpartition("#")[0]
            self._pieces[self._firsts.get(name, "")].append(piece)
        transistors = (d for d in whole.values() if tech.devices[d.type].is_bsim4 and self._pieces[d.name])
        roles = _Roles([d for d in transistors if len(set(_ends(d))) == 2 and not _is_off(d)], schematic, tech)
        self._roles = [
            (role, device.name, reference.name)
            for role, device, reference in (*roles.mirrors(), *roles.pairs())
            if role == "mirror" or math.isclose(self._width(device), self._width(reference), rel_tol=0.01)
        ]

    def shifts(self) -> list[Shift]:
        """The largest, and all that warn."""
        shifts = []
        for role, device, reference in self._roles:
            if (ours := self._stressed(device)) and (theirs := self._stressed(reference)):
                weak, strong = (_current(ours, theirs, drive) for drive in (_WEAK, _STRONG))
                figures = (round(figure, 6) + 0.0 for figure in (_shift(ours) - _shift(theirs), weak, strong))
                shifts.append(Shift(role, device, reference, *figures))
        shifts.sort(key=lambda shift: -abs(shift.current))
        return [shift for rank, shift in enumerate(shifts) if rank < _LISTED or shift.warning]

    def groups(self) -> list[tuple[str, list[list[str]]]]:
        """The mirrors and pairs that the connections show, with their members."""
        found: dict[tuple[str, str], list[list[str]]] = {}
        for role, device, reference in self._roles:
            found.setdefault((_GROUPS[role], reference), [[reference]]).append([device])
        return [(kind, members) for (kind, _), members in found.items()]

    def balance(self, kind: str, members: Sequence[Sequence[str]]) -> Balance | None:
        """A member is one device, or several in series. There is nothing to compare if all are in parallel."""
        distinct = list(dict.fromkeys(tuple(self._firsts[name] for name in member) for member in members))
        pieces = [[piece for name in member for piece in self._pieces[name]] for member in distinct]
        if len(distinct) < 2 or not all(pieces):
            return None
        distance = max(math.dist(a, b) for a, b in combinations(map(_centroid, pieces), 2))
        volts = ratio = None
        if all(stressed := [self._stressed(member[0]) for member in distinct]):
            low, high = (extreme(stressed, key=_shift) for extreme in (min, max))
            gains = [1 + _current(each, low, _WEAK) for each in stressed]
            volts, ratio = round(_shift(high) - _shift(low), 6), round(max(gains) / min(gains) - 1, 6)
        return Balance(kind, [name for member in members for name in member], round(distance, 3), volts, ratio)

    def _width(self, device: Device) -> float:
        return sum(piece.params["w"] for piece in self._pieces[device.name])

    def _stressed(self, name: str) -> list[_Piece]:
        return [_piece(finger, self._tech) for finger in self._pieces[name] if stress_of(finger.params)]


def stress_shifts(extracted: Netlist, schematic: Netlist, tech: Technology) -> list[Shift]:
    return Drawn(extracted, schematic, tech).shifts()


def _centroid(pieces: Sequence[Device]) -> list[float]:
    areas = [piece.params.get("w", 1) * piece.params.get("l", 1) for piece in pieces]
    return [fmean(axis, areas) for axis in zip(*(piece.at or (0, 0) for piece in pieces), strict=True)]


def _ends(transistor: Device) -> tuple[str, ...]:
    return transistor.nets[0:3:2]


def _is_off(transistor: Device) -> bool:
    """A dummy is no partner, and does not feed a tail."""
    return transistor.nets[1] == transistor.nets[3]


class _Roles:
    """Mirrors and pairs, by their connections alone, so that a layout of the user's own has them too."""

    def __init__(self, transistors: list[Device], schematic: Netlist, tech: Technology) -> None:
        self._ports, self._rails = set(schematic.ports), {device.nets[3] for device in transistors}
        self._on_gate: dict[str, list[Device]] = defaultdict(list)
        self._on_end: dict[str, list[Device]] = defaultdict(list)
        for device in transistors:
            self._on_gate[device.nets[1]].append(device)
            for net in _ends(device):
                self._on_end[net].append(device)
        resistors = (device for device in schematic.devices if tech.devices[device.type].is_resistive)
        self._degenerated = {net for device in resistors for net in device.nets[:2]}
        self._rails &= self._ports  # a pair may lie in a well on its own source

    def mirrors(self) -> Iterator[tuple[Kind, Device, Device]]:
        """Each transistor that shares its gate and its source with a diode of its own type and length."""
        for gate, devices in self._on_gate.items():
            diodes = [] if gate in self._rails else [(d, source) for d in devices if (source := self._source(d))]
            for device in devices:
                for diode, source in diodes:
                    if device is diode:
                        break
                    has_resistors = source in self._degenerated - self._rails and self._degenerated & {*_ends(device)}
                    if _alike(device, diode) and (source in _ends(device) or has_resistors):
                        yield "mirror", device, diode
                        break

    def pairs(self) -> Iterator[tuple[Kind, Device, Device]]:
        """Two alike on a tail, with gates and drains of their own. A node of logic has a gate or both polarities."""
        for tail, devices in self._on_end.items():
            if tail in self._rails or tail in self._on_gate or len({d.nets[3] for d in devices}) > 1:
                continue
            sides = [device for device in devices if self._rails.isdisjoint(_ends(device))]
            if len(sides) == 2 and _alike(*sides) and (len(devices) > 2 or tail in self._ports | self._degenerated):
                first, second = sides
                if first.nets[1] != second.nets[1] and {*_ends(first)} != {*_ends(second)}:
                    yield "pair", second, first

    def _source(self, device: Device) -> str | None:
        """If its drain is on its gate, directly or through a cascode."""
        gate, (a, b) = device.nets[1], _ends(device)
        for drain, source in ((a, b), (b, a)):
            cascodes = [] if drain in self._rails else self._on_end[drain]
            if drain == gate or any(gate in _ends(c) and c.nets[3] == device.nets[3] for c in cascodes if c != device):
                return source
        return None


def _alike(a: Device, b: Device) -> bool:
    return (a.type, a.params["l"]) == (b.type, b.params["l"])


def _piece(finger: Device, tech: Technology) -> _Piece:
    slope, fitted, swing = _model(finger.type, finger.params["w"], finger.params["l"], tech)
    return _Piece(finger.params["w"], slope * ((stress_of(finger.params) or fitted) - fitted), swing)


@cache
def _model(device: str, w: float, l: float, tech: Technology) -> tuple[float, float, float]:
    """By BSIM4's equations: the threshold's slope in V·µm, the stress that the card was fitted at, and the swing."""
    card = Finger(tech.devices[device].model, w, l, tech, corners_of(tech)[0])
    given, sign = card.given, -1 if card.card and card.card.words[2].lower() == "pmos" else 1
    by_length, by_width = card.length ** -given("llodvth"), (card.width + given("wlod")) ** -given("wlodvth")
    size = abs(1 + given("lkvth0") * by_length + (given("wkvth0") + given("pkvth0") * by_length) * by_width)
    fitted = sum(1 / (given(side, 1e-6) * 1e6 + l / 2) for side in ("saref", "sbref"))
    doping = card.sized("ndep", 1.7e17)
    depletion = math.sqrt(_SILICON * _CHARGE * doping * 1e6 / 2 / (_THERMAL * math.log(doping / _INTRINSIC) + 0.4))
    oxide = given("epsrox", 3.9) * _VACUUM / given("toxe", 3e-9)
    factor = max(1 + (card.sized("nfactor", 1) * depletion + card.sized("cit")) / oxide, 1)
    return sign * given("kvth0") * 1e6 / size, fitted, factor * _THERMAL


def _width(pieces: Sequence[_Piece]) -> float:
    return sum(piece.width for piece in pieces)


def _shift(pieces: Sequence[_Piece]) -> float:
    return sum(piece.width * piece.shift for piece in pieces) / _width(pieces)


def _current(ours: Sequence[_Piece], theirs: Sequence[_Piece], drive: float) -> float:
    """With the gate so far above the reference's threshold. The law is EKV's, which spans weak and strong inversion."""

    def density(pieces: Sequence[_Piece], gate: float) -> float:
        return sum(p.width * math.log1p(math.exp((gate - p.shift) / (2 * p.swing))) ** 2 for p in pieces)

    def gain(pieces: Sequence[_Piece]) -> float:
        gate = drive + _shift(theirs)
        return density(pieces, gate) / density([replace(piece, shift=_shift(theirs)) for piece in pieces], gate)

    return gain(ours) / gain(theirs) - 1
