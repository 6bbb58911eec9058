"""What was found in a netlist, and the parts that keep matched devices together."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.intake.symmetry import Pair
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

REQUESTED = "matched on request"


@dataclass(frozen=True)
class Matched:
    """Devices that should match, by name. A member is one device, or resistors in series.

    `flaw` says why the layout cannot match them fully, if that is known beforehand.
    """

    kind: str
    members: tuple[tuple[str, ...], ...]
    flaw: str = ""

    @property
    def names(self) -> list[str]:
        return [name for member in self.members for name in member]


@dataclass(frozen=True)
class Array:
    """A finished part, whose ports are the netlist's nets. It draws `devices`, and `dummies` that the netlist lacks."""

    part: Part | Circuit
    devices: tuple[Device, ...]
    is_centred: bool = False
    dummies: tuple[Device, ...] = ()

    @classmethod
    def of(cls, part: Part, devices: Sequence[Device], is_centred: bool, tech: Technology) -> Self:
        added = (each for each in part.devices(tech) if each.name.startswith("dummy"))
        dummies = tuple(replace(each, name=f"{devices[0].name}_{each.name}") for each in added)
        return cls(part, tuple(devices), is_centred, dummies)


@dataclass
class Structure:
    """The two of a pair have their terminals in the same order.

    A device is in one pair and one array at most. A pair that no array holds is drawn as mirror images.
    """

    pairs: list[Pair] = field(default_factory=list)
    arrays: list[Array] = field(default_factory=list)
    twins: dict[str, str] = field(default_factory=dict)  # both ways round
    found: list[str] = field(default_factory=list)
    groups: list[tuple[str, list[Device]]] = field(default_factory=list)  # those to match, each with its kind
    matched: list[Matched] = field(default_factory=list)  # what came of them

    @property
    def requested(self) -> list[list[Device]]:
        return [group for kind, group in self.groups if kind == REQUESTED]

    def note(self, what: str, names: Sequence[str]) -> None:
        if (line := f"{what}: {', '.join(names)}") not in self.found:
            self.found.append(line)
