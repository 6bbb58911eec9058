"""Where a circuit is simulated: at a PVT point, at a corner of a sign-off, or as a Monte Carlo sample."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from ranvier.flow.tech import load_technology
from ranvier.flow.units import show

Wiring = Literal["low", "nominal", "high"]  # the RC corners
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
class Samples:
    """Samples of a Monte Carlo run. Each depends on the seed and its own number alone."""

    seed: int
    numbers: range
    gradient: Gradient = Gradient()
    linear: bool = False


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
