"""An extracted netlist without something that its layout added."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.pex.table import nets_of_nodes
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import Params
from ranvier.flow.tech.stress import TERMS

Kind = Literal["resistance", "capacitance", "junctions", "stress"]
WIRES: tuple[Kind, ...] = ("resistance", "capacitance")
KINDS: tuple[Kind, ...] = (*WIRES, "junctions", "stress")


@dataclass(frozen=True)
class Cause:
    """One kind of thing that a layout adds, wherever it touches `nets` but none of `but`. No `nets` means all."""

    kind: Kind
    nets: tuple[str, ...] = ()
    but: tuple[str, ...] = ()


class Extracted:
    """A layout's netlist, under the names of its `schematic`.

    Where that states no junctions, they are estimated. If it is simulated `as_written`, as in a deck, there are none.
    """

    def __init__(self, netlist: Netlist, schematic: Netlist, tech: Technology, as_written: bool = False) -> None:
        self.netlist, self._tech, self._as_written = netlist, tech, as_written
        self._net_of, self._listed = nets_of_nodes(netlist), {device.name: device for device in schematic.devices}

    def capacitances(self) -> dict[str, float]:
        """Of each net's wiring, in farads."""
        totals: dict[str, float] = defaultdict(float)
        for part in self.netlist.capacitors:
            for node in (part.a, part.b):
                totals[self._net_of[node]] += part.value
        return dict(totals)

    def without(self, causes: Iterable[Cause]) -> Netlist:
        """Junctions and stress become what the schematic takes them to be. A coupling goes with either of its nets."""
        reaches = [(cause.kind, set(cause.nets or self._net_of.values()), set(cause.but)) for cause in causes]

        def goes(kind: Kind, *nodes: str) -> bool:
            touched = {self._net_of[node] for node in nodes}
            return any(each == kind and touched & nets and not touched & but for each, nets, but in reaches)

        inner = self._net_of.keys() - set(self.netlist.ports)
        joined = {node: self._net_of[node] for node in inner if goes("resistance", node)}

        def unshorted(parts: Iterable[Parasitic]) -> tuple[Parasitic, ...]:
            moved = (Parasitic(joined.get(p.a, p.a), joined.get(p.b, p.b), p.value) for p in parts)
            return tuple(part for part in moved if part.a != part.b)

        devices = []
        for piece in self.netlist.devices:
            kind, owner = self._tech.devices[piece.type], self._owner(piece)
            junctions, stress = goes("junctions", *piece.nets), goes("stress", *piece.nets)
            if kind.is_junction and junctions and not owner:
                continue
            params = piece.params
            if terms := [term for term in kind.layout_terms if (stress if term in TERMS else junctions)]:
                listed = self._as_listed(piece, owner) if owner else {}
                params = {name: value for name, value in params.items() if name not in terms}
                params |= {term: listed[term] for term in terms if term in listed}
            devices.append(replace(piece, nets=tuple(joined.get(node, node) for node in piece.nets), params=params))
        capacitors = unshorted(c for c in self.netlist.capacitors if not goes("capacitance", c.a, c.b))
        resistors = unshorted(self.netlist.resistors)
        return replace(self.netlist, devices=tuple(devices), capacitors=capacitors, resistors=resistors)

    def _owner(self, piece: Device) -> Device | None:
        return self._listed.get(piece.name) or self._listed.get(re.sub(r"#\d+$", "", piece.name))

    def _as_listed(self, piece: Device, owner: Device) -> Params:
        """A finger's share of what the schematic says of its device, whichever way round the finger lies."""
        kind = self._tech.devices[owner.type]
        whole = kind.with_estimates(owner.params, self._tech.models)
        estimated = whole.keys() - owner.params.keys() if self._as_written else ()
        finger = kind.by_finger(whole | dict.fromkeys(estimated, 0.0))
        share = piece.params["w"] / finger["w"]
        # Areas and perimeters grow with the width, squares of resistance fall with it, and distances stay.
        powers = {term: 0 if term in TERMS else 1 if size else -1 for term, size in kind.layout_terms.items()}
        terms = {term: finger[term] * share**power for term, power in powers.items() if term in finger}
        (first, second), (drain, source) = map(self._net_of.get, kind.ends(piece.nets)), kind.ends(owner.nets)
        is_backwards = drain != source and (first == source or second == drain)
        return {kind.other_end.get(term, term): value for term, value in terms.items()} if is_backwards else terms
