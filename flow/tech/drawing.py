"""What generators and the router need. The process's drawing.yaml explains each field, and `Kit` gives it in nm."""

from dataclasses import dataclass, field
from typing import Any

from ranvier.flow.tech.parsing import frozen

Distance = str | float  # a rule's name, or µm
Bound = str | tuple[float, str]  # a rule's name, or µm and the reason


@dataclass(frozen=True)
class RoutingLayer:
    layer: str
    space: Distance
    area: str
    below: tuple[Distance, Distance]  # the enclosure of the via down: across and along the wire
    above: tuple[Distance, Distance] | None = None
    via: str | None = None
    cut: Distance = 0
    cut_space: Distance = 0


@dataclass(frozen=True)
class DrawnTransistor:
    polarity: str
    narrowest: Bound
    shortest: Bound
    longest: Bound
    tap_space: Distance
    clearance: Distance
    marks: dict[str, Distance] = field(default_factory=dict)
    thick_oxide: dict[str, Distance] = field(default_factory=dict)
    well: Distance = 0
    well_round_marks: Distance = 0
    leaks: bool = False


@dataclass(frozen=True)
class DrawnCapacitor:
    device: str
    density: float  # fF/µm²
    growth: float  # µm
    smallest: Bound
    aspect: str
    largest: Bound


@dataclass(frozen=True)
class DrawnResistor:
    marker: str
    width_rule: str  # the one that lists the widths
    shortest: Bound
    longest: Bound
    widths: dict[float, tuple[int, float, float]]  # contact slots in a head, Ω per µm, and Ω of the ends


@dataclass(frozen=True)
class Drawing:
    grid: float
    track: float
    layers: dict[str, str]  # by role
    labels: str
    pins: str
    metals: tuple[RoutingLayer, ...]
    rules: dict[str, Distance]
    default_transistor: str
    default_resistor: str
    default_resistor_width: float
    most_drive: float  # mA/µm
    most_volts: float
    transistors: dict[str, DrawnTransistor]
    capacitor: DrawnCapacitor
    resistors: dict[str, DrawnResistor]
    p_well_round: dict[str, Distance] = field(default_factory=dict, kw_only=True)
    never_isolated: list[str] = field(default_factory=list, kw_only=True)


def parse_drawing(data: dict[str, Any]) -> Drawing:
    parts: dict[str, Any] = {
        "metals": tuple(RoutingLayer(**frozen(metal)) for metal in data["metals"]),
        "transistors": {name: DrawnTransistor(**frozen(each)) for name, each in data["transistors"].items()},
        "capacitor": DrawnCapacitor(**frozen(data["capacitor"])),
        "resistors": {name: DrawnResistor(**frozen(each)) for name, each in data["resistors"].items()},
    }
    return Drawing(**data | parts)
