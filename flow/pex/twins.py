"""Symmetric nets keep their symmetry when a supply is pruned.

Pruning gathers a supply's loads on a few nodes, and bounds the error by the average current. Under a clock edge those
nodes still bounce apart by a tenth of a volt. If two symmetric loads happened to land on different ones, a
differential circuit would take that for a signal.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.tech import Technology

_LEVEL = 1e-3  # V of IR drop: bodies that lie further apart stay where they are


@dataclass(frozen=True)
class Twins:
    """`nets` has the net of each node of a wire, and `drops` the IR drop at each node of a supply."""

    images: Mapping[str, str]
    nets: Mapping[str, str]
    drops: Mapping[str, float]

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]], nets: Mapping[str, str], drops: Mapping[str, float]) -> "Twins":
        return cls({a: b for pair in pairs for a, b in (pair, pair[::-1])}, nets, drops)

    def evened(self, netlist: Netlist, tech: Technology) -> Netlist:
        devices, capacitors = self._bodies(netlist.devices, tech), self._capacitors(netlist.capacitors)
        return replace(netlist, devices=tuple(devices), capacitors=tuple(capacitors))

    def alike(
        self, amperes: Mapping[str, Sequence[float]], devices: Sequence[Device], tech: Technology
    ) -> dict[str, Sequence[float]]:
        """Twin devices take the larger of their currents. A signal parts them, and would have them pruned unlike."""
        groups = defaultdict[Hashable, list[str]](list)
        for device in devices:
            if amperes.get(device.name) and (form := self._form(device, tech)):
                groups[form].append(device.name)
        evened = dict(amperes)
        for names in groups.values():
            evened |= dict.fromkeys(names, tuple(map(max, zip(*(amperes[name] for name in names), strict=True))))
        return evened

    def _form(self, device: Device, tech: Technology) -> Hashable:
        """The same for a device and for its mirror image. None if it is its own."""
        kind, own = tech.devices[device.type], [self._net(node) for node in device.nets]
        sides = own, [self.images.get(net, net) for net in own]
        forms = {(tuple(sorted(kind.ends(side))), kind.beside_ends(side)) for side in sides}
        return (device.type, min(forms)) if len(forms) > 1 else None

    def _net(self, node: str) -> str:
        return self.nets.get(node, node)

    def _capacitors(self, parts: Sequence[Parasitic]) -> Iterator[Parasitic]:
        """Each twin keeps its own capacitance to a supply, and both spread it over the same nodes."""
        ends, spreads = [], defaultdict[Hashable, dict[str, float]](lambda: defaultdict(float))
        for part in parts:
            node, supply = (part.b, part.a) if part.a in self.drops else (part.a, part.b)
            if supply in self.drops and (net := self._net(node)) in self.images and part.value > 0:
                spread = spreads[min(net, self.images[net]), self._net(supply)]
                spread[supply] += part.value
                ends.append((node, spread, part.value))
            else:
                yield part
        for node, spread, farads in ends:
            yield from (Parasitic(node, supply, farads * own / sum(spread.values())) for supply, own in spread.items())

    def _bodies(self, devices: Sequence[Device], tech: Technology) -> list[Device]:
        """Those of twin devices go to the node that most of them have."""
        groups, evened = defaultdict[tuple[int, Hashable], list[int]](list), list(devices)
        for place, device in enumerate(devices):
            bulk, form = tech.devices[device.type].bulk, self._form(device, tech)
            if form and bulk is not None and not self.drops.keys().isdisjoint(device.nets[bulk:][:1]):
                groups[bulk, form].append(place)
        for (bulk, _), places in groups.items():
            bodies = [devices[place].nets[bulk] for place in places]
            home = max(bodies, key=bodies.count)
            for place, body in zip(places, bodies, strict=True):
                if abs(self.drops[body] - self.drops[home]) < _LEVEL:
                    nets = devices[place].nets
                    evened[place] = replace(devices[place], nets=(*nets[:bulk], home, *nets[bulk + 1 :]))
        return evened
