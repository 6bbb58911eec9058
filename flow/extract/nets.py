"""From pieces of wiring to named nets: wells take their taps' nets, and labels give the names.

Two wires stay two nets even if they tap the same well or bear the same label. Either is a fault.
"""

import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass

import klayout.db as db

from ranvier.flow.extract.devices import Found
from ranvier.flow.extract.layers import Layers, inner_point, separate_polygons
from ranvier.flow.extract.result import Fault, Label, microns, place
from ranvier.flow.extract.wiring import SUBSTRATE, Wiring
from ranvier.flow.gds.read import LayoutFile
from ranvier.flow.groups import Groups
from ranvier.flow.tech.recognition import Recognition


@dataclass(frozen=True)
class _Text:
    text: str
    at: tuple[float, float]
    layer: str | None
    piece: int | None
    is_pin: bool
    pin: tuple[int, int, int, int] | None


@dataclass(frozen=True)
class _Tap:
    at: tuple[float, float]
    wire: int
    well: int
    well_layer: str


class Nets:
    def __init__(
        self, layout: LayoutFile, layers: Layers, wiring: Wiring, devices: list[Found], recognition: Recognition
    ) -> None:
        self._groups: Groups[int] = Groups()
        self._names: dict[int, str] = {}
        self.faults: list[Fault] = []
        texts = _read_texts(layout, layers, wiring, recognition)
        self._taken = {text.text.lower() for text in texts}
        self._numbers = itertools.count(1)
        taps = _find_taps(wiring, recognition)
        strays, idle = self._tie_wells(taps, texts, devices)
        self.ports = self._name_by_labels(texts)
        if all(tap.well != SUBSTRATE for tap in taps) and "0" not in self._taken:
            self._names.setdefault(SUBSTRATE, "0")
        for device in devices:
            for piece in device.pieces:
                self.name(piece)
        self.substrate = self.name(SUBSTRATE)
        self.labels = tuple(
            Label(t.text, None if t.piece is None else self.name(t.piece), t.layer, t.at, t.is_pin, t.pin)
            for t in texts
        )
        for tap in strays:
            nets = self.name(tap.wire), self.name(tap.well)
            message = (
                f"nets {nets[0]} and {nets[1]} are joined only through the {tap.well_layer}, by the tap at "
                f"{place(tap.at)}. Join them with metal, or give each a well of its own"
            )
            self.faults.append(Fault("soft connection", message, tap.at, nets))
        unwired = (
            Fault("unwired tap", f"the {tap.well_layer} tap at {place(tap.at)} is not wired to {net}", tap.at, (net,))
            for tap in idle
            for net in [self.name(tap.well)]
        )
        self.warnings = (*unwired, *map(_stray_label, (text for text in texts if text.piece is None)))
        # The pieces that a label, a device or a well reaches.
        self.in_use = {
            *(text.piece for text in texts if text.piece is not None),
            *(piece for device in devices for piece in device.pieces),
            *(tap.wire for tap in taps),
        }

    def name(self, piece: int) -> str:
        """The net of a piece. Nets without a label are numbered in the order in which they are asked for."""
        net = self._groups.find(piece)
        if net not in self._names:
            self._names[net] = next(name for n in self._numbers if (name := f"net{n}") not in self._taken)
        return self._names[net]

    def _tie_wells(self, taps: list[_Tap], texts: list[_Text], devices: list[Found]) -> tuple[list[_Tap], list[_Tap]]:
        """Give each well to the chief of the wires that tap it.

        Returns one tap of each other wire: first of those that are in use, then of those that lead nowhere.
        """
        labelled = {text.piece for text in texts}
        load = Counter(piece for device in devices if not _is_shorted(device) for piece in device.pieces)
        in_use = []
        idle: dict[int, _Tap] = {}
        for tap in taps:
            if tap.wire in labelled or load[tap.wire]:
                in_use.append(tap)
            else:  # a guard ring or strap that leads nowhere carries no signal, and is simply part of its well
                self._groups.join(tap.well, tap.wire)
                idle.setdefault(tap.wire, tap)
        in_use.sort(key=lambda tap: (tap.wire not in labelled, -load[tap.wire]))
        owners: dict[int, int] = {}
        strays: dict[tuple[int, int], _Tap] = {}
        for tap in in_use:
            owner = owners.setdefault(self._groups.find(tap.well), tap.wire)
            if owner != tap.wire:
                strays.setdefault((owner, tap.wire), tap)
        unwired = [tap for tap in idle.values() if self._groups.find(tap.well) in owners]
        for well, wire in owners.items():
            self._groups.join(wire, well)
        return list(strays.values()), unwired

    def _name_by_labels(self, texts: list[_Text]) -> tuple[str, ...]:
        """Name the labelled nets, and return those that are ports."""
        by_text: dict[str, dict[int, _Text]] = defaultdict(dict)  # SPICE ignores letter case
        for text in texts:
            if text.piece is not None:
                by_text[text.text.lower()].setdefault(self._groups.find(text.piece), text)
        ports = []
        for nets in by_text.values():
            net, text = next(iter(nets.items()))
            if net not in self._names:
                self._names[net] = text.text
                ports.append(text.text)
        for nets in by_text.values():
            (first_net, first), *others = nets.items()
            spares = (name for n in itertools.count(2) if (name := f"{first.text}_{n}").lower() not in self._taken)
            for net, text in others:
                self._names.setdefault(net, next(spares))
                message = (
                    f"the label {text.text} at {place(text.at)} is not wired to the label {first.text} at "
                    f"{place(first.at)}. A shared name is no connection: join them with metal, or rename one"
                )
                self.faults.append(Fault("open", message, text.at, (self._names[net], self._names[first_net])))
        return tuple(sorted(ports))


def _stray_label(text: _Text) -> Fault:
    message = f"the label {text.text} at {place(text.at)} lies on no conductor of its layer, so it names no net"
    return Fault("label", message, text.at)


def _is_shorted(device: Found) -> bool:
    """A dummy, whose terminals other than its bulk are all on one wire."""
    return len(set(device.type.beside_bulk(device.pieces))) == 1


def _read_texts(layout: LayoutFile, layers: Layers, wiring: Wiring, recognition: Recognition) -> list[_Text]:
    """The top cell's labels, those with the best claim to name a net first."""
    texts = []
    for label_layer, conductors in recognition.labels.items():
        pin_layer = recognition.pins.get(label_layer)
        pins = layers.index(pin_layer) if pin_layer else None
        for index in (layers.index(label_layer), pins, layers.index(conductors[-1])):
            if index is None:
                continue
            for shape in layout.top.shapes(index).each(db.Shapes.STexts):
                name, point = shape.text_string.strip(), db.Point(shape.text.x, shape.text.y)
                layer, piece = wiring.find(conductors, point) or (None, None)
                under = [] if pins is None else list(layout.top.shapes(pins).each_touching(db.Box(point, point)))
                boxes = (pin.bbox() for pin in under if pin.polygon and pin.polygon.is_box())
                pin = max(((b.left, b.bottom, b.right, b.top) for b in boxes), default=None)
                if name:
                    texts.append(_Text(name, microns(point), layer, piece, bool(under), pin))
    on_wells = {*recognition.wells, "substrate"}
    return sorted(texts, key=lambda text: (text.layer in on_wells, not text.is_pin, text.text, text.at))


def _find_taps(wiring: Wiring, recognition: Recognition) -> list[_Tap]:
    taps = []
    for layer, wells in recognition.taps.items():
        for polygon in separate_polygons(wiring.regions.get(layer, db.Region())).each():
            point = inner_point(polygon)
            wire, well = wiring.find((layer,), point), wiring.find(wells, point)
            if wire and well:
                taps.append(_Tap(microns(point), wire[1], well[1], well[0]))
    return sorted(taps, key=lambda tap: tap.at)
