"""Where a circuit is simulated: at a PVT point, at a corner of a sign-off, or as a Monte Carlo sample."""

from collections.abc import Mapping
from dataclasses import dataclass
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
    # A netlist's `supply` is its highest. These ports move apart from it, and any other in proportion.
    other_supplies: tuple[tuple[str, float], ...] = ()

    def level(self, port: str, nominal: float, highest: float) -> float:
        """Of a supply port. `nominal` is its voltage in the spec, and `highest` that of the spec's highest."""
        own = (volts for name, volts in self.other_supplies if name.lower() == port.lower())
        return next(own, nominal * self.supply / highest)

    def document(self) -> dict[str, Any]:
        others = {"other_supplies": dict(self.other_supplies)} if self.other_supplies else {}
        return {"supply": self.supply, "temperature": self.temperature, "corner": self.corner} | others

    def __repr__(self) -> str:
        """It is a part of the cache's keys, so it names other supplies only where there are any."""
        return f"Conditions({', '.join(f'{name}={value!r}' for name, value in self.document().items())})"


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
        others = "".join(f", {port} {show(volts, 'V')}" for port, volts in at.other_supplies)
        return f"{at.corner}, {show(at.supply, 'V')}{others}, {show(at.temperature, '°C')}, {self.wiring} wiring"

    @property
    def name(self) -> str:
        """For a file."""
        at = self.conditions
        others = "".join(f"_{volts:g}V" for _, volts in at.other_supplies)
        return f"{at.corner}_{at.supply:g}V{others}_{at.temperature:g}C_{self.wiring}"

    def document(self) -> dict[str, Any]:
        return self.conditions.document() | {"wiring": self.wiring}

    @staticmethod
    def of(document: Mapping[str, Any]) -> "Corner":
        others = tuple(document.get("other_supplies", {}).items())
        at = Conditions(document["supply"], document["temperature"], document["corner"], others)
        return Corner(at, document["wiring"])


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
