"""How far stress sets apart transistors that should match, worked out from the models' cards without a simulation."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim.bins import Finger
from ranvier.flow.sim.library import corners_of
from ranvier.flow.tech import Technology
from ranvier.flow.tech.stress import stress_of
from ranvier.flow.units import show

Kind = Literal["mirror", "pair"]
_LISTED = 20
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


def stress_shifts(extracted: Netlist, schematic: Netlist, tech: Technology) -> list[Shift]:
    """The largest, and all that warn. `extracted` has the schematic's names. It is at the typical corner and 27 °C."""
    names, fingers = {device.name for device in schematic.devices}, defaultdict(list)
    for finger in (finger for finger in extracted.devices if stress_of(finger.params)):
        fingers[finger.name if finger.name in names else finger.name.rpartition("#")[0]].append(finger)
    whole: dict[object, Device] = {}  # LVS cannot tell apart those in parallel, so the first stands for all
    for device in (device for device in schematic.devices if device.name in fingers):
        kind = tech.devices[device.type]
        key = device.type, device.params["l"], frozenset(kind.ends(device.nets)), kind.beside_ends(device.nets)
        if (first := whole.setdefault(key, device)) is not device:
            fingers[first.name] += fingers[device.name]
    roles = _Roles([d for d in whole.values() if len(set(_ends(d))) == 2], schematic, tech)
    shifts = []
    for role, device, reference in (*roles.mirrors(), *roles.pairs()):
        ours, theirs = ([_piece(finger, tech) for finger in fingers[d.name]] for d in (device, reference))
        if role == "mirror" or math.isclose(_width(ours), _width(theirs), rel_tol=0.01):
            weak, strong = (_current(ours, theirs, drive) for drive in (_WEAK, _STRONG))
            figures = (round(figure, 6) + 0.0 for figure in (_shift(ours) - _shift(theirs), weak, strong))
            shifts.append(Shift(role, device.name, reference.name, *figures))
    shifts.sort(key=lambda shift: -abs(shift.current))
    return [shift for rank, shift in enumerate(shifts) if rank < _LISTED or shift.warning]


def _ends(transistor: Device) -> tuple[str, ...]:
    return transistor.nets[0:3:2]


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
