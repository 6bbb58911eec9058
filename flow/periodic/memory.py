"""What a circuit carries from one period into the next. That is a few directions of its state, and they are found by
following the ones that the output needs, as in Arnoldi's method.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ranvier.flow.sim.waves import Vector

_NEGLIGIBLE = 1e-5
_FADING = 1 + 1e-4  # in the search, so that a charge which never leaks counts for 10,000 periods
_OFF_THE_POLE = 1 + 1e-12


@dataclass(frozen=True)
class Memory:
    """In an orthonormal `basis`: one period's map, and the vectors that enter it."""

    basis: Vector
    period_map: Vector
    entering: Vector

    @classmethod
    def of(cls, basis: Vector, images: Vector, entering: Vector) -> "Memory":
        return cls(basis, basis.T @ images, basis.T @ entering)

    @property
    def poles(self) -> Vector:
        return np.linalg.eigvals(self.period_map)

    def summed(self, turns: Vector) -> Vector:
        """Over all periods, when each is turned by this factor against the next. There is a slice for each factor."""
        matrices = np.multiply.outer(turns * _OFF_THE_POLE, np.eye(len(self.period_map))) - self.period_map
        return np.linalg.solve(matrices, np.broadcast_to(self.entering, (len(turns), *self.entering.shape)))

    def uses(self) -> Vector:
        """Sums at the frequencies where they are largest, side by side."""
        poles = self.poles
        angles = np.unique(np.abs(np.concatenate([[0, np.pi], np.angle(poles[np.abs(poles) > 0.5])])))
        sums = np.hstack(list(self.summed(_FADING * np.exp(1j * angles))))
        return np.hstack([sums.real, sums.imag])


def remembered(period: Callable[[Vector], Vector], entering: Vector, size: float) -> Memory:
    """`period` maps columns through one period. What stays far below `size` is left out."""
    basis = images = entering[:, :0]
    missing = entering
    while True:
        for _ in range(2):
            missing = missing - basis @ (basis.T @ missing)
        directions, amounts, _ = np.linalg.svd(missing, full_matrices=False)
        if not (new := min(int(np.sum(amounts > _NEGLIGIBLE * size)), len(basis) - basis.shape[1])):
            return Memory.of(basis, images, entering)
        scales = np.minimum(amounts[:new], size)
        basis = np.hstack([basis, directions[:, :new]])
        images = np.hstack([images, period(directions[:, :new] * scales) / scales])
        missing = images @ Memory.of(basis, images, entering).uses()
