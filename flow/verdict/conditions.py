"""Where a circuit is simulated: at a PVT point, at a corner of a sign-off, or as a Monte Carlo sample."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

from ranvier.flow.tech import load_technology
from ranvier.flow.units import show

Wiring = Literal["low", "nominal", "high"]  # the RC corners
Variation = Literal["mismatch", "process", "worst_corner"]  # the Monte Carlo runs of a sign-off
NO_WIRING = "no"  # stands for the RC corner of a schematic
_USUAL = load_technology().corners  # for programs that build their own conditions. A spec's come from its process


@dataclass(frozen=True)
class Conditions:
    supply: float = _USUAL.supply  # V
    temperature: float = 37.0  # °C
    corner: str = _USUAL.typical


@dataclass(frozen=True)
class Gradient:
    """How much the process changes over one µm: volts of threshold, and fractions of a capacitance and a resistance."""

    threshold: float = 0.0
    capacitance: float = 0.0
    resistance: float = 0.0


@dataclass(frozen=True)
class Probe:
    """A chip that is given and not drawn: each device's deviation, and each parameter of the process in σ."""

    deviations: tuple[float, ...]
    process: tuple[float, ...]


@dataclass(frozen=True)
class Samples:
    """Samples of a Monte Carlo run. Each depends on the seed and its own number alone.

    All have mismatch, and those whose numbers are in `process` have a process of their own too. A `linear` bench takes
    them all at once. `estimated` ones come from sensitivities, which are found on samples that are each one `probe`.
    """

    seed: int
    numbers: range
    gradient: Gradient = Gradient()
    linear: bool = False
    process: range = range(0)
    estimated: bool = False
    probe: Probe | None = None


@dataclass(frozen=True)
class Corner:
    conditions: Conditions
    wiring: str

    def __str__(self) -> str:
        at = self.conditions
        return f"{at.corner}, {show(at.supply, 'V')}, {show(at.temperature, '°C')}, {self.wiring} wiring"

    @property
    def name(self) -> str:
        """For a file."""
        at = self.conditions
        return f"{at.corner}_{at.supply:g}V_{at.temperature:g}C_{self.wiring}"

    def document(self) -> dict[str, Any]:
        return asdict(self.conditions) | {"wiring": self.wiring}

    @staticmethod
    def of(document: Mapping[str, Any]) -> "Corner":
        return Corner(Conditions(document["supply"], document["temperature"], document["corner"]), document["wiring"])


@dataclass(frozen=True)
class MonteCarlo:
    """One run of samples, all with mismatch: at nominal, with the process drawn too, or at the worst corner."""

    kind: Variation
    at: Corner
    numbers: range

    def __str__(self) -> str:
        return where(self.document())

    def document(self) -> dict[str, Any]:
        return self.at.document() | {"monte_carlo": self.kind}


def where(document: Mapping[str, Any]) -> str:
    """In words, from the document of a corner or of a Monte Carlo run."""
    more = {"process": ", with process variation and mismatch", None: ""}
    return f"{Corner.of(document)}{more.get(document.get('monte_carlo'), ', with mismatch')}"
