"""Arrays of equal units round one centroid: diodes, bipolars, varactors, plain resistors and some capacitors."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self, TypeVar

from ranvier.flow.circuit import Load
from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.centroid import Pattern, common_centroid
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile
    from ranvier.flow.primitives.unit_layout import Stamp

MOST_UNITS = 1024

Nets = tuple[str, ...]  # on a device's terminals, in their order
T = TypeVar("T")


@dataclass(frozen=True)
class Unit(ABC):
    """One place of an array. Its sizes are in µm."""

    device: str

    @abstractmethod
    def sizes(self, tech: Technology) -> dict[str, float]:
        """Its parameters in a netlist, if the process can make it."""

    @abstractmethod
    def stamp(self, nets: Nets, tech: Technology) -> "Stamp": ...

    def devices(self, name: str, nets: Nets, count: int, tech: Technology) -> list[Device]:
        sizes = self.sizes(tech)
        return [Device(name, self.device, nets, sizes | {"m": sizes.get("m", 1) * count})]

    def carrying(self, amps: float) -> Self:
        """With room for the vias of so much current."""
        return self

    @property
    def takes_wide_wires(self) -> bool:
        return False

    def body(self, tech: Technology) -> int | None:
        """The terminal that the taps round it are on, if it has any."""
        kind, rating = tech.devices[self.device], tech.ratings[self.device]
        terminal = rating.p_body or rating.n_body
        return kind.terminals.index(terminal) if terminal else None


@dataclass(frozen=True)
class Member:
    """One device of an array."""

    name: str
    nets: Nets
    units: int


@dataclass(frozen=True)
class UnitArray:
    """With `dummies`, a ring of them goes round the array and others fill its spare places.

    They are on the net of its taps, or else on `ground`.
    """

    unit: Unit
    members: tuple[Member, ...]
    dummies: bool = False
    ground: str | None = None
    loads: Mapping[str, Load] = field(default_factory=dict, kw_only=True, hash=False)

    @property
    def ends(self) -> tuple[str, ...]:
        return self.ports if self.unit.takes_wide_wires else ()

    def carrying(self, loads: Mapping[str, Load]) -> Self:
        each = max(load.amps for load in loads.values()) / min(member.units for member in self.members)
        return replace(self, unit=self.unit.carrying(each), loads=loads)

    @property
    def ports(self) -> tuple[str, ...]:
        ground = [self.ground] if self.dummies and self.ground else []
        return tuple(dict.fromkeys([*(net for member in self.members for net in member.nets), *ground]))

    @property
    def pattern(self) -> Pattern:
        counts = [member.units for member in self.members]
        if not counts or min(counts) < 1 or sum(counts) > MOST_UNITS:
            problem = f"an array holds up to {MOST_UNITS} units, and each device has at least one"
            raise ParameterError("units", f"{problem}. These have {', '.join(map(str, counts)) or 'none'}.")
        rows = common_centroid(counts)
        if not self.dummies:
            return rows
        edge: list[int | None] = [None] * (len(rows[0]) + 2)
        return [edge, *([None, *row, None] for row in rows), edge]

    def devices(self, tech: Technology) -> list[Device]:
        self.unit.sizes(tech)
        self.body(tech)
        members, spare = list(self.members), sum(row.count(None) for row in self.pattern)
        members += [Member("dummy", self.dummy_nets(tech), spare)] if self.dummies else []
        return [device for each in members for device in self.unit.devices(each.name, each.nets, each.units, tech)]

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.primitives.unit_layout import draw_units  # gdsfactory is slow to import

        spare = self.dummy_nets(tech) if self.dummies else None
        places = [[spare if n is None else self.members[n].nets for n in row] for row in self.pattern]
        return draw_units(self.unit, places, self.body(tech), self.loads, tech)

    def body(self, tech: Technology) -> str | None:
        """The net of its taps."""
        kind = tech.devices[self.unit.device]
        if any(len(member.nets) != len(kind.terminals) for member in self.members):
            terminals = ", ".join(map(kind.word, range(len(kind.terminals))))
            raise ParameterError("device", f"{kind.name} takes a net for each of: {terminals}.")
        if (terminal := self.unit.body(tech)) is None:
            return None
        if len(nets := dict.fromkeys(member.nets[terminal] for member in self.members)) > 1:
            problem = f"one array has one {kind.word(terminal)}, which cannot be on {' and '.join(nets)}"
            raise ParameterError(kind.terminals[terminal], f"{problem}. Put them on one net.")
        return next(iter(nets), None)

    def dummy_nets(self, tech: Technology) -> Nets:
        if not (net := self.body(tech) or self.ground):
            raise ParameterError("dummies", f"those of a {self.unit.device} need a ground to be tied to.")
        return (net,) * len(self.members[0].nets)


def chosen(device: str, known: Mapping[str, T], family: str) -> T:
    if device not in known:
        raise ParameterError("device", f"'{device}' is not among the {family}. {suggest(device, known)}")
    return known[device]
