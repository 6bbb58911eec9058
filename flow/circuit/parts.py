"""What a part of a circuit must offer, and what it may."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from pydantic import BaseModel, ConfigDict

from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.circuit.circuit import Circuit


class Params(BaseModel):
    """The base of a generator's or a bench's parameters."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Part(Protocol):
    """A primitive: it lists its devices, and draws them."""

    @property
    def ports(self) -> tuple[str, ...]: ...

    def devices(self, tech: Technology) -> list[Device]: ...

    def draw(self, tech: Technology) -> object:
        """A `Tile` of `ranvier.flow.layout`. A circuit never looks inside it."""


@runtime_checkable
class Surround(Protocol):
    """A part that is drawn round another, as a guard ring is. It keeps the other's names."""

    @property
    def inner(self) -> "Part | Circuit": ...


@runtime_checkable
class Foldable(Protocol):
    """A part that has other ways to draw the same ports and devices. The placer chooses among them all."""

    def foldings(self, tech: Technology) -> "Sequence[Part | Circuit]": ...


@dataclass(frozen=True)
class Load:
    """The amperes through one port of a part, and the most that flows anywhere in the schematic's `net`."""

    net: str
    amps: float
    whole: float


@runtime_checkable
class Carrier(Protocol):
    """A part that can be drawn for more current than a minimum wire takes, at those ports that are its `ends`."""

    @property
    def ends(self) -> tuple[str, ...]: ...

    def carrying(self, loads: Mapping[str, Load]) -> Part: ...


@dataclass(frozen=True)
class OwnLayout:
    """One cell that its designer drew, as a GDS file with nothing else in it.

    `labels` are the cell's own texts, by their `bus_spelling`. `layers` are those of the process that it uses.
    """

    file: Path
    cell: str
    gds: bytes
    ports: tuple[str, ...]
    labels: dict[str, str]
    layers: frozenset[str]
    foreign_layers: tuple[str, ...]

    def losses(self, tech: Technology) -> list[str]:
        """What a layout that holds it as a part will lack."""
        if not (layers := ", ".join(self.foreign_layers)):
            return []
        return [f"{self.file.name}: its layers {layers} are no drawing layers of {tech.name}, and are left out."]
