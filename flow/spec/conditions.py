"""The conditions of a spec: the nominal one, and all that a sign-off adds."""

from dataclasses import dataclass
from itertools import product
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ranvier.flow.circuit import Params
from ranvier.flow.errors import suggest
from ranvier.flow.sim import Conditions, corners_of
from ranvier.flow.sim.dut import Gradient
from ranvier.flow.spec.document import Document
from ranvier.flow.spec.fields import validated
from ranvier.flow.tech import Technology
from ranvier.flow.units import Fraction, Length, Temperature, Voltage, show

Wiring = Literal["low", "nominal", "high"]
_TYPICAL = "tt"
_UTMOST = {"ss": (0, 1, 1), "ff": (1, 0, 0)}  # the ends of supply, passives and wiring that go furthest that way
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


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


class ProcessGradient(Params):
    """How much the process changes over a distance. Each chip draws its own direction."""

    threshold: Voltage = Field(0, ge=0)
    capacitance: Fraction = Field(0, ge=0, le=0.5)
    resistance: Fraction = Field(0, ge=0, le=0.5)
    over: Length = Field(100, gt=0)

    @property
    def slopes(self) -> Gradient:
        return Gradient(self.threshold / self.over, self.capacitance / self.over, self.resistance / self.over)


class ConditionRanges(Params):
    """The first temperature and the first corner are the nominal ones."""

    supply: Voltage = Field(1.8, gt=0, le=20)
    supply_tolerance: Fraction = Field(0.1, ge=0, le=0.5)
    temperatures: Annotated[list[Annotated[Temperature, Field(ge=-55, le=175)]], _ONE_OR_MORE] = Field(
        [37.0, 27.0, 42.0], min_length=1, max_length=20
    )
    corners: Annotated[list[str], _ONE_OR_MORE] = Field([_TYPICAL, "ss", "ff", "sf", "fs"], min_length=1, max_length=64)
    passives: Annotated[list[Literal["typical", "ll", "hh", "hl", "lh"]], _ONE_OR_MORE] = Field(
        ["ll", "hh"], min_length=1, max_length=5, description="Resistors, then capacitors: low or high"
    )
    wiring: Annotated[list[Wiring], _ONE_OR_MORE] = Field(["low", "high"], min_length=1, max_length=3)
    exhaustive: bool = Field(False, description="All 16 combinations at each process corner, and not half of them")
    samples: int = Field(200, ge=10, le=100_000, description="Chips of the Monte Carlo run")
    seed: int = Field(1, ge=0)
    gradient: ProcessGradient = ProcessGradient()

    @property
    def nominal(self) -> Conditions:
        return Conditions(self.supply, self.temperatures[0], self.corners[0])

    @property
    def supplies(self) -> list[float]:
        """The lowest and the highest."""
        return [round(self.supply * (1 + sign * self.supply_tolerance), 9) for sign in (-1, 1)]

    @property
    def every_corner(self) -> list[Corner]:
        """Of four pairs of extremes, half the combinations still bring any three together in every way.

        Heat slows some circuits and speeds others up, so the slowest and the fastest are run at both temperatures.
        """
        supplies, temperatures = self.supplies, [min(self.temperatures), max(self.temperatures)]
        passives = sorted(self.passives, key=lambda name: name[::-1], reverse=True)  # small capacitors first
        wirings = sorted(self.wiring, key=("low", "nominal", "high").index)
        sizes = [len(set(levels)) for levels in (supplies, temperatures, passives, wirings)]
        halved = sizes == [2] * 4 and len(passives) == len(wirings) == 2 and not self.exhaustive
        found = (
            Corner(Conditions(supply, temperature, section(corner, passive)), wiring)
            for corner in self.corners
            for (a, supply), (b, temperature), (c, passive), (d, wiring) in product(
                enumerate(supplies), enumerate(temperatures), enumerate(passives), enumerate(wirings)
            )
            if not (halved and (a + b + c + d) % 2) or (a, c, d) == _UTMOST.get(corner[:2])
        )
        return list(dict.fromkeys(found))


def section(corner: str, passives: str) -> str:
    """Of the foundry's library. A corner that names its own passives keeps them."""
    if passives == "typical" or set(corner[-2:]) <= set("lh"):
        return corner
    return passives if corner == _TYPICAL else f"{corner}_{passives}"


def read_conditions(document: Document, tech: Technology) -> ConditionRanges | None:
    written, known = document.mapping("conditions"), corners_of(tech)
    corners = written.get("corners")
    for index, corner in enumerate(corners if isinstance(corners, list) else [corners]):
        if isinstance(corner, str) and corner not in known:
            problem = f"there is no corner '{corner}'. {suggest(corner.lower(), known)}"
            document.refuse(("conditions", "corners", index), problem)
    ranges = validated(ConditionRanges, written, document, ("conditions",))
    for corner, passives in product(ranges.corners, ranges.passives) if ranges else ():
        if corner in known and section(corner, passives) not in known:
            problem = f"the foundry has no {passives} at the corner {corner}. Leave one of them out."
            document.refuse(("conditions", "passives"), problem)
    listed = ranges.temperatures if ranges else []
    if between := [show(value, "°C") for value in listed if value not in (listed[0], min(listed), max(listed))]:
        doubt = "Only the first, the lowest and the highest are"
        document.warn(("conditions", "temperatures"), f"{', '.join(between)} will not be simulated. {doubt}.")
    return ranges
