"""The foundry's models, and how users' netlists speak of them. models.yaml and netlists.yaml explain each field."""

from dataclasses import dataclass
from typing import Any

from ranvier.flow.tech.parsing import frozen


@dataclass(frozen=True)
class Probe:
    """A device whose current, capacitance or resistance is known."""

    device: str
    driven: tuple[bool, ...]  # for each terminal, whether it has `volts` on it; the others are grounded
    size: dict[str, float]
    volts: float
    value: float
    unit: str


@dataclass(frozen=True)
class Models:
    package: str
    requirement: str
    folder: str
    library: str
    corners: tuple[str, ...]
    options: dict[str, float]
    transistor_overrides: dict[str, float]
    mismatch_switch: str
    process_sigmas: dict[str, dict[str, float]]  # by how each parameter varies: absolute, relative or lognormal
    probes: dict[str, Probe]
    diffusion_length: float  # µm

    @property
    def scale(self) -> float:
        """The metres that a length of 1 on a device's card stands for."""
        return self.options.get("scale", 1)


@dataclass(frozen=True)
class Dialect:
    model_prefix: str
    model_files: str  # these three are regular expressions
    cell_files: str
    corner_file: str
    random_switches: tuple[str, ...]
    mismatch_suffix: str
    random_section: str
    same_cells: dict[str, str]
    described_by: dict[str, tuple[str, ...]]  # by kind of device


def parse_models(data: dict[str, Any]) -> Models:
    probes = {
        name: Probe(p["device"], tuple(map(bool, p["nets"])), p["size"], p["volts"], p["is"], p["unit"])
        for name, p in data["probes"].items()
    }
    return Models(**frozen(data) | {"probes": probes})


def parse_dialect(data: dict[str, Any]) -> Dialect:
    return Dialect(**frozen(data))
