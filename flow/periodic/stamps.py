"""A matrix of the circuit, put together from its elements, for each interval of the orbit."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ranvier.flow.sim.waves import Vector

Pair = tuple[int, int]
Value = float | Vector


@dataclass(frozen=True)
class Matrices:
    """All have their entries in the same places, by columns: in `rows`, with each column's first at `starts`."""

    rows: Vector
    starts: Vector
    fixed: Vector
    spread: sparse.csr_array  # from the values that move to the entries
    moving: Vector  # by interval and value

    def entries(self, interval: int) -> Vector:
        return np.asarray(self.fixed + self.spread @ self.moving[interval])

    def __call__(self, interval: int) -> sparse.csc_array:
        return sparse.csc_array((self.entries(interval), self.rows, self.starts), (len(self.starts) - 1,) * 2)


class Stamps:
    """What flows between two rows for each unit between two others. The row `size` is ground."""

    def __init__(self, size: int, intervals: int) -> None:
        self._size = size
        self._fixed: list[tuple[int, int, int, int, float]] = []
        self._ends, self._moving = [np.zeros((0, 4), int)], [np.zeros((intervals, 0))]

    def add(self, rows: Pair, columns: Pair, value: Value) -> None:
        if isinstance(value, np.ndarray):
            self.add_many(np.array([[*rows, *columns]]), value[:, None])
        else:
            self._fixed.append((*rows, *columns, value))

    def add_many(self, ends: Vector, values: Vector) -> None:
        """Each of `ends` is two rows and two columns, and has a column of `values` through the intervals."""
        self._ends.append(ends)
        self._moving.append(values)

    @property
    def places(self) -> Vector:
        return self._entries(np.vstack([self._table[:, :4].astype(int), *self._ends]))[0]

    def matrices(self, places: Vector) -> Matrices:
        """With an entry at each of `places`, so that those of two matrices can be added."""

        def spread(ends: Vector) -> sparse.csr_array:
            own, numbers, signs = self._entries(ends)
            return sparse.csr_array((signs, (np.searchsorted(places, own), numbers)), (len(places), len(ends)))

        size, table = self._size, self._table
        pattern = (places % size).astype(np.int32), np.searchsorted(places, size * np.arange(size + 1)).astype(np.int32)
        fixed = spread(table[:, :4].astype(int)) @ table[:, 4]
        return Matrices(*pattern, fixed, spread(np.vstack(self._ends)), np.ascontiguousarray(np.hstack(self._moving)))

    @property
    def _table(self) -> Vector:
        return np.array(self._fixed, float).reshape(-1, 5)

    def _entries(self, ends: Vector) -> tuple[Vector, Vector, Vector]:
        """The place of each in the matrix, the number of its value, and its sign."""
        rows, columns = ends[:, [0, 0, 1, 1]], ends[:, [2, 3, 2, 3]]
        numbers, corners = np.nonzero(inside := np.maximum(rows, columns) < self._size)
        return (columns * self._size + rows)[inside], numbers, np.array([1.0, -1, -1, 1])[corners]
