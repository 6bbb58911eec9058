"""A bench: the metrics that it promises, and the function that measures them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Real
from typing import Any, Literal

from ranvier.flow.circuit import Params
from ranvier.flow.errors import DesignError, InputError, suggest
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.dut import BaseDut
from ranvier.flow.tech import Technology, load_technology
from ranvier.flow.verdict.conditions import Conditions
from ranvier.flow.verdict.limits import Metric

Measure = Callable[..., Mapping[str, float | None]]
Check = Callable[..., Iterable[str]]
Fits = Callable[["Subject", Any], Iterable[str]]
Mismatch = Literal["simulated"] | Callable[..., Mapping[str, Any]] | None

_LIBRARY = "ranvier.sims"


class PartlyMeasured(DesignError):
    """Some metrics of a bench have no value, for the cause given. The others stand."""

    def __init__(self, cause: str, values: Mapping[str, float] | None = None) -> None:
        super().__init__(cause)
        self.values = dict(values or {})


@dataclass(frozen=True)
class Subject:
    """What a bench is to test, as far as that is known before any layout. Unless `drawn`, there will be none."""

    schematic: Netlist
    params: Any  # the cell's
    nominal: Conditions
    drawn: bool = True
    tech: Technology = field(default_factory=load_technology, kw_only=True)


@dataclass(frozen=True)
class Bench:
    """A geometric bench measures the layout, so it has no schematic value and no corners."""

    name: str
    metrics: Mapping[str, Metric]
    measure: Measure
    params: type[Params] | None = None
    geometric: bool = False
    check: Check | None = None
    mismatch: Mismatch = "simulated"
    corners: bool = True
    fits: Fits | None = None

    def run(self, dut: BaseDut, params: Params | None = None) -> dict[str, float]:
        """A finite value for every metric, or a DesignError that gives the cause. Statistical ones need a chip."""
        values = self._call(self.measure, dut, params)
        wanted = (name for name, metric in self.metrics.items() if dut.samples or not metric.statistic)
        return {name: self._checked(name, values.get(name), dut) for name in wanted}

    def sample(self, dut: BaseDut, params: Params | None = None) -> dict[str, list[float]]:
        """What the `mismatch` function gives: some metrics, each with a value for every one of `dut.samples`."""
        assert callable(self.mismatch) and dut.samples
        values, count = self._call(self.mismatch, dut, params), len(dut.samples.numbers)
        for name in (name for name, metric in self.metrics.items() if metric.statistic or name in values):
            if not (isinstance(values.get(name), Sized) and len(values[name]) == count):
                raise InputError(
                    f"bench {self.name}: its mismatch function must give {name} for each of {count} chips."
                )
        return {name: [self._checked(name, value, dut) for value in chips] for name, chips in values.items()}

    def _call(self, function: Callable[..., object], dut: BaseDut, params: Params | None) -> Mapping[str, Any]:
        values = function(dut, params or self.params()) if self.params else function(dut)
        if not isinstance(values, Mapping):
            raise InputError(f"bench {self.name}: returned {type(values).__name__}. Return {{metric: value}}.")
        for name in values:
            if name not in self.metrics:
                raise InputError(f"bench {self.name}: '{name}' is not a declared metric. {suggest(name, self.metrics)}")
        return values

    def _checked(self, name: str, value: object, dut: BaseDut) -> float:
        if value is None:
            raise dut.failure(f"bench {self.name} did not measure {name}")
        if getattr(value, "shape", None) == () and (item := getattr(value, "item", None)):
            value = item()  # a NumPy array of no dimensions
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise dut.failure(f"bench {self.name} measured {name} as {str(value)[:60]}, which is no finite real number")
        return float(value)


def bench(
    metrics: Mapping[str, Metric],
    *,
    params: type[Params] | None = None,
    geometric: bool = False,
    check: Check | None = None,
    mismatch: Mismatch = "simulated",
    corners: bool = True,
    fits: Fits | None = None,
) -> Callable[[Measure], Bench]:
    """Make a bench of a function `(dut)`, or `(dut, params)` when `params` names their class.

    `check(the cell's parameters, params)` runs as the spec is read. It gives warnings, or raises ParameterError.
    `fits(subject, params)` does the same with the circuit's schematic in hand, and may raise any InputError.

    A sign-off runs the bench once for each chip of its Monte Carlo run. A function as `mismatch` is called instead,
    once, and gives an array of all chips' values for some metrics. With None there is no Monte Carlo run, and with
    `corners=False` the results hold under any conditions.
    """

    def declare(measure: Measure) -> Bench:
        if not metrics or not all(isinstance(metric, Metric) for metric in metrics.values()):
            raise InputError(f'bench {measure.__name__}: declare what it measures, as {{"gain": Metric("V/V")}}.')
        if mismatch not in ("simulated", None) and not callable(mismatch):
            raise InputError(f"bench {measure.__name__}: mismatch must be 'simulated', a function or None.")
        varies = corners and not geometric
        for name, metric in metrics.items():
            if metric.statistic not in (None, "sigma", "min", "max"):
                raise InputError(f"bench {measure.__name__}: the statistic of {name} must be 'sigma', 'min' or 'max'.")
            if metric.statistic and not (varies and mismatch):
                raise InputError(f"bench {measure.__name__}: {name} is a statistic, so the bench needs mismatch.")
        sampling = mismatch if varies else None
        return Bench(measure.__name__, dict(metrics), measure, params, geometric, check, sampling, varies, fits)

    return declare


def bundled_benches() -> tuple[str, ...]:
    """The names that `find_bench` knows."""
    return tuple(import_module(_LIBRARY).BENCHES)


def find_bench(name: str) -> Bench:
    """A bundled bench. Only its own module is imported."""
    modules = import_module(_LIBRARY).BENCHES
    if name not in modules:
        raise InputError(f"unknown bench '{name}'. {suggest(name, modules)}")
    found: Bench = getattr(import_module(f"{_LIBRARY}.{modules[name]}"), name)
    return found


def default_benches(cell: str) -> tuple[Bench, ...]:
    """The benches of a cell whose spec names none. Every cell has its area measured, a user's too."""
    return tuple(map(find_bench, (*import_module(_LIBRARY).DEFAULTS.get(cell, ()), "footprint")))
