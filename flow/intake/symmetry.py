"""Mirror symmetry, followed outwards from a pair: twin nets lead to twin devices, and those to more twin nets."""

from collections import defaultdict
from dataclasses import replace

from ranvier.flow.intake.generators import copies, finger_of
from ranvier.flow.intake.source import Source
from ranvier.flow.netlist import Device
from ranvier.flow.tech import load_technology

Pair = tuple[Device, Device]


def turned(device: Device) -> Device:
    """With the ends of a transistor or a resistor exchanged. Those of any other device differ."""
    kind = load_technology().devices[device.type]
    return replace(device, nets=kind.with_ends(device.nets, kind.ends(device.nets)[::-1]))


def alike(a: Device, b: Device) -> bool:
    """Transistors are, if their fingers are: whether `nf` or `m` counts them."""

    def size(device: Device) -> tuple[object, ...]:
        if load_technology().devices[device.type].has_fingers:
            return device.type, device.params["l"], finger_of(device)
        return device.type, device.params | {"m": copies(device)}

    return size(a) == size(b)


class Symmetry:
    def __init__(self, source: Source, devices: list[Device]) -> None:
        self.pairs: list[Pair] = []
        self.partners: dict[str, str] = {}
        self.taken: set[str] = set()
        self.on: dict[str, list[Device]] = defaultdict(list)
        for device in devices:
            for net in dict.fromkeys(device.nets):
                self.on[net].append(device)
        self._source, self._rails = source, {*source.supplies, source.substrate}
        self._twins: dict[str, str] = {}
        self._required: set[str] = set()
        self._waiting: list[str] = []

    def require(self, a: str, b: str) -> bool:
        if self._twins.get(a, b) != b or self._twins.get(b, a) != a:
            return False
        self._twins |= {a: b, b: a}
        self._required |= {a, b}
        self._waiting.append(a)
        return True

    def seed(self, a: Device, b: Device, spread: bool = True, any_gates: bool = False) -> bool:
        """Make two devices each other's image, if their nets allow it. Many pairs may share one input: `any_gates`."""
        if not alike(a, b) or a.name == b.name or {a.name, b.name} & self.taken:
            return False
        ways = sorted((b, turned(b)), key=lambda way: -self._agreeing(a, way))
        for way in ways:
            twins = dict(self._twins)
            differing = [(x, y) for x, y in zip(a.nets, way.nets, strict=True) if x != y]
            gates = a.nets[1], way.nets[1]
            is_buffer = (gates[0] == a.nets[0]) != (gates[1] == way.nets[0])
            if any_gates and (is_buffer or any(net in twins or net in self._rails for net in gates)):
                differing = [nets for nets in differing if nets != gates]
            if all(twins.setdefault(x, y) == y and twins.setdefault(y, x) == x for x, y in differing):
                if self._rails.intersection(twins):
                    continue
                self._waiting += [x for x, _ in differing if x not in self._twins]
                self._twins, self.taken = twins, self.taken | {a.name, b.name}
                self.partners |= {a.name: b.name, b.name: a.name}
                self.pairs.append((a, way))
                if spread:
                    self.spread()
                return True
        return False

    def spread(self) -> None:
        while self._waiting:
            net = self._waiting.pop(0)
            for a in (a for a in self.on[net] if a.name not in self.taken):
                free = (b for b in self.on[self._twins[net]] if b.name not in self.taken and alike(a, b))
                others = (way for b in free for way in (b, turned(b)))
                fitting = [b for b in others if (net, self._twins[net]) in zip(a.nets, b.nets, strict=False)]
                any(self.seed(a, b, spread=False) for b in sorted(fitting, key=lambda b: -self._agreeing(a, b)))

    def whole_twins(self) -> dict[str, str]:
        """Those asked for, and those whose every terminal has its image. A mirror's two sides, for one, are not."""
        spoilt = {
            net for call in (*self._source.gates, *(c for c, _ in self._source.macros)) for net in call.nets.values()
        }
        for a, b in self.pairs:
            spoilt |= {net for x, y in zip(a.nets, b.nets, strict=True) if self._twins.get(x) != y for net in (x, y)}
        for device in self._source.loose:
            ends = self._source.tech.devices[device.type].ends(device.nets)
            is_bridge = bool(ends) and self._twins.get(ends[0]) == ends[1]
            if device.name not in self.partners:
                spoilt |= set(device.nets) - (set(ends) if is_bridge else set())
        return {a: b for a, b in self._twins.items() if a in self._required or not {a, b} & spoilt}

    def _agreeing(self, a: Device, b: Device) -> int:
        return sum(self._twins.get(x, x) == y for x, y in zip(a.nets, b.nets, strict=False))
