"""The flat netlist that every stage exchanges, whether it came from a circuit, a file or a layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ranvier.flow.groups import Groups
from ranvier.flow.units import show


@dataclass(frozen=True)
class Device:
    """One foundry device.

    `type` is a key of `Technology.devices`, and `nets` follow that type's terminals. `params` are
    the foundry's, in µm and µm²: `w` is the width of all `nf` fingers together, and `m` counts
    parallel copies. `sa` and `sb` hold for each finger, unless there is an `sd`.
    `at` is the centre in µm, when the device was found in a layout.
    """

    name: str
    type: str
    nets: tuple[str, ...]
    params: dict[str, float]
    at: tuple[float, float] | None = None


@dataclass(frozen=True)
class Parasitic:
    """A wiring capacitance in farads, or a wiring resistance in ohms."""

    a: str
    b: str
    value: float


@dataclass(frozen=True)
class Origin:
    """The subcircuit that a netlist was read from, where ngspice can simulate that as its author wrote it.

    `values` replace its parameters. `ideal` names the elements that are no foundry devices, which it lacks.
    With `per_finger`, each transistor's W in the file is the width of one finger.
    """

    file: Path
    top: str
    values: dict[str, str] = field(default_factory=dict)
    ideal: tuple[str, ...] = ()
    per_finger: bool = False


@dataclass(frozen=True)
class IdealSource:
    """A source of the user's netlist that stays outside the layout, so that each bench must supply it.

    `letter` is v or i. It has a constant `level`, or else a `waveform` as on a card. `added` are those of its `nets`
    that became ports for it.
    """

    name: str
    letter: str
    nets: tuple[str, str]
    level: float | None
    waveform: str = ""
    added: tuple[str, ...] = ()

    def __str__(self) -> str:
        plus, minus = ("ground" if net == "0" else net for net in self.nets)
        way = f"on {plus} against {minus}" if self.letter == "v" else f"drawn out of {plus} and fed into {minus}"
        value = self.waveform if self.level is None else show(self.level, "V" if self.letter == "v" else "A")
        return f"{value} {way}"

    def renamed(self, names: Mapping[str, str]) -> "IdealSource":
        plus, minus = (names.get(net, net) for net in self.nets)
        return replace(self, nets=(plus, minus), added=tuple(names.get(net, net) for net in self.added))

    def nodes(self, instance: str, on_ports: Mapping[str, str]) -> list[str]:
        """A net that only joins sources is no port, and each instance has its own."""
        return [on_ports.get(net, net if net == "0" else f"{instance.replace('.', '_')}_{net}") for net in self.nets]

    def card(self, instance: str, nodes: Sequence[str]) -> str:
        """Under the name that ngspice would give it inside that instance."""
        name = f"{self.letter}.{instance}.{self.name.replace('/', '.')}".lower()
        return " ".join((name, *nodes, self.waveform or f"dc {self.level:.12g}"))


@dataclass(frozen=True)
class Netlist:
    """Whatever adds to the circuit or takes from it must drop `origin`."""

    name: str
    ports: tuple[str, ...]
    devices: tuple[Device, ...]
    capacitors: tuple[Parasitic, ...] = ()
    resistors: tuple[Parasitic, ...] = ()
    origin: Origin | None = field(default=None, kw_only=True, compare=False)
    sources: tuple[IdealSource, ...] = field(default=(), kw_only=True)


def joined_by_wires(chip: Netlist) -> Groups[str]:
    """The nodes that an extraction with resistances makes of each net."""
    wires: Groups[str] = Groups()
    for resistor in chip.resistors:
        wires.join(resistor.a, resistor.b)
    return wires
