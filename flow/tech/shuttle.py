"""What a shuttle asks of a finished layout. The process's tapeout.yaml explains each field. Lengths are in µm."""

from dataclasses import dataclass
from typing import Any

from ranvier.flow.tech.parsing import frozen

Size = tuple[float, float]


@dataclass(frozen=True)
class FillPattern:
    layers: tuple[str, ...]
    side: float
    pitch: float
    devices: tuple[str, ...]
    from_devices: float
    from_wires: float


@dataclass(frozen=True)
class Stripe:
    narrowest: float
    most_inset: float


@dataclass(frozen=True)
class Pad:
    resistance: float  # Ω
    capacitance: float  # F


@dataclass(frozen=True)
class AnaloguePins:
    name: str
    pins: int
    usable: int
    x: float
    pitch: float
    width: float


@dataclass(frozen=True)
class DigitalPins:
    x: float
    pitch: float
    width: float
    input: dict[str, int]  # the bits of each bus; 0 is a single pin
    output: dict[str, int]


@dataclass(frozen=True)
class TinyTapeout:
    prefix: str
    tiles: dict[str, Size]
    digital_tiles: dict[str, Size]
    forbidden: tuple[str, ...]
    rail: float  # V
    supply: tuple[float, float]  # V, the least and the most
    ground: str
    power: str
    stripe_inset: float
    stripe: Stripe
    clock: str
    pad: Pad
    enables: dict[str, str]
    pin_length: float
    analogue: AnaloguePins
    digital: DigitalPins


@dataclass(frozen=True)
class Shuttle:
    density: dict[str, tuple[float, float]]  # the least and the most share of the boundary
    fill: FillPattern
    wiring: tuple[str, ...]
    forbidden: tuple[str, ...]
    refused_warnings: tuple[str, ...]
    tinytapeout: TinyTapeout


def parse_shuttle(data: dict[str, Any]) -> Shuttle:
    shuttle = frozen(data)
    tile = shuttle["tinytapeout"]
    parts: dict[str, Any] = {"stripe": Stripe, "pad": Pad, "analogue": AnaloguePins, "digital": DigitalPins}
    tile |= {key: part(**tile[key]) for key, part in parts.items()}
    return Shuttle(**shuttle | {"fill": FillPattern(**shuttle["fill"]), "tinytapeout": TinyTapeout(**tile)})
