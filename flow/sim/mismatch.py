"""How far each device of a chip lies from its drawn value, by the foundry's own mismatch laws.

A deviation is in volts for a threshold, and a fraction for a capacitor or a resistor. Devices are those of
`as_compiled`: fingers and units in parallel act as one, with their mean deviation and at their centroid.
"""

import math
from functools import cache

import numpy as np

from ranvier.flow.netlist import Netlist
from ranvier.flow.sim.library import Values, read_library
from ranvier.flow.sim.models import as_compiled
from ranvier.flow.sim.resistors import pieces
from ranvier.flow.sim.waves import Vector
from ranvier.flow.spice.expression import Functions
from ranvier.flow.tech import Technology
from ranvier.flow.verdict.conditions import Samples

_TYPICAL: Functions = {}
_ONE_SIGMA: Functions = {"agauss": lambda mean, spread, sigmas: mean + spread / sigmas}


def sigmas(netlist: Netlist, tech: Technology, corner: str) -> Vector:
    """The standard deviation of each device."""
    devices = as_compiled(netlist, tech).devices
    sizes = ((d.type, d.params.get("w", 1), d.params.get("l", 1), d.params.get("m", 1)) for d in devices)
    return np.array([_sigma(tech, corner, *size) for size in sizes])


def deviations(samples: Samples, netlist: Netlist, tech: Technology, corner: str) -> Vector:
    """A row for each sample. A gradient runs through the chip's middle, in a direction that each sample draws."""
    spread, devices = sigmas(netlist, tech, corner), as_compiled(netlist, tech).devices
    gradient = samples.gradient
    by_kind = {"mos": gradient.threshold, "capacitor": gradient.capacitance, "resistor": gradient.resistance}
    slopes = np.array([by_kind.get(tech.devices[device.type].kind, 0) for device in devices])
    places = np.array([device.at or (0, 0) for device in devices], float)
    places -= places.mean(axis=0)
    rows = []
    for number in samples.numbers:
        random = np.random.default_rng([samples.seed, number])
        angle = random.uniform(0, 2 * math.pi)
        along = places[:, 0] * math.cos(angle) + places[:, 1] * math.sin(angle)
        rows.append(spread * random.standard_normal(len(devices)) + slopes * along)
    return np.array(rows)


@cache
def _sigma(tech: Technology, corner: str, device: str, w: float, l: float, count: float) -> float:
    """The model's value with its random terms at one σ, against that with them at their mean."""
    library, kind = read_library(tech, corner), tech.devices[device]
    if (scope := library.subcircuits.get(kind.model.lower())) is None:
        return 0.0
    size, switch = {"w": w, "l": l, "mult": count}, {tech.read("models")["mismatch_switch"]: 1.0}
    outer = Values(library, given=switch)
    if kind.kind == "resistor":
        typical, moved = ([piece.ohms for piece in pieces(scope, outer, size, 27, f)] for f in (_TYPICAL, _ONE_SIGMA))
        return math.dist(typical, moved) / sum(typical) if typical else 0.0
    if kind.kind not in ("mos", "capacitor"):
        return 0.0
    expression = scope.elements[0].params.get("delvto" if kind.kind == "mos" else "c", "0")
    mean, high = (Values(scope, outer, size, functions).of(expression) for functions in (_TYPICAL, _ONE_SIGMA))
    return abs(high - mean) / (1 if kind.kind == "mos" else mean)
