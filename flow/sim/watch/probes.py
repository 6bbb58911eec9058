"""How the currents at a device's terminals follow from what ngspice can save. Nothing is added to the circuit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Literal

from ranvier.flow.netlist import Device
from ranvier.flow.sim.library import Values, read_library
from ranvier.flow.sim.watch.finding import Found
from ranvier.flow.tech import Technology

_PLAIN = re.compile(r"[\w.#/<>+:!-]+")  # ngspice takes a bracket in a card's name for the start of the quantity
_D, _G, _S, _B = range(4)
_VACUUM = 8.854e-12  # F/m


@dataclass(frozen=True)
class Probe:
    """A saved quantity, and how much of it enters each terminal.

    A `channel`'s current has no sign, and flows from its higher end. A `capacitance` holds a charge by its voltage.
    """

    name: str
    kind: Literal["current", "channel", "charge", "capacitance"]
    into: dict[int, float]


def probes_of(found: Found, tech: Technology, corner: str) -> list[Probe]:
    """The first element of a foundry's subcircuit carries its current. There are none for one that is not known."""
    element = f"{found.path}.{found.card}"
    if found.card[0] == "x":
        kind = tech.devices[found.device.type]
        is_alias = found.model in map(str.lower, kind.aliases)
        inner = _first_element(tech, corner, found.model if is_alias else kind.model.lower())
        letter, element = inner.rpartition(".")[2][:1], f"{element}.{inner}"
    else:
        letter = found.card[0]
    if not _PLAIN.fullmatch(element):
        return []
    at, through = f"@{letter}.{element}", {0: 1.0, 1: -1.0}
    match letter:
        case "m":
            rating = tech.ratings.get(found.device.type)
            sign = -1.0 if rating and rating.n_body else 1.0  # ngspice gives a PMOS the charges of an NMOS
            return [
                Probe(f"{at}[id]", "channel", {_D: 1, _S: -1}),
                Probe(f"{at}[qg]", "charge", {_G: sign, _D: -sign / 2, _S: -sign / 2}),
                Probe(f"{at}[qb]", "charge", {_B: sign, _D: -sign / 2, _S: -sign / 2}),
            ]
        case "r":
            return [Probe(f"{at}[i]", "current", through)]
        case "d":
            return [Probe(f"{at}[id]", "current", through)]
        case "c":
            return [Probe(f"{at}[capacitance]", "capacitance", through)]
        case "q":
            return [Probe(f"{at}[i{terminal}]", "current", {place: 1}) for place, terminal in enumerate("cbe")]
    return []


def outer_capacitances(device: Device, tech: Technology, corner: str) -> Iterator[tuple[int, int, float]]:
    """Between a transistor's terminals, beside the channel's: overlaps and junctions, with no bias."""
    kind = tech.devices[device.type]
    if not kind.is_bsim4:
        return
    size = kind.with_estimates(device.params, tech.models)
    count, overlap, area, edge, _ = size.get("m", 1), *_per_size(tech, corner, device.type, size["l"])
    for end, side in ((_D, "d"), (_S, "s")):
        yield _G, end, count * overlap * size["w"]
        yield end, _B, count * (area * size[f"a{side}"] + edge * size[f"p{side}"])


def gate_capacitance(device: Device, tech: Technology, corner: str) -> float:
    """Of a transistor that conducts."""
    size = device.params
    overlap, _, _, oxide = _per_size(tech, corner, device.type, size["l"])
    return size.get("m", 1) * size["w"] * (2 * overlap + oxide * size["l"])


@cache
def _first_element(tech: Technology, corner: str, model: str) -> str:
    """Its path, since an alias's subcircuit only calls the device's own."""
    scope = read_library(tech, corner).subcircuits.get(model)
    if not scope or not scope.elements:
        return ""
    first = scope.elements[0]
    inner = first.keyword[0] == "x" and _first_element(tech, corner, first.words[-1].lower())
    return f"{first.keyword}.{inner}" if inner else first.keyword


@cache
def _per_size(tech: Technology, corner: str, device: str, length: float) -> tuple[float, float, float, float]:
    """F for each µm of gate edge, µm² of junction, µm of its perimeter and µm² of gate. Bins hardly differ in them."""
    library, scale = read_library(tech, corner), tech.models.scale
    scope = library.subcircuits[tech.devices[device].model.lower()]
    values = Values(scope, Values(library), {"w": 1, "l": length})
    card = scope.models[scope.elements[0].words[-1].lower()][0]
    overlap, fringe, area, edge = (values.of(card.params.get(name, "0")) for name in ("cgso", "cf", "cjs", "cjsws"))
    oxide = _VACUUM * values.of(card.params.get("epsrox", "3.9")) / values.of(card.params.get("toxe", "3e-9"))
    return (overlap + fringe) * scale, area * scale**2, edge * scale, oxide * scale**2
