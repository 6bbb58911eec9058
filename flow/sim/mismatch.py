"""How far each device of a chip lies from its drawn value, by the foundry's own mismatch laws.

Each kind of device says what its deviation is: volts of threshold, or a fraction of its value. Devices are those of
`as_compiled`: fingers and units in parallel act as one, with their mean deviation and at their centroid.

A bipolar or a varactor has several random terms. Those follow the devices' own deviations, in σ and in the same order.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from itertools import accumulate

import numpy as np

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim import process_variation, random_terms
from ranvier.flow.sim.library import Scope, Values, read_library
from ranvier.flow.sim.models import as_compiled
from ranvier.flow.sim.resistors import resistances
from ranvier.flow.sim.waves import Vector
from ranvier.flow.spice.expression import Functions
from ranvier.flow.tech import Technology
from ranvier.flow.verdict.conditions import Samples

_Size = tuple[tuple[str, float], ...]
_TYPICAL: Functions = {}
_ONE_SIGMA: Functions = {"agauss": lambda mean, spread, sigmas: mean + spread / sigmas}


def sigmas(netlist: Netlist, tech: Technology, corner: str) -> Vector:
    """The standard deviation of each device."""
    devices = as_compiled(netlist, tech).devices
    return np.array([_sigma(tech, corner, device.type, _size(device, tech)) for device in devices])


def deviations(samples: Samples, netlist: Netlist, tech: Technology, corner: str) -> Vector:
    """A row for each sample. A gradient runs through the chip's middle, in a direction that each sample draws.

    Linear samples have no models of their own, so what their process does to each device is a deviation too.
    """
    if samples.probe:
        return np.array([samples.probe.deviations])
    spread, devices = sigmas(netlist, tech, corner), as_compiled(netlist, tech).devices
    by_quantity, kinds = asdict(samples.gradient), (tech.devices[device.type] for device in devices)
    slopes = np.array([by_quantity[kind.varies] if kind.varies else 0 for kind in kinds])
    places = np.array([device.at or (0, 0) for device in devices], float)
    places -= places.mean(axis=0)
    rows, terms = [], sum(random_terms.count_of(device.type, tech) for device in devices)
    for number in samples.numbers:
        random = np.random.default_rng([samples.seed, number])
        angle = random.uniform(0, 2 * math.pi)
        along = places[:, 0] * math.cos(angle) + places[:, 1] * math.sin(angle)
        own = spread * random.standard_normal(len(devices)) + slopes * along
        rows.append(np.append(own, random.standard_normal(terms)))
    if samples.linear and samples.process:
        shifts = np.array([_shifts(tech, corner, device.type, _size(device, tech)) for device in devices])
        moves = np.einsum("sp,dp->sd", process_variation.draws(samples, tech), shifts)
        return np.asarray(rows + np.pad(moves, ((0, 0), (0, terms))))
    return np.array(rows)


def columns_of(places: Sequence[int], netlist: Netlist, tech: Technology) -> list[int]:
    """The columns of `deviations` for a circuit of only the devices at these places."""
    counts = [random_terms.count_of(device.type, tech) for device in as_compiled(netlist, tech).devices]
    starts = list(accumulate(counts, initial=len(counts)))
    return [*places, *(column for place in places for column in range(starts[place], starts[place + 1]))]


def _size(device: Device, tech: Technology) -> _Size:
    kind = tech.devices[device.type]
    stated = kind.to_card({name: device.params.get(name, 1) for name in kind.sizes})
    return (*stated.items(), ("mult", device.params.get("m", 1)))


@cache
def _sigma(tech: Technology, corner: str, device: str, size: _Size) -> float:
    library, kind = read_library(tech, corner), tech.devices[device]
    if (scope := library.subcircuits.get(kind.model.lower())) is None:
        return 0.0
    outer = Values(library, given={tech.models.mismatch_switch: 1.0})
    typical, moved = (_Model(scope, outer, dict(size), functions) for functions in (_TYPICAL, _ONE_SIGMA))
    return kind.sigma(typical, moved)


@cache
def _shifts(tech: Technology, corner: str, device: str, size: _Size) -> Vector:
    """Its deviation for one σ of each parameter of the process."""
    library, kind = read_library(tech, corner), tech.devices[device]
    reaching = process_variation.reaching(frozenset([kind.model.lower()]), tech, corner)
    shifts = np.zeros(len(reaching))
    if scope := library.subcircuits.get(kind.model.lower()):
        typical = _Model(scope, Values(library), dict(size), _TYPICAL)
        for n in np.flatnonzero(reaching):
            moved = Values(library, given=process_variation.parameters(np.eye(len(shifts))[n], tech, corner))
            shifts[n] = kind.shift(typical, _Model(scope, moved, dict(size), _TYPICAL))
    return shifts


@dataclass(frozen=True)
class _Model:
    """What a kind of device may ask of its subcircuit, as `tech.devices.Model` lists it."""

    scope: Scope
    outer: Values
    size: dict[str, float]
    functions: Functions

    def value(self, parameter: str) -> float:
        values = Values(self.scope, self.outer, self.size, self.functions)
        own = parameter if parameter in self.scope.params else "0"
        return values.of(self.scope.elements[0].params.get(parameter, own))

    def resistances(self) -> list[float]:
        return resistances(self.scope, self.outer, self.size, self.functions)

    def capacitances(self) -> list[float]:
        values = Values(self.scope, self.outer, self.size, self.functions)
        return [values.of(card.params["c"]) for card in self.scope.elements if "c" in card.params]
