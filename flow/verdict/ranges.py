"""The conditions of a spec: the nominal one, and all that a sign-off adds."""

from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PrivateAttr, SerializerFunctionWrapHandler, model_serializer

from ranvier.flow.circuit import Params
from ranvier.flow.tech.corners import Corners
from ranvier.flow.units import Fraction, Length, Temperature, Voltage
from ranvier.flow.verdict.conditions import Conditions, Corner, Gradient, Variation, Wiring
from ranvier.flow.verdict.domains import Domain, combinations_of_ends, domains_of

PER_SUPPLY = "supply_tolerances", "tracking_supplies"  # the keys that name ports
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class ProcessGradient(Params):
    """How much the process changes over a distance. Each Monte Carlo sample draws its own direction."""

    threshold: Voltage = Field(0, ge=0)
    capacitance: Fraction = Field(0, ge=0, le=0.5)
    resistance: Fraction = Field(0, ge=0, le=0.5)
    over: Length = Field(100, gt=0)

    @property
    def slopes(self) -> Gradient:
        return Gradient(self.threshold / self.over, self.capacitance / self.over, self.resistance / self.over)


class ConditionRanges(Params):
    """The first temperature and the first corner are the nominal ones. The process gives the fields with no default."""

    supply: Voltage = Field(gt=0, le=20)
    supply_tolerance: Fraction = Field(0.1, ge=0, le=0.5)
    supply_tolerances: dict[str, Annotated[Fraction, Field(ge=0, le=0.5)]] = Field(
        {}, description="Ports under 'supplies' that have a tolerance of their own"
    )
    tracking_supplies: Annotated[list[str], _ONE_OR_MORE] = Field(
        [], description="Ports under 'supplies' that stay in proportion to the highest"
    )
    temperatures: Annotated[list[Annotated[Temperature, Field(ge=-55, le=175)]], _ONE_OR_MORE] = Field(
        [37.0, 27.0, 42.0], min_length=1, max_length=20
    )
    corners: Annotated[list[str], _ONE_OR_MORE] = Field(min_length=1, max_length=64)
    passives: Annotated[list[str], _ONE_OR_MORE] = Field(
        min_length=1, max_length=5, description="Resistors, then capacitors: low or high"
    )
    wiring: Annotated[list[Wiring], _ONE_OR_MORE] = Field(["low", "high"], min_length=1, max_length=3)
    exhaustive: bool = Field(False, description="All 16 combinations at each process corner, and not half of them")
    ranked_corners: int = Field(
        2, ge=0, le=20, description="The most that quick benches add to the four where a limit 'at: extremes' is judged"
    )
    samples: int = Field(200, ge=10, le=100_000, description="Samples of each Monte Carlo run")
    monte_carlo: Annotated[list[Variation], _ONE_OR_MORE] = Field(
        ["mismatch", "process", "worst_corner"], max_length=3, description="The Monte Carlo runs"
    )
    seed: int = Field(1, ge=0)
    gradient: ProcessGradient = ProcessGradient()
    _names: Corners = PrivateAttr()
    _domains: list[Domain] = PrivateAttr([])  # the highest first

    @model_serializer(mode="wrap")
    def _as_stored(self, fields: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Runs and sign-offs are compared by this, so a design with one supply has no keys for more."""
        return {key: value for key, value in fields(self).items() if value or key not in PER_SUPPLY}

    def in_process(self, names: Corners) -> "ConditionRanges":
        self._names = names
        return self

    def with_supplies(self, volts: Mapping[str, float]) -> "ConditionRanges":
        """For a netlist with these supply ports."""
        domains = domains_of(volts, self.supply_tolerance, self.supply_tolerances, self.tracking_supplies)
        ranges = self.model_copy(update={"supply": domains[0].nominal})
        ranges._domains = domains
        return ranges

    @property
    def nominal(self) -> Conditions:
        return Conditions(self.supply, self.temperatures[0], self.corners[0])

    @property
    def supplies(self) -> list[float]:
        """The lowest and the highest."""
        tolerance = self._domains[0].tolerance if self._domains else self.supply_tolerance
        return Domain((), self.supply, tolerance).ends

    def range_of(self, port: str, nominal: float) -> list[float]:
        """The lowest and the highest voltage of one supply port."""
        own = (each.ends for each in self._domains[1:] if port.lower() in map(str.lower, each.ports))
        return next(own, [round(nominal * volts / self.supply, 9) for volts in self.supplies])

    @property
    def every_corner(self) -> list[Corner]:
        """Of four pairs of extremes, half the combinations still bring any three together in every way.

        Heat slows some circuits and speeds others up, so the slowest and the fastest are run at both temperatures.
        """
        supplies, temperatures = self.supplies, [min(self.temperatures), max(self.temperatures)]
        names = self._names
        passives = sorted(self.passives, key=names.passives.index)
        utmost = {names.slowest: (0, 1, 1), names.fastest: (1, 0, 0)}  # the ends of supply, passives and wiring
        wirings = sorted(self.wiring, key=("low", "nominal", "high").index)
        sizes = [len(set(levels)) for levels in (supplies, temperatures, passives, wirings)]
        halved = sizes == [2] * 4 and len(passives) == len(wirings) == 2 and not self.exhaustive
        found = (
            Corner(self._at(supply, ends, temperature, names.section(corner, passive)), wiring)
            for corner in self.corners
            for (a, supply), (b, temperature), (c, passive), (d, wiring) in product(
                enumerate(supplies), enumerate(temperatures), enumerate(passives), enumerate(wirings)
            )
            if not (halved and (a + b + c + d) % 2) or (a, c, d) == utmost.get(corner.partition("_")[0])
            for ends in combinations_of_ends(len(self._domains[1:]), self.exhaustive)
        )
        return list(dict.fromkeys(found))

    @property
    def extremes(self) -> list[Conditions]:
        """The process names them. Transistors that the spec does not list give way to its nominal ones.

        With several supplies, each is run again with the highest at its other end, where a level shifter fails.
        """
        names, found = self._names, []
        passives, temperatures = sorted(self.passives, key=names.passives.index), sorted(self.temperatures)
        for extreme in names.extremes:
            end = {setting: -(level == "high") for setting, level in extreme.items()}
            listed = (corner for corner in self.corners if corner.partition("_")[0] == extreme["transistors"])
            section = names.section(next(listed, self.corners[0]), passives[end["passives"]])
            ends = (end["supply"],) * len(self._domains[1:])
            for supply in (end["supply"], ~end["supply"])[: 1 + bool(ends)]:
                found.append(self._at(self.supplies[supply], ends, temperatures[end["temperature"]], section))
        return list(dict.fromkeys(found))

    def _at(self, supply: float, ends: tuple[int, ...], temperature: float, section: str) -> Conditions:
        """`ends` say whether each further supply is low or high."""
        moves = any(domain.tolerance for domain in self._domains)
        others = zip(self._domains[1:], ends, strict=True) if moves else ()
        levels = tuple((port, domain.ends[end]) for domain, end in others for port in domain.ports)
        return Conditions(supply, temperature, section, levels)

    @property
    def draws_process(self) -> bool:
        """The process varies about the typical corner. About any other, its spread would count twice."""
        return "process" in self.monte_carlo and self.corners[0] == self._names.typical
