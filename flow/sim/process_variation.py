"""How the process differs from wafer to wafer: one draw of the library's global parameters for a whole chip."""

import math
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from ranvier.flow.sim import foundry
from ranvier.flow.sim.library import Values, read_library
from ranvier.flow.sim.waves import Vector
from ranvier.flow.tech import Technology
from ranvier.flow.verdict.conditions import Samples

_STREAM = 1  # of random numbers, apart from that of the mismatch
_LAWS: dict[str, Callable[[float, float], float]] = {
    "absolute": lambda mean, step: mean + step,
    "relative": lambda mean, step: mean * (1 + step),
    "lognormal": lambda mean, step: mean * math.exp(step),
}


def names(tech: Technology) -> list[str]:
    return [name for sigmas in tech.models.process_sigmas.values() for name in sigmas]


def draws(samples: Samples, tech: Technology) -> Vector:
    """A row for each sample, with each of `names` in σ."""
    if samples.probe:
        return np.array([samples.probe.process])
    rows = np.zeros((len(samples.numbers), len(names(tech))))
    for row, number in zip(rows, samples.numbers, strict=True):
        if number in samples.process:
            row[:] = np.random.default_rng([samples.seed, number, _STREAM]).standard_normal(len(row))
    return rows


def parameters(draw: Iterable[float], tech: Technology, corner: str) -> dict[str, float]:
    """The values of those that one draw moves."""
    steps, means = dict(zip(names(tech), draw, strict=True)), Values(read_library(tech, corner))
    return {
        name: _LAWS[law](means(name), sigma * float(steps[name]))
        for law, sigmas in tech.models.process_sigmas.items()
        for name, sigma in sigmas.items()
        if steps[name]
    }


@cache
def reaching(models: frozenset[str], tech: Technology, corner: str) -> Vector:
    """For each of `names`, whether any of these models of the library reads it."""
    cards = foundry.foundry_cards(models & foundry.foundry_names(tech, corner), tech, corner)
    used = foundry.names_used(cards.splitlines())
    return np.array([name in used for name in names(tech)], bool)
