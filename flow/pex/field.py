"""Capacitance between polygons: plates that face each other, and the fringes of their edges."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numba import njit, typed, types

from ranvier.flow.pex import sight
from ranvier.flow.pex.compiled import Floats, Ints, inner_loop
from ranvier.flow.pex.fringe import Network, View, Weights
from ranvier.flow.pex.levels import Levels
from ranvier.flow.pex.outlines import PER_MICRON, Outlines
from ranvier.flow.pex.sight import BACK, MODELLED, PLANE, POLYGON, SIGN, SLOTS, U, V
from ranvier.flow.pex.slants import Slants

# Sums are whole numbers of this many fF, so they do not depend on their order.
_UNIT = 1e-12
_CHUNK = 1024  # samples
_PITCH = 4 * PER_MICRON  # of spread sites


class Sites(NamedTuple):
    """Where capacitance is gathered: each polygon has a lattice of sites about its middle, or only one."""

    lattices: Ints  # by polygon: (first site, middle x, middle y, columns on each side, rows on each side)
    pitch: int
    cos: float = 1.0  # of the angle that brings a place back to the layout
    sin: float = 0.0

    @staticmethod
    def whole(sites: Ints) -> "Sites":
        return Sites(np.column_stack([sites, np.zeros((len(sites), 4), np.int64)]), 1)

    @staticmethod
    def spread(outlines: Outlines, levels: Levels) -> "Sites":
        strips = outlines.strips[outlines.strips[:, 0] % 2 == 0]
        starts = np.searchsorted(strips[:, 5], np.arange(len(outlines.levels)))
        low, high = np.minimum.reduceat(strips[:, 1:5:2], starts), np.maximum.reduceat(strips[:, 2:5:2], starts)
        sides = (high - low) // (2 * _PITCH) * (outlines.levels < levels.floor)[:, None]
        counts = np.prod(2 * sides + 1, axis=1)
        return Sites(np.column_stack([np.cumsum(counts) - counts, (low + high) // 2, sides]), _PITCH)

    def locate(self, sites: Ints) -> tuple[Ints, Floats]:
        """The polygon and the place of each of some spread sites."""
        polygons = np.searchsorted(self.lattices[:, 0], sites, side="right") - 1
        lattices = self.lattices[polygons]
        row, column = np.divmod(sites - lattices[:, 0], 2 * lattices[:, 3] + 1)
        return polygons, lattices[:, 1:3] + (np.column_stack([column, row]) - lattices[:, 3:]) * float(self.pitch)


class Field:
    def __init__(self, outlines: Outlines, nets: Ints, levels: Levels, slants: Slants | None = None) -> None:
        """`nets` has a number for each polygon. Nothing is found between polygons of one net."""
        self._outlines = slants.without_stairs(outlines) if slants else outlines
        self._nets, self._levels, self._slants = nets, levels, slants
        self._grid = sight.index(outlines.strips, levels.count)
        self.view = View(levels)

    def plates(self) -> tuple[Ints, Floats]:
        """The rows of `sight.overlaps`, and the fF/µm² of each."""
        levels = self._levels
        rows = sight.overlaps(self._grid, self._outlines.strips, self._nets, levels.facing, levels.shadows)
        return rows, levels.facing[tuple(self._outlines.levels[rows[:, :2]].T)]

    def views(self) -> Iterator[tuple[Ints, Ints]]:
        """Samples with what they see, some at a time. A thread looks ahead while the caller works on these."""
        samples = sight.sample(self._grid, self._outlines.edges, self._levels.steps, self._levels.gates)
        buffers = np.empty((2, _CHUNK, self.view.slots, 3), np.int32)

        def look(number: int) -> tuple[Ints, Ints]:
            chunk, seen = samples[number * _CHUNK : (number + 1) * _CHUNK], buffers[number % 2]
            sight.look(self._grid, chunk, self._levels.reaches, self._levels.steps, seen)
            return chunk, seen[: len(chunk)]

        with ThreadPoolExecutor(1) as thread:
            ahead = thread.submit(look, 0)
            for number in range(-(-len(samples) // _CHUNK)):
                found, ahead = ahead.result(), thread.submit(look, number + 1)
                yield found

    def femtofarads(self, weights: Weights, sites: Sites, corner: str) -> tuple[Ints, Ints, Floats]:
        """Two sites and the capacitance between them, for every pair that has any."""
        plate_factors, edge_factors = self._levels.corner_factors(corner)
        sums = _empty_sums()
        rows, density = self.plates()
        density = density * plate_factors[tuple(self._outlines.levels[rows[:, :2]].T)]
        _add_plates(sums, rows, rows[:, 6] * np.round(density * 1e-6 / _UNIT), sites)
        is_beneath_gate = np.append(self._levels.roles == "diffusion", True)
        is_plate = np.append(self._levels.roles == "plate", False)
        network = Network(self.view, weights)
        tables = self.view.groups, edge_factors / _UNIT, is_beneath_gate, is_plate
        for field, own_sites in self._directions(sites):
            for samples, seen in field.views():
                _add_edges(sums, samples, seen, network.femtofarads(samples, seen), field._nets, own_sites, *tables)
        keys, values = _items(sums)
        return keys >> 32, keys & 0xFFFFFFFF, values * _UNIT

    def _directions(self, sites: Sites) -> Iterator[tuple["Field", Sites]]:
        """This field, and one for each direction of slanted edges, with the sites of its own polygons."""
        yield self, sites
        for turned in self._slants.turned() if self._slants else ():
            polygons, turn = turned.outlines.parts, (math.cos(turned.angle), math.sin(turned.angle))
            field = Field(turned.outlines, self._nets[polygons], self._levels)
            yield field, Sites(sites.lattices[polygons], sites.pitch, *turn)


@njit(cache=True)
def _empty_sums() -> dict[int, float]:
    sums: dict[int, float] = typed.Dict.empty(types.int64, types.float64)
    return sums


@njit(cache=True)
def _items(sums: dict[int, float]) -> tuple[Ints, Floats]:
    keys, values = np.empty(len(sums), np.int64), np.empty(len(sums))
    for i, (key, value) in enumerate(sums.items()):
        keys[i], values[i] = key, value
    return keys, values


@inner_loop()
def _site(sites: Sites, polygon: int, x: float, y: float) -> int:
    lattices = sites.lattices
    first, columns, rows = lattices[polygon, 0], lattices[polygon, 3], lattices[polygon, 4]
    if columns or rows:
        x, y = x * sites.cos - y * sites.sin, x * sites.sin + y * sites.cos
        column = min(max(round((x - lattices[polygon, 1]) / sites.pitch), -columns), columns)
        row = min(max(round((y - lattices[polygon, 2]) / sites.pitch), -rows), rows)
        first += (row + rows) * (2 * columns + 1) + column + columns
    return int(first)


@njit(inline="always")
def _add(sums: dict[int, float], a: int, b: int, value: float) -> None:
    key = min(a, b) << 32 | max(a, b)
    sums[key] = sums.get(key, 0.0) + value


@njit(cache=True)
def _add_plates(sums: dict[int, float], rows: Ints, values: Floats, sites: Sites) -> None:
    for i in range(len(rows)):
        upper, lower, x0, x1, y0, y1, _ = rows[i]
        columns, lines = (1 + (x1 - x0) // sites.pitch, 1 + (y1 - y0) // sites.pitch) if sites.pitch > 1 else (1, 1)
        for k in range(columns * lines):
            x, y = x0 + (k % columns + 0.5) * (x1 - x0) / columns, y0 + (k // columns + 0.5) * (y1 - y0) / lines
            _add(sums, _site(sites, upper, x, y), _site(sites, lower, x, y), np.rint(values[i] / (columns * lines)))


@njit(cache=True)
def _add_edges(
    sums: dict[int, float],
    samples: Ints,
    seen: Ints,
    values: Floats,
    nets: Ints,
    sites: Sites,
    groups: Ints,
    factors: Floats,
    is_beneath_gate: Ints,
    is_plate: Ints,
) -> None:
    floor = len(groups)
    for s in range(len(samples)):
        source, across, own = samples[s, PLANE] >> 1, samples[s, PLANE] & 1, samples[s, POLYGON]
        u, v = samples[s, U], samples[s, V]
        here = _site(sites, own, v if across else u, u if across else v)
        there, run = -1, 0.0  # neighbouring slots often end on one site
        for slot in range(floor * SLOTS + 1):
            polygon, level, ray = seen[s, slot, 2], slot // SLOTS, slot % SLOTS // 2
            if polygon < 0 or nets[polygon] == nets[own] or (samples[s, MODELLED] and is_beneath_gate[level]):
                continue
            # Between the two plates of one capacitor, the model has the fringe too.
            if is_plate[source] and level == source - 1 and polygon == seen[s, level * SLOTS + 2, 2]:
                continue
            if is_plate[level] and source == level - 1 and _is_over(seen[s], slot, source):
                continue
            reach = seen[s, slot, 0]
            a = u if ray >= BACK else u + reach * samples[s, SIGN] * (1 - 2 * ray)
            b = v + reach * (2 * (ray - BACK) - 1) if ray >= BACK else v
            site = _site(sites, polygon, b if across else a, a if across else b)
            if site != there and run:
                _add(sums, here, there, run)
                run = 0.0
            column = slot if level == floor else groups[source, level] * SLOTS + slot % SLOTS
            there, run = site, run + np.rint(values[s, column] * factors[source, level])
        if run:
            _add(sums, here, there, run)


@inner_loop()
def _is_over(seen: Ints, slot: int, source: int) -> bool:
    """Whether a top plate in sight lies on the sample's own polygon, which is the first that the inward ray meets."""
    own = source * SLOTS + 2
    for k in range(2):
        first = slot - slot % SLOTS + 2 + k
        if seen[first, 2] == seen[slot, 2] and seen[first, 0] < seen[own, 1]:
            return True
    return False
