"""Which device each unit of an array belongs to."""

from collections.abc import Sequence
from math import atan2, isqrt

Pattern = list[list[int | None]]  # rows of units, None where a dummy fills a gap


def common_centroid(counts: list[int]) -> Pattern:
    """Deal out pairs of opposite places from the centre outwards, always to the capacitor furthest behind.

    Opposite places cancel a linear gradient. Dealing in turn gives every capacitor the same mix of near and
    far places, which evens out a curved one. Odd units cannot be paired, so they take the innermost places.
    """
    odd = [index for index, count in enumerate(counts) if count % 2]
    columns, rows = _shape(sum(counts), len(odd))
    pattern: Pattern = [[None] * columns for _ in range(rows)]

    def polar(place: tuple[int, int]) -> tuple[int, float]:
        x, y = 2 * place[0] - columns + 1, 2 * place[1] - rows + 1
        return x * x + y * y, atan2(y, x)

    half = sorted(((k % columns, k // columns) for k in range(columns * rows // 2)), key=polar)
    if len(odd) % 2 and columns * rows % 2:
        pattern[rows // 2][columns // 2] = odd.pop(0)
    turns = sorted(((k + 0.5) / (n // 2), index) for index, n in enumerate(counts) for k in range(n // 2))
    pairs = [*zip(odd[::2], [*odd[1::2], None], strict=False), *((index, index) for _, index in turns)]
    for (column, row), (one, opposite) in zip(half, pairs, strict=False):
        pattern[row][column], pattern[rows - 1 - row][columns - 1 - column] = one, opposite
    return pattern


def _shape(units: int, odd: int) -> tuple[int, int]:
    """Columns and rows: few gaps, near square, and with a centre place if one unit needs it."""

    def cost(shape: tuple[int, int]) -> float:
        columns, rows = shape
        lacks_centre = odd % 2 == 1 and columns * rows % 2 == 0
        return columns * rows + 1.5 * (columns - rows) + units * lacks_centre

    shapes = [(-(-units // rows) + spare, rows) for rows in range(1, isqrt(units) + 2) for spare in (0, 1)]
    columns, rows = min((shape for shape in shapes if shape[0] >= shape[1]), key=cost)
    return (rows, columns) if columns == rows + 1 else (columns, rows)  # upright, as arrays often stand side by side


def palindrome(counts: Sequence[int]) -> list[int]:
    """The owners of a row's places. Each is spread evenly through both halves, and odd units share the middle."""
    spread = sorted(((k + 0.5) / (count // 2), n) for n, count in enumerate(counts) for k in range(count // 2))
    half = [n for _, n in spread]
    return [*half, *(n for n, count in enumerate(counts) if count % 2), *reversed(half)]
