"""An extracted netlist without something that its layout added."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.pex.table import nets_of_nodes
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import Params
from ranvier.flow.tech.stress import TERMS

Kind = Literal["resistance", "capacitance", "junctions", "stress", "dummies"]
WIRES: tuple[Kind, ...] = ("resistance", "capacitance")
KINDS: tuple[Kind, ...] = (*WIRES, "junctions", "stress", "dummies")


@dataclass(frozen=True)
class Cause:
    """One kind of thing that a layout adds, wherever it touches `nets`. No `nets` means all.

    `to` leaves of their capacitance only the couplings to those nets, and `devices` of their devices only those.
    `others` turns it round, into all of that kind except this.
    """

    kind: Kind
    nets: tuple[str, ...] = ()
    to: tuple[str, ...] = ()
    devices: tuple[str, ...] = ()
    others: bool = False

    def holds(self, nets: Sequence[str], device: str) -> bool:
        """Whether it takes in the part on these nets, which may be a piece of that `device`."""
        touches = (net in self.nets and (not self.to or nets[1 - n] in self.to) for n, net in enumerate(nets))
        return self.others != ((not self.nets or any(touches)) and (not self.devices or device in self.devices))


class Extracted:
    """A layout's netlist, under the names of its `schematic`.

    Where that states no junctions, they are estimated. If it is simulated `as_written`, as in a deck, there are none.
    Its `dummies` are the devices that the benches' schematic lacks.
    """

    def __init__(
        self,
        netlist: Netlist,
        schematic: Netlist,
        tech: Technology,
        as_written: bool = False,
        dummies: Collection[str] = (),
    ) -> None:
        self.netlist, self._tech, self._as_written, self._dummies = netlist, tech, as_written, dummies
        self._net_of, self._listed = nets_of_nodes(netlist), {device.name: device for device in schematic.devices}

    def capacitances(self) -> dict[str, float]:
        """Of each net's wiring, in farads."""
        totals: dict[str, float] = defaultdict(float)
        for part in self.netlist.capacitors:
            for node in (part.a, part.b):
                totals[self._net_of[node]] += part.value
        return dict(totals)

    def couplings(self) -> dict[tuple[str, str], float]:
        """Between two nets, in farads. Each is there both ways round."""
        totals: dict[tuple[str, str], float] = defaultdict(float)
        for part in self.netlist.capacitors:
            a, b = self._net_of[part.a], self._net_of[part.b]
            for ends in {(a, b), (b, a)}:
                totals[ends] += part.value
        return dict(totals)

    def resistive_nets(self) -> set[str]:
        return {self._net_of[part.a] for part in self.netlist.resistors}

    def families(self, kind: Kind, twins: Mapping[str, tuple[str, ...]]) -> list[tuple[str, ...]]:
        """The devices that are dummies, or whose junctions or stress differ from the schematic's.

        Those of one type on one gate, or on its twin, are a family. A mirror or a pair must not lose its balance.
        """
        bare, found = {piece.name: piece for piece in self.without([Cause(kind)]).devices}, defaultdict(set)
        for piece in (piece for piece in self.netlist.devices if piece != bare.get(piece.name)):
            gate = None if kind == "dummies" else self._tech.devices[piece.type].gate
            nets = map(self._net_of.__getitem__, piece.nets if gate is None else [piece.nets[gate]])
            found[piece.type, frozenset(twins.get(net, net) for net in nets)].add(self._name(piece))
        return sorted(tuple(sorted(names, key=lambda name: ("dummy" in name, name))) for names in found.values())

    def places(self, devices: Collection[str]) -> tuple[tuple[float, float], ...]:
        """Of their fingers, in µm."""
        return tuple(piece.at for piece in self.netlist.devices if piece.at and self._name(piece) in devices)

    def without(self, causes: Iterable[Cause]) -> Netlist:
        """Junctions and stress become what the schematic takes them to be. A coupling goes with either of its nets."""
        by_kind: dict[Kind, list[Cause]] = defaultdict(list)
        for cause in causes:
            by_kind[cause.kind].append(cause)

        def goes(kind: Kind, *nodes: str, device: str = "") -> bool:
            ends = [self._net_of[node] for node in nodes]
            return any(cause.holds(ends, device) for cause in by_kind[kind])

        inner = self._net_of.keys() - set(self.netlist.ports)
        joined = {node: self._net_of[node] for node in inner if goes("resistance", node)}

        def unshorted(parts: Iterable[Parasitic]) -> tuple[Parasitic, ...]:
            moved = (Parasitic(joined.get(p.a, p.a), joined.get(p.b, p.b), p.value) for p in parts)
            return tuple(part for part in moved if part.a != part.b)

        devices = []
        for piece in self.netlist.devices:
            kind, owner = self._tech.devices[piece.type], self._owner(piece)
            name = self._name(piece)
            junctions, stress, dummy = (goes(each, *piece.nets, device=name) for each in KINDS[len(WIRES) :])
            if (kind.is_junction and junctions and not owner) or (dummy and name in self._dummies):
                continue
            params = piece.params
            if terms := [term for term in kind.layout_terms if (stress if term in TERMS else junctions)]:
                listed = self._as_listed(piece, owner) if owner else {}
                params = {term: value for term, value in params.items() if term not in terms}
                params |= {term: listed[term] for term in terms if term in listed}
            devices.append(replace(piece, nets=tuple(joined.get(node, node) for node in piece.nets), params=params))
        capacitors = unshorted(c for c in self.netlist.capacitors if not goes("capacitance", c.a, c.b))
        resistors = unshorted(self.netlist.resistors)
        return replace(self.netlist, devices=tuple(devices), capacitors=capacitors, resistors=resistors)

    def _name(self, piece: Device) -> str:
        return (self._owner(piece) or piece).name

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
