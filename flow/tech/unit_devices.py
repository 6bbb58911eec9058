"""How the devices are drawn that come as equal units. The process's unit_devices.yaml explains each field."""

from dataclasses import dataclass, field
from typing import Any

from ranvier.flow.tech.drawing import Bound, Distance
from ranvier.flow.tech.parsing import frozen


@dataclass(frozen=True)
class DrawnBipolar:
    cell: str
    deep_well: str | None = None
    deep_well_space: Distance = 0
    deep_well_to_well: Distance = 0


@dataclass(frozen=True)
class DrawnStrip:
    layer: str
    marker: str
    narrowest: Bound
    space: Distance
    shortest: Bound | None = None
    marker_length: Bound | None = None
    wide_space: Distance = 0
    like: str | None = None


@dataclass(frozen=True)
class Roof:
    layer: str
    width: Distance
    space: Distance
    via: str
    cut: Distance
    under_cut: Distance


@dataclass(frozen=True)
class DrawnUpperCapacitor:
    device: str
    plate: str
    smallest: Bound
    metal_round_plate: Distance
    plate_round_via: Distance
    plate_to_via: Distance
    plate_to_metal: Distance
    metal_space: Distance


@dataclass(frozen=True)
class DrawnVaractor:
    narrowest: Bound
    shortest: Bound
    longest: Bound
    contact_to_gate: Distance
    marks: dict[str, Distance] = field(default_factory=dict)


@dataclass(frozen=True)
class FingerCells:
    cells: str  # a pattern, among the foundry's files
    marker: str
    labels: tuple[str, str]
    undrawn: dict[str, str]  # each with the reason


@dataclass(frozen=True)
class UnitDevices:
    smallest_diode: Bound
    diode_marker: str
    default_diode: str
    default_bipolar: str
    default_varactor: str
    diodes: dict[str, str]  # each with the transistor that it is like
    disputed: dict[str, str]  # each with its warning
    bipolars: dict[str, DrawnBipolar]
    strips: dict[str, DrawnStrip]
    roof: Roof
    upper_capacitor: DrawnUpperCapacitor
    varactors: dict[str, DrawnVaractor]
    finger_capacitors: FingerCells


def parse_unit_devices(data: dict[str, Any]) -> UnitDevices:
    families = {"bipolars": DrawnBipolar, "strips": DrawnStrip, "varactors": DrawnVaractor}
    singles = {"roof": Roof, "upper_capacitor": DrawnUpperCapacitor, "finger_capacitors": FingerCells}
    for key, entry in families.items():
        data[key] = {name: entry(**frozen(each)) for name, each in data[key].items()}
    return UnitDevices(**frozen(data) | {key: single(**frozen(data[key])) for key, single in singles.items()})
