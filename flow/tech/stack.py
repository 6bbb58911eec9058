"""The wiring's heights, dielectrics and resistances. The process's stack.yaml explains each field."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

CORNERS = ("low", "nominal", "high")
VACUUM = 8.8541878e-3  # fF/µm

ByCorner = dict[str, float]


@dataclass(frozen=True)
class Conductor:
    name: str
    layers: tuple[str, ...]
    role: str  # diffusion, gate, wire, or plate: the top of a capacitor whose bottom is the conductor before it
    bottom: float
    top: float
    pitch: float
    inset: float
    sheet: ByCorner  # zero for a plate, which is one node
    lateral: ByCorner
    vertical: ByCorner
    substrate: ByCorner
    sheet_of: dict[str, ByCorner] = field(default_factory=dict)  # the layers whose sheet is another


@dataclass(frozen=True)
class Cut:
    side: float
    ohms: ByCorner
    onto: dict[str, ByCorner]


@dataclass(frozen=True)
class Junction:
    area: float
    perimeter: float
    outside: str | None


@dataclass(frozen=True)
class Electromigration:
    temperature: float
    rms: float
    wires: dict[str, float]
    cuts: dict[str, float]
    like: dict[str, str]

    def amperes(self, name: str) -> float:
        """The most average current in 1 µm of a conductor, or in one cut. A capacitor's plate has no limit."""
        return 1e-3 * (self.wires | self.cuts).get(self.like.get(name, name), float("inf"))


@dataclass(frozen=True)
class Rough:
    gate: float
    junction: float
    plate: float
    channel: float
    saturation: float
    resistors: dict[str, float]


@dataclass(frozen=True)
class Stack:
    dielectrics: tuple[tuple[float, float], ...]  # top and relative permittivity
    conductors: tuple[Conductor, ...]
    cuts: dict[str, Cut]
    surface_wells: tuple[str, ...]
    junctions: dict[str, Junction]
    modelled_heads: dict[str, float]
    held_diffusion: float = 0.0
    electromigration: Electromigration = field(kw_only=True)
    rough: Rough = field(kw_only=True)

    @cached_property
    def level_of(self) -> dict[str, int]:
        """The place in `conductors` of each layer."""
        return {layer: level for level, conductor in enumerate(self.conductors) for layer in conductor.layers}

    def vacuum_gap(self, low: float, high: float) -> float:
        """The gap of vacuum, in µm, that gives plates the capacitance that they have at these two heights."""
        gap = bottom = 0.0
        for top, permittivity in (*self.dielectrics, (float("inf"), 1.0)):
            gap += max(0.0, min(high, top) - max(low, bottom)) / permittivity
            bottom = top
        return gap


def parse_stack(data: dict[str, Any]) -> Stack:
    return Stack(
        dielectrics=tuple((layer["top"], layer["permittivity"]) for layer in data["dielectrics"]),
        conductors=tuple(_conductor(name, fields) for name, fields in data["conductors"].items()),
        cuts={
            name: Cut(cut["side"], _corners(cut["ohms"]), {k: _corners(v) for k, v in cut.get("onto", {}).items()})
            for name, cut in data["cuts"].items()
        },
        surface_wells=tuple(data["surface_wells"]),
        junctions={
            name: Junction(j["area"], j["perimeter"], j.get("outside")) for name, j in data["junctions"].items()
        },
        modelled_heads=data["modelled_heads"],
        held_diffusion=data["held_diffusion"],
        electromigration=Electromigration(**data["electromigration"]),
        rough=Rough(**data["rough"]),
    )


def _conductor(name: str, data: dict[str, Any]) -> Conductor:
    return Conductor(
        name=name,
        layers=tuple(data.get("layers", [name])),
        role=data.get("role", "wire"),
        bottom=data["bottom"],
        top=round(data["bottom"] + data["thickness"], 6),
        pitch=data["pitch"],
        inset=data.get("inset", 0.0),
        sheet=_corners(data.get("sheet", [0, 0, 0])),
        lateral=_corners(data.get("lateral", [1, 1, 1])),
        vertical=_corners(data.get("vertical", [1, 1, 1])),
        substrate=_corners(data.get("substrate", [1, 1, 1])),
        sheet_of={layer: _corners(values) for layer, values in data.get("sheet_of", {}).items()},
    )


def _corners(values: list[float]) -> ByCorner:
    return dict(zip(CORNERS, map(float, values), strict=True))
