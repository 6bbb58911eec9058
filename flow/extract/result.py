"""The values that extraction hands on."""

from dataclasses import dataclass

import klayout.db as db

from ranvier.flow.netlist import Device, Netlist

_BUS = str.maketrans({"<": "[", ">": "]", "\\": None})


@dataclass(frozen=True)
class Label:
    """A text of the top cell. `net` and `layer` are None when it lies on no conductor."""

    text: str
    net: str | None
    layer: str | None
    at: tuple[float, float]  # µm
    is_pin: bool
    pin: tuple[int, int, int, int] | None = None  # left, bottom, right and top of its pin in nm, if that is a rectangle


@dataclass(frozen=True)
class Fault:
    """Something wrong with a layout whatever its schematic says."""

    kind: str
    message: str
    at: tuple[float, float]  # µm
    nets: tuple[str, ...] = ()


@dataclass(frozen=True)
class Terminal:
    """Where a device meets a conductor, in nm.

    For a source, drain or resistor head, `shape` is the strip of the conductor along the device's body.
    For a gate, plate, junction or bulk it is the body itself.
    """

    layer: str  # a conductor, a well or "substrate"
    shape: db.Polygon


@dataclass(frozen=True)
class LayoutNetlist(Netlist):
    """Labels and faults travel with the netlist, so that no caller of LVS can leave them behind."""

    labels: tuple[Label, ...] = ()
    faults: tuple[Fault, ...] = ()
    warnings: tuple[Fault, ...] = ()  # flaws that leave the circuit as it is
    junctions: tuple[Device, ...] = ()  # diodes that no marker declares, which a schematic need not list
    well_junctions: tuple[Device, ...] = ()  # the diodes of deep wells, which no schematic lists


def bus_spelling(name: str) -> str:
    """One spelling for the names that LVS takes as the same: `D<0>` is `d[0]`."""
    return name.lower().translate(_BUS)


def place(at: tuple[float, float]) -> str:
    return f"({at[0]:g}, {at[1]:g})"


def microns(point: db.Point) -> tuple[float, float]:
    return point.x / 1000, point.y / 1000
