"""The converter's binary search as arithmetic, which gives as many codes as are wanted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ranvier.flow.sim.waves import Vector
from ranvier.sims.lib.linearity import Purity, linearity, monotonic_thresholds, purity

SHARE = 0.9  # of the range, that a sine fills
_CODES = 8191  # of a sine. They leave its effective bits uncertain by 0.01
_GAINS, _OFFSETS = np.linspace(0.98, 1.02, 321), np.linspace(-0.6, 0.6, 49)  # that a transient may have; in LSB


def disagreement(codes: Sequence[Vector], residues: Sequence[Vector], lsb: float) -> int:
    """By how many codes two runs would differ, were each sample in the middle of its code and not near a transition."""
    places = np.add(codes, np.clip(np.divide(residues, lsb) + 1 - np.mod(codes, 2), 0, 1))
    return int(np.ptp(places, axis=0).max() + 0.5)


@dataclass(frozen=True)
class Search:
    """In volts. The lifts start from the smallest, and the comparator's figures from its last decision."""

    lifts_p: Vector
    lifts_n: Vector
    offsets: Vector
    noises: Vector  # rms

    @property
    def levels(self) -> int:
        return int(2 ** len(self.offsets))

    @property
    def thresholds(self) -> Vector:
        return monotonic_thresholds(self.lifts_p, self.lifts_n, self.offsets)

    @property
    def lsb(self) -> float:
        return linearity(self.thresholds).lsb

    def codes(self, volts: Vector) -> Vector:
        """Without noise."""
        return np.searchsorted(self.thresholds, volts)

    def sampled(self, codes: Vector, residues: Vector) -> Vector:
        """The inputs that gave these codes, unrounded: what the last decision saw, less all the lifts before it."""
        above = codes[:, None] >> np.arange(1, len(self.offsets)) & 1
        return np.asarray(residues + above @ self.lifts_n - (1 - above) @ self.lifts_p)

    def sine(self) -> Purity:
        """Of the codes, with noise in every decision."""
        phases, codes, random = np.arange(_CODES) / _CODES, np.zeros(_CODES, int), np.random.default_rng(0)
        volts = self.offsets[-1] + SHARE * self.lsb * (self.levels / 2 - 1) * np.sin(2 * np.pi * phases)
        for n in reversed(range(len(self.offsets))):
            above = volts + random.normal(0, self.noises[n], _CODES) > self.offsets[n]
            codes = 2 * codes + above
            if n:
                volts += np.where(above, -self.lifts_n[n - 1], self.lifts_p[n - 1])
        return purity(phases, codes, 1)

    def of_transient(
        self, times: Vector, codes: Vector, residues: Vector, frequency: float, noise: float = 0
    ) -> tuple[Purity, float]:
        """`sine`, with what a short transient shows beyond it and `noise` volts more. Also its standard error in bits.

        Rounding would hide that in so few codes, so it is taken out of both parts. The distortion is that of the
        unrounded samples, and a wrong decision counts by what it adds to the error of the search's own code.
        """
        volts, own = self.sampled(codes, residues), self.sine()
        analogue, added = purity(times, volts / self.lsb, frequency), self._added(codes, volts)
        power = own.rest**2 + analogue.rest**2 + max(added.mean(), 0) + (noise / self.lsb) ** 2
        doubts = added.var() / len(codes), 2 * analogue.rest**4 / len(codes), 2 * own.rest**4 / _CODES
        found = Purity(analogue.amplitude, own.harmonics + analogue.harmonics, math.sqrt(power))
        return found, math.sqrt(sum(doubts)) / power / math.log(4)

    def _added(self, codes: Vector, volts: Vector) -> Vector:
        """To each code's squared error, beyond that of the search's code.

        The comparator's kickback changes the gain, which does no harm. So each code is judged at the gain and the
        offset that suit all the others best.
        """
        tried = (_GAINS[:, None, None] * volts + _OFFSETS[:, None] * self.lsb).reshape(-1, len(volts))
        ideal = (tried - self.thresholds[0]) / self.lsb + 0.5
        added = (codes - ideal) ** 2 - (self.codes(tried) - ideal) ** 2
        of_others = np.abs(added).sum(axis=1, keepdims=True) - np.abs(added)
        return np.asarray(np.average(added, axis=0, weights=of_others <= of_others.min(axis=0) + 1e-9))
