"""LU factors of many matrices that have their entries in the same places.

SuperLU chooses the pivots for one matrix. The others take the same ones, which leaves only the arithmetic to do.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.linalg import splu

from ranvier.flow.errors import DesignError
from ranvier.flow.sim.waves import Vector

_GROWTH = 1e6  # of a row's entries while it is eliminated. Each factor of ten costs a digit of sixteen


@dataclass(frozen=True)
class Pattern:
    """The places of a square matrix's entries, row by row: their columns, and where each row `starts` among them."""

    columns: Vector
    starts: Vector

    @classmethod
    def of(cls, places: Vector, size: int) -> "Pattern":
        """`places` count along the rows, and are in order. Unsigned indices make the compiled loops quicker."""
        starts = np.searchsorted(places, size * np.arange(size + 1))
        return cls((places % size).astype(np.uint32), starts.astype(np.uint32))

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def rows(self) -> Vector:
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    @cached_property
    def diagonal(self) -> Vector:
        return np.flatnonzero(self.rows == self.columns).astype(np.uint32)

    @cached_property
    def transposed(self) -> tuple["Pattern", Vector]:
        """With the number that each of its entries has here."""
        numbers = np.argsort(places := self.columns.astype(int) * self.size + self.rows)
        return Pattern.of(places[numbers], self.size), numbers

    def times(self, entries: Vector, columns: Vector) -> Vector:
        """The product of the matrix that has these entries, and these columns."""
        return np.asarray(_product(self.columns, self.starts, entries, columns))


@dataclass(frozen=True)
class Order:
    """Row `rows[n]` and column `columns[n]` give pivot n. `pattern` is that of both factors, in that order."""

    rows: Vector
    columns: Vector
    pattern: Pattern
    places: Vector  # of the matrix's entries among the factors'

    def eliminated(self, entries: Vector) -> tuple["Factors", float]:
        """With the most that any row grew on the way."""
        pattern = self.pattern
        values, growth = _eliminate(pattern.columns, pattern.starts, pattern.diagonal, self.places, entries)
        return Factors(self, values), growth


@dataclass(frozen=True)
class Factors:
    """The right-hand sides are the columns of an array."""

    order: Order
    values: Vector

    def solve(self, known: Vector) -> Vector:
        order, pattern = self.order, self.order.pattern
        places = pattern.columns, pattern.starts, pattern.diagonal, order.rows, order.columns
        return np.asarray(_solve(*places, self.values, known, False))

    def solve_transposed(self, known: Vector) -> Vector:
        order, (pattern, numbers) = self.order, self.order.pattern.transposed
        places = pattern.columns, pattern.starts, pattern.diagonal, order.columns, order.rows
        return np.asarray(_solve(*places, self.values[numbers], known, True))


class Factoriser:
    """For matrices of one `pattern`. One that suits none of the orders so far gets its own."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self._orders: list[tuple[Order, float]] = []  # the newest first, each with the growth that it may show

    def __call__(self, entries: Vector) -> Factors:
        for order, allowed in self._orders:
            factors, growth = order.eliminated(entries)
            if growth < allowed:
                return factors
        factors, growth = _order(self._pattern, entries).eliminated(entries)
        if not np.isfinite(growth):
            raise _singular()
        self._orders.insert(0, (factors.order, max(_GROWTH, 100 * growth)))
        return factors


def _singular() -> DesignError:
    return DesignError("its equations are singular, so look for a floating net or a loop of sources")


def _order(pattern: Pattern, entries: Vector) -> Order:
    size, places = pattern.size, (pattern.rows.astype(np.int32), pattern.columns.astype(np.int32))
    try:
        chosen = splu(sparse.csc_array((entries, places), (size, size)), "MMD_AT_PLUS_A", 0.01)
    except RuntimeError:
        raise _singular() from None
    rows, columns = chosen.perm_r[pattern.rows].astype(int), chosen.perm_c[pattern.columns]
    filled = _filled(size, rows.tolist(), columns.tolist())
    wanted = np.array([row * size + column for row, own in enumerate(filled) for column in own])
    own = np.searchsorted(wanted, rows * size + columns)
    return Order(np.argsort(chosen.perm_r), np.argsort(chosen.perm_c), Pattern.of(wanted, size), own)


def _filled(size: int, rows: list[int], columns: list[int]) -> list[list[int]]:
    """The columns in which each row of the factors has an entry. Sets of columns are the bits of integers."""
    waiting, upper, filled = [1 << row for row in range(size)], [0] * size, [list[int]() for _ in range(size)]
    for row, column in zip(rows, columns, strict=True):
        waiting[row] |= 1 << column
    for row, bits in enumerate(waiting):
        while bits:
            lowest = bits & -bits
            filled[row].append(column := lowest.bit_length() - 1)
            bits ^= lowest
            if column < row:
                bits |= upper[column]
            elif column == row:
                upper[row] = bits
    return filled


@njit(cache=True, error_model="numpy")
def _eliminate(
    indices: Vector, starts: Vector, diagonal: Vector, places: Vector, entries: Vector
) -> tuple[Vector, float]:
    """Both factors, with the inverse of each pivot, and the most that any row grew on the way."""
    size, values, growth = len(diagonal), np.zeros(len(indices)), 0.0
    work, largest = np.zeros(size), np.zeros(size)
    for n in range(len(places)):
        values[places[n]] = entries[n]
    for row in range(size):
        given = added = 0.0
        for n in range(starts[row], starts[row + 1]):
            work[indices[n]] = values[n]
            given = max(given, abs(values[n]))
        for n in range(starts[row], diagonal[row]):
            pivot = indices[n]
            values[n] = share = work[pivot] * values[diagonal[pivot]]
            added = max(added, abs(share) * largest[pivot])
            for m in range(diagonal[pivot] + np.uint32(1), starts[pivot + 1]):
                work[indices[m]] -= share * values[m]
        if not abs(work[row]) > 0:
            return values, np.inf
        values[diagonal[row]], growth = 1 / work[row], max(growth, added / given)
        for n in range(diagonal[row] + np.uint32(1), starts[row + 1]):
            values[n] = work[indices[n]]
            largest[row] = max(largest[row], abs(values[n]))
    return values, growth


@njit(cache=True)
def _solve(
    indices: Vector,
    starts: Vector,
    diagonal: Vector,
    rows: Vector,
    columns: Vector,
    values: Vector,
    known: Vector,
    transposed: bool,
) -> Vector:
    """The pivots belong to the upper factor, which is the lower one once `transposed`."""
    size, width = known.shape
    ordered, solution, own = np.empty((size, width)), np.empty((size, width)), np.empty(width)
    for row in range(size):
        for k in range(width):
            own[k] = known[rows[row], k]
        _subtract(own, ordered, indices, values, starts[row], diagonal[row])
        scale = values[diagonal[row]] if transposed else 1.0
        for k in range(width):
            ordered[row, k] = own[k] * scale
    for row in range(size - 1, -1, -1):
        for k in range(width):
            own[k] = ordered[row, k]
        _subtract(own, ordered, indices, values, diagonal[row] + np.uint32(1), starts[row + 1])
        scale = 1.0 if transposed else values[diagonal[row]]
        for k in range(width):
            solution[columns[row], k] = ordered[row, k] = own[k] * scale
    return solution


@njit(cache=True)
def _product(indices: Vector, starts: Vector, entries: Vector, columns: Vector) -> Vector:
    result, own = np.empty(columns.shape), np.empty(columns.shape[1])
    for row in range(len(result)):
        own[:] = 0
        _subtract(own, columns, indices, entries, starts[row], starts[row + 1])
        for k in range(len(own)):
            result[row, k] = -own[k]
    return result


@njit(cache=True, inline="always")
def _subtract(own: Vector, others: Vector, indices: Vector, values: Vector, first: int, end: int) -> None:
    """Four rows at a time, since the loop over the columns is short."""
    n, last = np.int64(first), np.int64(end)
    while n + 4 <= last:
        a, b, c, d = indices[n], indices[n + 1], indices[n + 2], indices[n + 3]
        p, q, r, s = values[n], values[n + 1], values[n + 2], values[n + 3]
        for k in range(len(own)):
            own[k] -= (p * others[a, k] + q * others[b, k]) + (r * others[c, k] + s * others[d, k])
        n += 4
    while n < last:
        a, p = indices[n], values[n]
        for k in range(len(own)):
            own[k] -= p * others[a, k]
        n += 1
