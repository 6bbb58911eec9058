"""The circuit, linear about its orbit: d(Cx)/dt + Gx = u. C and G hold still from one point of the orbit to the next.

x has a row for each node and each branch current. Ground is the row after the last.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.constants import Boltzmann, elementary_charge, zero_Celsius

from ranvier.flow.periodic import bsim4
from ranvier.flow.periodic.behavioural import linearised
from ranvier.flow.periodic.elements import GROUND, Element, is_replayed_edge, number
from ranvier.flow.periodic.orbit import Orbit
from ranvier.flow.periodic.stamps import Pair, Stamps
from ranvier.flow.sim.waves import Vector

_JUMP = 0.3  # V in one step, which can turn a channel from on to off
_AT_ONCE = 20_000  # points × transistors, so that the arrays fit a processor's cache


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


class System:
    def __init__(
        self,
        elements: Sequence[Element],
        orbit: Orbit,
        models: Mapping[str, Mapping[str, float]],
        kelvin: float,
        may_jump: bool = False,
    ) -> None:
        self.orbit, self.spans = orbit, np.diff(orbit.times)
        self._abrupt = _abrupt(elements, orbit) if may_jump else np.zeros(0, int)
        self._kelvin, self._thermal = kelvin, 4 * Boltzmann * kelvin
        nodes = dict.fromkeys(node for element in elements for node in element.nodes if node != GROUND)
        names = [*nodes, *(f"i({element.name})" for element in elements if has_branch(element))]
        self.size = len(names)
        self.rows = {name: row for row, name in enumerate([*names, GROUND])}
        self.inputs: dict[str, Pair] = {}
        self.sources: list[Source] = []
        self.effects: list[Effect] = []
        self.branches: list[Branch] = []
        self._g, self._c = Stamps(self.size, len(self.spans)), Stamps(self.size, len(self.spans))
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

    def drift(self) -> Vector:
        """Of each row, from the orbit's start to its end."""
        names = (name if "(" in name else f"v({name})" for name in self.rows if name != GROUND)
        return np.array([self.orbit[name][-1] - self.orbit[name][0] for name in names])

    def _held(self, values: Vector) -> Vector:
        """Through each interval, from those at the points: their mean, or after an abrupt step the later one."""
        held = (values[1:] + values[:-1]) / 2
        held[self._abrupt] = values[1:][self._abrupt]
        return np.asarray(held)

    def _add(self, element: Element) -> None:
        kind, ends = element.kind, self.pair(element.nodes)
        if has_branch(element):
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
        elif not is_replayed_edge(element):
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
            self.effects.append(Effect(element, ends, -value * self._held(volts) * self.spans))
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
        self._g.add(ends, ends, self._held(slope / feedback))
        self._c.add(ends, ends, self._held(farads / feedback**2))
        white = 2 * elementary_charge * np.abs(current) + self._thermal * ohms * slope**2
        self.sources.append(Source(element, ends, self._held(white / feedback**2)))

    def _add_behavioural(self, element: Element, ends: Pair) -> None:
        value, slopes = linearised(element, self.orbit, self._kelvin - zero_Celsius)
        for control, slope in slopes.items():
            self._g.add(ends, self.pair(control), self._held(slope))
        if "reciproctc" in element.rest:  # ngspice made it of a resistor that depends on a voltage, and left it silent
            siemens = np.abs(slopes.get((element.nodes[0], element.nodes[1]), 0 * value))
            self.sources.append(Source(element, ends, self._thermal * self._held(siemens)))
            self.effects.append(Effect(element, ends, -self._held(value) * self.spans))

    def _add_transistors(self, elements: Sequence[Element], models: Mapping[str, Mapping[str, float]]) -> None:
        cards = []
        for element in elements:
            if not element.part:
                raise element.refusal("it is a transistor of the bench. Make it a part of the circuit.")
            cards.append({**models[element.rest.split()[0]], **{k: float(v) for k, v in element.params.items()}})
            if other := [name for name, value in bsim4.OPTIONS.items() if cards[-1].get(name, value) != value]:
                raise element.refusal(f"its model sets {other[0]} to {cards[-1][other[0]]:g}.")
        probe = cache(lambda name: self.orbit.probe_of_each([element.name for element in elements], name))
        poles = bsim4.four_poles(bsim4.Cards(cards), probe, self._kelvin)
        # No current is lost and no common voltage counts, so three terminals against the bulk say it all.
        rows = np.array([[self.rows[node] for node in element.nodes] for element in elements])
        for stamps, matrices, terminals in (
            (self._c, poles.capacitance, [0, 1, 2]),
            (self._g, poles.conductance, [0, 2]),
        ):
            ends = rows[:, [[row, 3, column, 3] for row in terminals for column in range(3)]]
            stamps.add_many(ends.reshape(-1, 4), self._held(matrices[:, :, terminals, :3]).reshape(len(self.spans), -1))
        moved = self._held(poles.channel) * self.spans[:, None, None] + np.diff(poles.charge, axis=0)
        moved, white, flicker = (
            part.T.copy() for part in (moved[..., :3], self._held(poles.white), self._held(poles.flicker))
        )
        for n, (element, (drain, gate, source, bulk)) in enumerate(zip(elements, rows.tolist(), strict=True)):
            self.effects += [Effect(element, (row, bulk), moved[i, n]) for i, row in enumerate((drain, gate, source))]
            self.sources.append(Source(element, (drain, source), white[n], flicker[n], poles.exponent[n]))


def _abrupt(elements: Sequence[Element], orbit: Orbit) -> Vector:
    """The intervals in which a gate jumps, as it may without error control.

    Gear's rule has a switch off for all of the step in which it opens. Taken as half on, it would let a part of
    its channel's charge escape, and a sampler's gain would be 0.1% low.
    """
    gates = {element.nodes[1] for element in elements if element.kind == "m"}
    moves = [np.abs(np.diff(orbit.volts(gate))) for gate in (GROUND, *gates)]
    return np.flatnonzero(np.max(moves, axis=0) > _JUMP)


def has_branch(element: Element) -> bool:
    return element.kind in "vleh" or (element.kind == "b" and element.rest.startswith("v"))


def _gain(element: Element, text: str) -> float:
    if (value := number(text)) is None:
        raise element.refusal("give it one plain number, or write it as a B source.")
    return value
