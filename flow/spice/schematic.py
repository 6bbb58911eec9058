"""A netlist that was read from a file."""

from dataclasses import dataclass, field

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.spice.cards import Card


@dataclass(frozen=True)
class Lumped:
    """`value` is in Ω, F, V or A. A source that is not constant has none, but a `waveform` as ngspice reads it."""

    name: str
    card: Card
    nets: tuple[str, ...]
    value: float | None
    waveform: str = ""

    @property
    def letter(self) -> str:
        return self.card.keyword[0]

    @property
    def is_source(self) -> bool:
        return self.letter in "vi"

    @property
    def is_wire(self) -> bool:
        return self.letter in "rv" and self.value == 0


@dataclass(frozen=True)
class Call:
    """An instance of a subcircuit. Its devices' names start with `path`, and `place` is its file and line."""

    path: str
    cell: str
    nets: dict[str, str]
    place: str


@dataclass(frozen=True)
class Schematic(Netlist):
    """A flat netlist whose inner names are paths, such as `x1/XM2`."""

    globals: tuple[str, ...] = ()  # the global nets in use that are no ports
    ties: dict[str, str] = field(default_factory=dict)  # ports and globals that are wired to a net of another name
    notes: tuple[str, ...] = ()  # what was read in a way that the author may not expect
    places: dict[str, str] = field(default_factory=dict, compare=False, repr=False)  # each device's file and line
    calls: tuple[Call, ...] = field(default=(), compare=False, repr=False)
    # The elements that were refused. They have no sizes, and one with no type has every net that it may be on.
    refused: tuple[Device, ...] = field(default=(), compare=False, repr=False)
    lumped: tuple[Lumped, ...] = field(default=(), compare=False, repr=False)  # if it was read to be realised
