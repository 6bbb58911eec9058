"""The circuit, linear about its orbit: d(Cx)/dt + Gx = u. C and G hold still from one point of the orbit to the next.

x has a row for each node and each branch current. Ground is the row after the last.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import sparse
from scipy.constants import Boltzmann, elementary_charge, zero_Celsius

from ranvier.flow.periodic import bsim4
from ranvier.flow.periodic.behavioural import linearised
from ranvier.flow.periodic.elements import GROUND, Element, number
from ranvier.flow.periodic.orbit import Orbit
from ranvier.flow.sim.waves import Vector

Pair = tuple[int, int]
Value = float | Vector
_AT_ONCE = 100_000  # points × transistors, which bounds the memory


@dataclass(frozen=True)
class Source:
    """A noise current between two rows: A²/Hz in each interval, and a flicker amplitude at 1 Hz."""

    element: Element
    rows: Pair
    white: Vector
    flicker: Vector | None = None
    exponent: float = 1.0


@dataclass(frozen=True)
class Effect:
    """What one unit of a deviation sends from one row to another in each interval, in coulombs."""

    element: Element
    rows: Pair
    charge: Vector


@dataclass(frozen=True)
class Branch:
    """A resistor or a capacitor that keeps its value, in siemens or farads."""

    element: Element
    rows: Pair
    value: float


def middles(values: Vector) -> Vector:
    return np.asarray((values[1:] + values[:-1]) / 2)


class System:
    def __init__(
        self, elements: Sequence[Element], orbit: Orbit, models: Mapping[str, Mapping[str, float]], kelvin: float
    ) -> None:
        self.orbit, self.spans = orbit, np.diff(orbit.times)
        self._kelvin, self._thermal = kelvin, 4 * Boltzmann * kelvin
        nodes = dict.fromkeys(node for element in elements for node in element.nodes if node != GROUND)
        names = [*nodes, *(f"i({element.name})" for element in elements if _has_branch(element))]
        self.size = len(names)
        self.rows = {name: row for row, name in enumerate([*names, GROUND])}
        self.inputs: dict[str, Pair] = {}
        self.sources: list[Source] = []
        self.effects: list[Effect] = []
        self.branches: list[Branch] = []
        self._g, self._c = _Stamps(self.size), _Stamps(self.size)
        for element in elements:
            if element.kind != "m":
                self._add(element)
        transistors = [element for element in elements if element.kind == "m"]
        batch = max(_AT_ONCE // len(orbit.times), 1)
        for first in range(0, len(transistors), batch):
            self._add_transistors(transistors[first : first + batch], models)
        places = np.unique(np.concatenate([self._g.places, self._c.places]))
        self.conductance, self.capacitance = self._g.matrices(places), self._c.matrices(places)
        del self._g, self._c

    def pair(self, nodes: Sequence[str]) -> Pair:
        return self.rows[nodes[0]], self.rows[nodes[1]]

    def _add(self, element: Element) -> None:
        kind, ends = element.kind, self.pair(element.nodes)
        if _has_branch(element):
            own = self.rows[f"i({element.name})"], self.size
            self._g.add(ends, own, 1.0)
            self._g.add(own, ends, -1.0)
            ends = own  # what drives it, drives its own equation
        if kind in "vi":
            self.inputs[element.name] = ends[::-1]
        elif kind in "rc":
            self._add_passive(element, ends)
        elif kind == "l":
            self._c.add(ends, own, _gain(element, element.rest))
        elif kind in "eg":
            self._g.add(ends, self.pair(element.nodes[2:]), _gain(element, element.rest))
        elif kind in "fh":
            control, _, gain = element.rest.partition(" ")
            self._g.add(ends, (self.rows[f"i({control})"], self.size), _gain(element, gain))
        elif kind == "d":
            self._add_diode(element, ends)
        else:
            self._add_behavioural(element, ends)

    def _add_passive(self, element: Element, ends: Pair) -> None:
        volts, value = self.orbit.volts(*element.nodes), element.value
        if element.kind == "c":
            value = self.orbit.probe(element.name, "capacitance")[0] if value is None else value
            self._c.add(ends, ends, value)
            self.effects.append(Effect(element, ends, value * np.diff(volts)))
        else:
            ohms = self.orbit.probe(element.name, "resistance")[0] if value is None else value
            value = element.siemens(ohms or 1e-3, self._kelvin - zero_Celsius)
            self._g.add(ends, ends, value)
            self.effects.append(Effect(element, ends, -value * middles(volts) * self.spans))
            if not re.search(r"\bnois[ey] *= *0", element.rest):
                self.sources.append(Source(element, ends, np.full(len(self.spans), self._thermal * abs(value))))
        self.branches.append(Branch(element, ends, value))

    def _add_diode(self, element: Element, ends: Pair) -> None:
        probe = partial(self.orbit.probe, element.name)
        farads, current, inner = probe("cd"), probe("id") - probe("capcur"), probe("vd")
        slope = np.maximum(
            probe("gd") - farads * self.orbit.probe("dpacer_", "gd") / self.orbit.probe("dpacer_", "cd"), 0
        )
        most = current.argmax()
        ohms = max(self.orbit.volts(*element.nodes)[most] - inner[most], 0) / max(current[most], 1e-6)
        feedback = 1 + slope * ohms
        self._g.add(ends, ends, middles(slope / feedback))
        self._c.add(ends, ends, middles(farads / feedback**2))
        white = 2 * elementary_charge * np.abs(current) + self._thermal * ohms * slope**2
        self.sources.append(Source(element, ends, middles(white / feedback**2)))

    def _add_behavioural(self, element: Element, ends: Pair) -> None:
        value, slopes = linearised(element, self.orbit, self._kelvin - zero_Celsius)
        for control, slope in slopes.items():
            self._g.add(ends, self.pair(control), middles(slope))
        if "reciproctc" in element.rest:  # ngspice made it of a resistor that depends on a voltage, and left it silent
            siemens = np.abs(slopes.get((element.nodes[0], element.nodes[1]), 0 * value))
            self.sources.append(Source(element, ends, self._thermal * middles(siemens)))
            self.effects.append(Effect(element, ends, -middles(value) * self.spans))

    def _add_transistors(self, elements: Sequence[Element], models: Mapping[str, Mapping[str, float]]) -> None:
        cards = []
        for element in elements:
            if not element.part:
                raise element.refusal("it is a transistor of the bench. Make it a part of the circuit.")
            cards.append({**models[element.rest.split()[0]], **{k: float(v) for k, v in element.params.items()}})
            if other := [name for name, value in bsim4.OPTIONS.items() if cards[-1].get(name, value) != value]:
                raise element.refusal(f"its model sets {other[0]} to {cards[-1][other[0]]:g}.")
        probe = cache(lambda name: np.array([self.orbit.probe(element.name, name) for element in elements]).T)
        poles = bsim4.four_poles(bsim4.Cards(cards), probe, self._kelvin)
        conductance, capacitance = middles(poles.conductance), middles(poles.capacitance)
        moved = middles(poles.channel) * self.spans[:, None, None] + np.diff(poles.charge, axis=0)
        white, flicker = middles(poles.white), middles(poles.flicker)
        for n, element in enumerate(elements):
            drain, gate, source, bulk = (self.rows[node] for node in element.nodes)
            # No current is lost and no common voltage counts, so three terminals against the bulk say it all.
            for i, row in enumerate((drain, gate, source)):
                self.effects.append(Effect(element, (row, bulk), moved[:, n, i].copy()))
                for j, column in enumerate((drain, gate, source)):
                    self._c.add((row, bulk), (column, bulk), capacitance[:, n, i, j].copy())
                    if i != 1:
                        self._g.add((row, bulk), (column, bulk), conductance[:, n, i, j].copy())
            self.sources.append(Source(element, (drain, source), white[:, n], flicker[:, n], poles.exponent[n]))


def _has_branch(element: Element) -> bool:
    return element.kind in "vleh" or (element.kind == "b" and element.rest.startswith("v"))


def _gain(element: Element, text: str) -> float:
    if (value := number(text)) is None:
        raise element.refusal("give it one plain number, or write it as a B source.")
    return value


class _Stamps:
    """Entries of one matrix: what flows between two rows for each unit between two others."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: list[Value] = []
        self._entries: list[tuple[int, int, int]] = []  # a place in the matrix, a value's number, and its sign

    def add(self, rows: Pair, columns: Pair, value: Value) -> None:
        for row, along in zip(rows, (1, -1), strict=True):
            for column, across in zip(columns, (1, -1), strict=True):
                if max(row, column) < self._size:
                    self._entries.append((column * self._size + row, len(self._values), along * across))
        self._values.append(value)

    @property
    def places(self) -> Vector:
        return np.array([place for place, _, _ in self._entries], int)

    def matrices(self, places: Vector) -> Callable[[int], sparse.csc_array]:
        """That of each interval. All have an entry at each of `places`, so that their data can be added."""
        size, (own, numbers, signs) = self._size, np.array(self._entries, int).reshape(-1, 3).T
        shape = len(places), len(self._values)
        scatter = sparse.csc_array((signs.astype(float), (np.searchsorted(places, own), numbers)), shape)
        moves = np.array([np.ndim(value) > 0 for value in self._values], bool)
        fixed = scatter @ np.array([0 if np.ndim(value) else value for value in self._values], float)
        moving, spread = np.array([value for value in self._values if np.ndim(value)]).T, scatter[:, moves].tocsr()
        pattern = (places % size).astype(np.int32), np.searchsorted(places, size * np.arange(size + 1)).astype(np.int32)

        def matrix(interval: int) -> sparse.csc_array:
            data = fixed + spread @ moving[interval] if len(moving) else fixed
            return sparse.csc_array((data, *pattern), (size, size))

        return matrix
