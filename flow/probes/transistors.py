"""The quantities of the schematic's transistors, each from all its fingers."""

from collections.abc import Iterable, Mapping

import numpy as np

from ranvier.flow.netlist import Netlist
from ranvier.flow.probes.finding import Copy, width_of
from ranvier.flow.probes.request import whole_of
from ranvier.flow.sim.gates import complementary_gates
from ranvier.flow.sim.watch.probes import probes_of
from ranvier.flow.sim.waves import Vector
from ranvier.flow.tech import Technology

OPERATING_POINT = ("id", "gm", "gm_id", "gds", "vgs", "vds", "vth", "vdsat", "headroom")
_SUMMED = ("id", "gm", "gds", "gmbs", "cgg")  # the others are means, by width
_FROM = {"gm_id": ("gm", "id"), "headroom": ("vds", "vdsat"), "vgs": ("vgs", "vds"), "vbs": ("vbs", "vds")}
_OFF = 0.2  # V below the threshold


def region(point: Mapping[str, float]) -> str:
    if point["vgs"] < min(point["vth"] / 3, point["vth"] - _OFF):
        return "off"
    return "triode" if point["headroom"] < 0 else "subthreshold" if point["vgs"] < point["vth"] else "saturated"


def in_gates(schematic: Netlist, tech: Technology) -> set[str]:
    """The transistors of its logic. They are in saturation only by the way."""
    nets = {net for gate in complementary_gates(schematic, tech, str) for net in gate.nets}
    return {whole_of(d.name) for d in schematic.devices if not nets.isdisjoint(tech.devices[d.type].ends(d.nets))}


class Transistors:
    """`names` are those that the deck has. The source of each finger is the end that acts as one at that moment."""

    def __init__(self, copy: Copy, names: Iterable[str], quantities: Iterable[str]) -> None:
        self.quantities, self.names = list(quantities), list[str]()
        self._saved = list(dict.fromkeys(own for each in self.quantities for own in _FROM.get(each, (each,))))
        self._elements: list[str] = []
        self._starts: list[int] = []
        self._weights: list[tuple[float, float]] = []  # of each element: in a sum, and in a mean
        for name in names:
            if terms := _terms(copy, name):
                self.names.append(name)
                self._starts.append(len(self._elements))
                self._elements += terms
                self._weights += terms.values()

    @property
    def vectors(self) -> list[str]:
        """What ngspice must save."""
        return [f"{element}[{quantity}]" for element in self._elements for quantity in self._saved]

    def read(self, block: Vector, columns: Mapping[str, int]) -> Vector:
        """By point, transistor and quantity."""
        saved = {own: block[:, [columns[f"{each}[{own}]"] for each in self._elements]] for own in self._saved}
        if "vds" in saved:  # ngspice counts these from the end that the card calls the source
            turned = np.minimum(saved["vds"], 0)
            saved |= {own: saved[own] - turned for own in ("vgs", "vbs") if own in saved} | {"vds": abs(saved["vds"])}
        sums, means = np.array(self._weights).T
        whole = {
            own: np.add.reduceat(values * (sums if own in _SUMMED else means), self._starts, axis=1)
            for own, values in saved.items()
        }
        if "gm_id" in self.quantities:
            whole["gm_id"] = np.divide(whole["gm"], whole["id"], out=np.zeros_like(whole["gm"]), where=whole["id"] > 0)
        if "headroom" in self.quantities:
            whole["headroom"] = whole["vds"] - whole["vdsat"]
        return np.stack([whole[quantity] for quantity in self.quantities], axis=-1)


def _terms(copy: Copy, name: str) -> dict[str, tuple[float, float]]:
    """Each of ngspice's elements that has a part in a transistor, with its weights. None, unless all are there."""
    whole, terms = copy.whole, dict[str, tuple[float, float]]()
    widths = {piece: width_of(whole.netlist.devices[piece]) for piece in whole.pieces(name)}
    width = sum(widths.values())
    for piece, own in widths.items():
        cards, share = copy.cards_of(piece)
        probes = [probes_of(found, whole.tech, whole.corner) for found in cards]
        if not (cards and all(own and own[0].kind == "channel" for own in probes)):
            return {}
        for found, (first, *_) in zip(cards, probes, strict=True):
            in_sum, in_mean = terms.get(element := first.name.rpartition("[")[0], (0.0, 0.0))
            terms[element] = in_sum + share * found.share, in_mean + own / width / len(cards)
    return terms
