"""Values that move with mismatch, to first order."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ranvier.flow.periodic.elements import Element
from ranvier.flow.periodic.labels import by_label
from ranvier.flow.sim.waves import Vector


@dataclass(frozen=True)
class Chips:
    """Each device's σ, its deviation on each chip of a run, and an element of it under its number."""

    sigmas: Vector
    deviations: Vector
    elements: Mapping[int, Element]


@dataclass(frozen=True)
class Varying:
    """An array, with its slope to each device's deviation. It can be indexed, subtracted, divided and averaged."""

    nominal: Vector
    _slopes: Vector
    _chips: Chips

    @property
    def sigma(self) -> Vector:
        return np.asarray(np.linalg.norm(self._slopes * self._chips.sigmas, axis=-1))

    @property
    def samples(self) -> Vector:
        """Its value on each chip of the Monte Carlo run, along a new first axis."""
        return np.asarray(self.nominal + np.einsum("cd,...d->c...", self._chips.deviations, self._slopes))

    @property
    def contributors(self) -> dict[str, float]:
        """Each device's part of the variance, the largest first. For several values it is their mean."""
        variances = np.mean((self._slopes * self._chips.sigmas).reshape(-1, len(self._chips.sigmas)) ** 2, axis=0)
        return by_label((element, "", variances[n]) for n, element in self._chips.elements.items() if variances[n])

    def mean(self) -> "Varying":
        slopes = self._slopes.reshape(-1, self._slopes.shape[-1])
        return replace(self, nominal=np.asarray(self.nominal.mean()), _slopes=slopes.mean(axis=0))

    def __getitem__(self, index: int | slice) -> "Varying":
        return replace(self, nominal=np.asarray(self.nominal[index]), _slopes=self._slopes[index])

    def __sub__(self, other: "Varying") -> "Varying":
        return replace(self, nominal=self.nominal - other.nominal, _slopes=self._slopes - other._slopes)

    def __truediv__(self, divisor: float) -> "Varying":
        return replace(self, nominal=self.nominal / divisor, _slopes=self._slopes / divisor)
