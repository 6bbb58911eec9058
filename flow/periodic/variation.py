"""Values that move with mismatch, to first order."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ranvier.flow.netlist import Device
from ranvier.flow.periodic.elements import Element
from ranvier.flow.periodic.labels import by_label
from ranvier.flow.sim.waves import Vector

Group = TypeVar("Group", bound=Hashable)


@dataclass(frozen=True)
class Chips:
    """Each device's σ, and an element of it under its number. `deviations` has a row for each chip of the run."""

    sigmas: Vector
    elements: Mapping[int, Element]
    deviations: Vector = field(default_factory=lambda: np.zeros((0, 0)))


@dataclass(frozen=True)
class Varying:
    """An array, with its slope to each device's deviation. It can be indexed, subtracted, divided and averaged."""

    nominal: Vector
    _slopes: Vector
    _chips: Chips
    _moves: Vector = field(default_factory=lambda: np.zeros(0))  # on each chip of the run, along a last axis

    @property
    def sigma(self) -> Vector:
        return np.asarray(np.linalg.norm(self._slopes * self._chips.sigmas, axis=-1))

    @property
    def samples(self) -> Vector:
        """Its value on each chip of the Monte Carlo run, along a new first axis."""
        return np.asarray(self.nominal + np.moveaxis(self._moves, -1, 0))

    @property
    def contributors(self) -> dict[str, float]:
        """Each device's part of the variance, the largest first. For several values it is their mean."""
        variances = np.mean((self._slopes * self._chips.sigmas).reshape(-1, len(self._chips.sigmas)) ** 2, axis=0)
        return by_label((element, "", variances[n]) for n, element in self._chips.elements.items() if variances[n])

    def moves_by(self, group: Callable[[Device], Group]) -> dict[Group, Vector]:
        """What each group of devices adds to the `samples`, to first order."""
        members: dict[Group, list[int]] = {}
        for n, element in self._chips.elements.items():
            assert isinstance(element.part, Device)
            members.setdefault(group(element.part), []).append(n)
        deviations = self._chips.deviations
        return {key: np.inner(deviations[:, own], self._slopes[..., own]) for key, own in members.items()}

    def mean(self) -> "Varying":
        slopes, moves = (each.reshape(-1, each.shape[-1]).mean(axis=0) for each in (self._slopes, self._moves))
        return Varying(np.asarray(self.nominal.mean()), slopes, self._chips, moves)

    def __getitem__(self, index: int | slice) -> "Varying":
        return Varying(np.asarray(self.nominal[index]), self._slopes[index], self._chips, self._moves[index])

    def __sub__(self, other: "Varying") -> "Varying":
        slopes, moves = self._slopes - other._slopes, self._moves - other._moves
        return Varying(self.nominal - other.nominal, slopes, self._chips, moves)

    def __truediv__(self, divisor: float) -> "Varying":
        return Varying(self.nominal / divisor, self._slopes / divisor, self._chips, self._moves / divisor)
