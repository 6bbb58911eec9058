"""The flat netlist that every stage exchanges, whether it came from a circuit, a file or a layout."""

from dataclasses import dataclass, field
from pathlib import Path

from ranvier.flow.groups import Groups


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
    """

    file: Path
    top: str
    values: dict[str, str] = field(default_factory=dict)
    ideal: tuple[str, ...] = ()


@dataclass(frozen=True)
class Netlist:
    """Whatever adds to the circuit or takes from it must drop `origin`."""

    name: str
    ports: tuple[str, ...]
    devices: tuple[Device, ...]
    capacitors: tuple[Parasitic, ...] = ()
    resistors: tuple[Parasitic, ...] = ()
    origin: Origin | None = field(default=None, kw_only=True, compare=False)


def joined_by_wires(chip: Netlist) -> Groups[str]:
    """The nodes that an extraction with resistances makes of each net."""
    wires: Groups[str] = Groups()
    for resistor in chip.resistors:
        wires.join(resistor.a, resistor.b)
    return wires
