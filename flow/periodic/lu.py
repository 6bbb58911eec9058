"""LU factors of many matrices that have their entries in the same places.

SuperLU chooses the pivots for one matrix. The others take the same ones, which leaves only the arithmetic to do.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.linalg import splu

from ranvier.flow.errors import DesignError
from ranvier.flow.sim.waves import Vector

Pattern = tuple[Vector, Vector]  # of a compressed sparse matrix: its indices, and where each row of them starts
_GROWTH = 1e6  # of a row's entries while it is eliminated. Each factor of ten costs a digit of sixteen


@dataclass(frozen=True)
class Order:
    """Row `rows[n]` and column `columns[n]` give pivot n. `pattern` is that of both factors, in that order."""

    rows: Vector
    columns: Vector
    pattern: Pattern
    diagonal: Vector
    places: Vector  # of the matrix's entries among the factors'


@dataclass(frozen=True)
class Factors:
    """The right-hand sides are the columns of an array."""

    order: Order
    values: Vector

    def solve(self, known: Vector) -> Vector:
        order = self.order
        return np.asarray(_solve(*order.pattern, order.diagonal, self.values, order.rows, order.columns, known))

    def solve_transposed(self, known: Vector) -> Vector:
        order, solution = self.order, np.empty(known.shape)
        solution[order.rows] = _solve_transposed(*order.pattern, order.diagonal, self.values, known[order.columns])
        return solution


class Factoriser:
    """For matrices of one `pattern`, by rows. One that suits none of the orders so far gets its own."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self._orders: list[tuple[Order, float]] = []  # the newest first, each with the growth that it may show

    def __call__(self, entries: Vector) -> Factors:
        for order, allowed in self._orders:
            values, growth = _eliminate(*order.pattern, order.diagonal, order.places, entries)
            if growth < allowed:
                return Factors(order, values)
        order = _order(self._pattern, entries)
        values, growth = _eliminate(*order.pattern, order.diagonal, order.places, entries)
        if not np.isfinite(growth):
            raise _singular()
        self._orders.insert(0, (order, max(_GROWTH, 100 * growth)))
        return Factors(order, values)


def _singular() -> DesignError:
    return DesignError("its equations are singular, so look for a floating net or a loop of sources")


def _order(pattern: Pattern, entries: Vector) -> Order:
    indices, starts = pattern
    size = len(starts) - 1
    try:
        chosen = splu(sparse.csr_array((entries, *pattern), (size, size)).tocsc(), "MMD_AT_PLUS_A", 0.01)
    except RuntimeError:
        raise _singular() from None
    rows, columns = np.repeat(chosen.perm_r, np.diff(starts)).tolist(), chosen.perm_c[indices].tolist()
    filled = _filled(size, rows, columns)
    wanted = np.array([row * size + column for row, own in enumerate(filled) for column in own])
    diagonal, begins = (np.searchsorted(wanted, step * np.arange(size + 1)) for step in (size + 1, size))
    return Order(
        np.argsort(chosen.perm_r),
        np.argsort(chosen.perm_c),
        ((wanted % size).astype(np.uint32), begins.astype(np.uint32)),
        diagonal[:-1].astype(np.uint32),
        np.searchsorted(wanted, np.array(rows) * size + columns),
    )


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
    indices: Vector, starts: Vector, diagonal: Vector, values: Vector, rows: Vector, columns: Vector, known: Vector
) -> Vector:
    size, width = known.shape
    ordered, solution, own = np.empty((size, width)), np.empty((size, width)), np.empty(width)
    for row in range(size):
        for k in range(width):
            own[k] = known[rows[row], k]
        _subtract(own, ordered, indices, values, starts[row], diagonal[row])
        for k in range(width):
            ordered[row, k] = own[k]
    for row in range(size - 1, -1, -1):
        for k in range(width):
            own[k] = ordered[row, k]
        _subtract(own, ordered, indices, values, diagonal[row] + np.uint32(1), starts[row + 1])
        for k in range(width):
            solution[columns[row], k] = ordered[row, k] = own[k] * values[diagonal[row]]
    return solution


@njit(cache=True)
def _solve_transposed(indices: Vector, starts: Vector, diagonal: Vector, values: Vector, ordered: Vector) -> Vector:
    size, width = ordered.shape
    own = np.empty(width)
    for row in range(size):
        for k in range(width):
            own[k] = ordered[row, k] = ordered[row, k] * values[diagonal[row]]
        _hand_out(own, ordered, indices, values, diagonal[row] + np.uint32(1), starts[row + 1])
    for row in range(size - 1, -1, -1):
        for k in range(width):
            own[k] = ordered[row, k]
        _hand_out(own, ordered, indices, values, starts[row], diagonal[row])
    return ordered


@njit(cache=True)
def product(indices: Vector, starts: Vector, entries: Vector, columns: Vector) -> Vector:
    """Of a matrix, by rows, and these columns."""
    result, own = np.empty(columns.shape), np.empty(columns.shape[1])
    for row in range(len(result)):
        own[:] = 0
        _subtract(own, columns, indices, entries, starts[row], starts[row + 1])
        for k in range(len(own)):
            result[row, k] = -own[k]
    return result


@njit(cache=True)
def product_transposed(indices: Vector, starts: Vector, entries: Vector, columns: Vector) -> Vector:
    result, own = np.zeros(columns.shape), np.empty(columns.shape[1])
    for row in range(len(result)):
        for k in range(len(own)):
            own[k] = -columns[row, k]
        _hand_out(own, result, indices, entries, starts[row], starts[row + 1])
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


@njit(cache=True, inline="always")
def _hand_out(own: Vector, others: Vector, indices: Vector, values: Vector, first: int, end: int) -> None:
    for n in range(first, end):
        a, p = indices[n], values[n]
        for k in range(len(own)):
            others[a, k] -= p * own[k]
