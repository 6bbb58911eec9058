"""One side of a comparison: parts joined by nets."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from ranvier.flow.groups import Groups
from ranvier.flow.lvs.sizes import Agreement, Size, agreement
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import DeviceType

T = TypeVar("T", int, str)


@dataclass(eq=False)
class Part:
    """The devices of one kind that lie between the same nets. Their types are part of the size."""

    type: DeviceType  # of the first device
    nets: tuple[str, ...]
    size: Size
    devices: list[Device]
    in_series: bool = False

    @property
    def kind(self) -> tuple[str, int]:
        return self.type.kind, len(self.nets)

    @property
    def is_dummy(self) -> bool:
        return self.type.is_dummy(self.nets)

    def role(self, terminal: int) -> int:
        """The same number for two terminals that may be exchanged."""
        swappable = self.type.swappable
        return swappable[0] if terminal in swappable else terminal

    def ordered(self, values: Iterable[T]) -> tuple[T, ...]:
        """One value for each terminal, the same whichever way round the part lies."""
        items = tuple(values)
        return min(items, self.turned(items))

    def turned(self, values: Sequence[T]) -> tuple[T, ...]:
        items = list(values)
        if swappable := self.type.swappable:
            a, b = swappable
            items[a], items[b] = items[b], items[a]
        return tuple(items)


@dataclass
class Graph:
    parts: list[Part]
    pins: dict[str, str]  # the net of each of the schematic's ports
    stacks: Counter[str] = field(default_factory=Counter)  # how many further nets each one stands for

    @cached_property
    def terminals(self) -> dict[str, list[tuple[Part, int]]]:
        """What is on each net."""
        nets: dict[str, list[tuple[Part, int]]] = {net: [] for net in self.pins.values()}
        for part in self.parts:
            for terminal, net in enumerate(part.nets):
                nets.setdefault(net, []).append((part, terminal))
        return nets


@dataclass
class Pairing:
    """A proposal, layout first, of which parts and nets correspond. Nothing is believed until it is verified."""

    parts: list[tuple[Part, Part]]
    nets: dict[str, str]


def size_classes(layout: Graph, schematic: Graph, tech: Technology) -> dict[Size, int]:
    """A number for each size, shared by sizes that agree."""
    drawn, wanted = (Counter(part.size for part in side.parts) for side in (layout, schematic))
    unmet: dict[Hashable, list[Size]] = defaultdict(list)
    for size in wanted - drawn:
        unmet[frozenset(batch.type for batch in size)].append(size)
    groups: Groups[Size] = Groups()
    for size in drawn - wanted:
        for other in unmet[frozenset(batch.type for batch in size)]:
            if agreement(size, other, tech) != Agreement.DIFFERENT:
                groups.join(other, size)
    numbers: dict[Size, int] = {}
    return {size: numbers.setdefault(groups.find(size), len(numbers)) for size in drawn + wanted}
