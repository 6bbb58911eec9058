"""How nets and devices are found in a layout."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Variant:
    """The device type that a structure is under exactly these markers."""

    type: str
    under: frozenset[str]
    maybe: frozenset[str]
    narrower_than: float | None  # µm
    area: float | None  # µm²


@dataclass(frozen=True)
class Structure:
    """A family of devices that are drawn alike."""

    name: str
    body: str  # a layer expression; each polygon is one device
    ends: tuple[str, ...]  # conductors that abut the body: source and drain, or a resistor's heads
    terminals: dict[str, tuple[str, ...]]  # conductors over or under the body; the first one present counts
    markers: tuple[str, ...]
    variants: tuple[Variant, ...]
    active: str | None = None  # a layer expression: the silicon round the body, up to the trenches that stress it
    across: str | None = None  # a layer expression: what abuts a body that has no ends, along its width


@dataclass(frozen=True)
class WellJunction:
    """The diode between two wells, or between the substrate and a well."""

    body: str  # a layer expression; each polygon is one diode
    anode: str
    cathode: str


@dataclass(frozen=True)
class Recognition:
    """How to find nets and devices. The process's recognition.yaml explains each field."""

    grid: float
    cell_netlists: str
    derived: dict[str, str]
    conductors: dict[str, str]
    cuts: dict[str, str]
    joins: dict[str, tuple[tuple[str, ...], str]]  # cut: the conductors below it, and the one above
    wells: dict[str, str]
    joined_wells: tuple[tuple[str, str], ...]
    taps: dict[str, tuple[str, ...]]
    labels: dict[str, tuple[str, ...]]
    pins: dict[str, str]
    structures: tuple[Structure, ...]
    refused: dict[str, str]
    read_as_wiring: dict[str, str]
    unmarked: dict[str, str] = field(default_factory=dict)
    broken: dict[str, str] = field(default_factory=dict)
    idle: dict[str, str] = field(default_factory=dict)
    well_junctions: dict[str, WellJunction] = field(default_factory=dict)  # by type


def parse_recognition(data: dict[str, Any]) -> Recognition:
    return Recognition(
        grid=data["grid"],
        cell_netlists=data["cell_netlists"],
        derived=data["derived"],
        conductors=data["conductors"],
        cuts={name: cut.get("shape", name) for name, cut in data["cuts"].items()},
        joins={name: (tuple(cut["below"]), cut["above"]) for name, cut in data["cuts"].items()},
        wells=data["wells"],
        joined_wells=tuple((a, b) for a, b in data["joined_wells"]),
        taps=_tuples(data["taps"]),
        labels=_tuples(data["labels"]),
        pins=data["pins"],
        structures=tuple(_structure(name, fields) for name, fields in data["structures"].items()),
        refused=data["refused"],
        read_as_wiring=data["read_as_wiring"],
        unmarked=data["unmarked"],
        broken=data["broken"],
        idle=data["idle"],
        well_junctions={name: WellJunction(**each) for name, each in data["well_junctions"].items()},
    )


def _structure(name: str, data: dict[str, Any]) -> Structure:
    variants = tuple(
        Variant(
            kind, frozenset(v.get("under", ())), frozenset(v.get("maybe", ())), v.get("narrower_than"), v.get("area")
        )
        for kind, v in data["types"].items()
    )
    ends, markers = tuple(data.get("ends", ())), tuple(data.get("markers", ()))
    terminals = _tuples(data.get("terminals", {}))
    return Structure(name, data["body"], ends, terminals, markers, variants, data.get("active"), data.get("across"))


def _tuples(lists: dict[str, list[str]]) -> dict[str, tuple[str, ...]]:
    return {name: tuple(items) for name, items in lists.items()}
