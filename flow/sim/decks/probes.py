"""A deck's names for the nets and transistors inside the circuit, on a netlist that is flat and has many fingers."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim.models import as_compiled, likeness
from ranvier.flow.spice.cards import Card
from ranvier.flow.spice.write import card_names
from ranvier.flow.tech import Technology

PROBE = re.compile(r"@[a-z]\.([^\s\[\]()]+)\[(\w+)\]", re.IGNORECASE)
_SUMMED = re.compile(r"gm|gds|gmbs|gb[ds]|id|ib[ds]|isub|igi[ds]l|ig[dsb]|igc[ds]|c[gdsb]{2}|capb[ds]|q[gdsb]|w")
_AVERAGED = ("vth", "vdsat")  # stress sets the fingers apart
_ALIKE = (*_AVERAGED, "vgs", "vds", "vbs", "l")


def by_spice_paths(netlist: Netlist) -> Netlist:
    """With the net `x1/tail` as `x1.tail`, which is what ngspice calls it when the netlist keeps its hierarchy."""

    def path(net: str) -> str:
        return net if net in netlist.ports else net.replace("/", ".")

    return replace(
        netlist,
        devices=tuple(
            replace(d, name=d.name.replace("/", "."), nets=tuple(map(path, d.nets))) for d in netlist.devices
        ),
        capacitors=tuple(replace(part, a=path(part.a), b=path(part.b)) for part in netlist.capacitors),
        resistors=tuple(replace(part, a=path(part.a), b=path(part.b)) for part in netlist.resistors),
        origin=None,
    )


class Probes:
    """`paths` are the circuit's places in the deck. `schematic` says which end of a transistor is its source."""

    def __init__(self, netlist: Netlist, schematic: Netlist | None, paths: list[str], tech: Technology) -> None:
        self._netlist, self._schematic, self._paths, self._tech = netlist, schematic, paths, tech
        self._cards: dict[object, tuple[str, Device]] | None = None

    def translate(self, line: str) -> list[str]:
        """A card or a command, after the commands that it then needs."""
        before: list[str] = []
        keyword = line.split(maxsplit=1)[0].lower().lstrip(".") if line.strip() else ""

        def put(probe: re.Match[str]) -> str:
            if not (terms := self._terms(probe)):
                return probe[0]
            if keyword in ("save", "probe") or terms == [(1, terms[0][1])]:
                return " ".join(name for _, name in terms)
            total = f"({' + '.join(f'({weight:.9g})*{name}' for weight, name in terms)})"
            if keyword == "meas":  # it takes a vector's name alone
                before.append(f"let ranvier_probe{len(before)} = {total}")
                return f"ranvier_probe{len(before) - 1}"
            return total

        translated = PROBE.sub(put, line) if "@" in line else line
        return [*before, translated]

    def is_sum(self, text: str) -> bool:
        return any(terms != [(1, terms[0][1])] for probe in PROBE.finditer(text) if (terms := self._terms(probe)))

    def _terms(self, probe: re.Match[str]) -> list[tuple[float, str]]:
        """The probe as a weighted sum of the simulated devices' own. There is none outside the circuit."""
        name, quantity = probe[1].lower(), probe[2].lower()
        if not (place := next((path for path in self._paths if name.startswith(f"{path}.")), None)):
            return []
        inner = name.removeprefix(f"{place}.")
        if fault := _fault(probe, inner, self._netlist, self._tech):
            raise InputError(fault)
        pieces = _pieces(self._netlist, inner)
        if _SUMMED.fullmatch(quantity) or quantity in _AVERAGED:
            weights: dict[str, float] = {}
            width = sum(map(_width, pieces))
            for piece in pieces:
                card, device = self._simulated(piece)
                count = device.params.get("m", 1) if quantity == "w" else 1  # ngspice gives w for one of its m copies
                whole = width if quantity in _AVERAGED else _width(device)
                weights[card] = weights.get(card, 0) + count * _width(piece) / whole
            return [(round(weight, 9), f"@m.{place}.{card}[{quantity}]") for card, weight in weights.items()]
        card, device = self._simulated(pieces[0])
        own = f"@m.{place}.{card}"
        drawn = _pieces(by_spice_paths(self._schematic), inner) if self._schematic else pieces
        if quantity in ("vgs", "vds", "vbs") and drawn and _net(device.nets[0]) != _net(drawn[0].nets[0]):
            return [(1.0, f"{own}[{quantity}]")] * (quantity != "vds") + [(-1.0, f"{own}[vds]")]
        return [(1.0, f"{own}[{quantity}]")]

    def _simulated(self, piece: Device) -> tuple[str, Device]:
        """The card that stands for a finger, and for all others like it in parallel."""
        if self._cards is None:
            cards = card_names(as_compiled(self._netlist, self._tech), self._tech)
            devices = ((f"m{name[1:].lower()}", part) for name, part in cards.items() if isinstance(part, Device))
            self._cards = {likeness(part, self._tech): (name, part) for name, part in reversed(list(devices))}
        return self._cards[likeness(piece, self._tech)]


def check_probes(cards: Iterable[Card], schematic: Netlist, paths: list[str], tech: Technology) -> None:
    """Refuse a probe that no layout of the schematic could answer."""
    flat = by_spice_paths(schematic)
    for card in cards:
        for probe, place in product(PROBE.finditer(card.text), paths):
            before, _, inner = probe[1].lower().partition(f"{place}.")
            if not before and (fault := _fault(probe, inner, flat, tech)):
                raise card.error(fault)


def _fault(probe: re.Match[str], inner: str, netlist: Netlist, tech: Technology) -> str:
    pieces, quantity = _pieces(netlist, inner), probe[2].lower()
    if not pieces or not tech.devices[pieces[0].type].is_bsim4:
        known = {_whole(d) for d in netlist.devices if tech.devices[d.type].is_bsim4}
        return f"{probe[0]} names no transistor of the layout. {suggest(inner.rpartition('.')[0], known)}"
    if not _SUMMED.fullmatch(quantity) and quantity not in _ALIKE:
        return f"{probe[0]}: the fingers of a layout have no common {quantity}. Use --to schematic."
    return ""


def _pieces(netlist: Netlist, path: str) -> list[Device]:
    """The foundry's transistor is a subcircuit, so a probe may go one level deeper than the device."""
    for name in (path, path.rpartition(".")[0]):
        if found := [device for device in netlist.devices if _whole(device) == name]:
            return found
    return []


def _whole(piece: Device) -> str:
    """Copies of an instance and further fingers are numbered, as in `x1#2.XM3#4`."""
    return re.sub(r"#\d+", "", piece.name.lower())


def _width(device: Device) -> float:
    return device.params["w"] * device.params.get("m", 1)


def _net(node: str) -> str:
    """With wire resistance, the nodes of a net are numbered."""
    return re.sub(r"\.\d+$", "", node.lower())
