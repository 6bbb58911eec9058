"""A B source's value and slopes along an orbit."""

import re

import numpy as np

from ranvier.flow.periodic.elements import GROUND, Element
from ranvier.flow.periodic.orbit import Orbit
from ranvier.flow.sim.waves import Vector
from ranvier.flow.spice.expression import ExpressionError, evaluate

Control = tuple[str, str]  # two nodes, or a branch current and ground
_CONTROL = re.compile(r"\b([vi])\s*\(\s*([^\s,()]+)\s*(?:,\s*([^\s,()]+)\s*)?\)")
_OPTION = re.compile(r"\s(reciproctc|reciprocm|tc1|tc2|m|temp|dtemp)\s*=\s*(\S+)")
_NUDGE = {"v": 1e-6, "i": 1e-12}


def linearised(element: Element, orbit: Orbit, celsius: float) -> tuple[Vector, dict[Control, Vector]]:
    """At each point. Those whose controls agree within a nudge are worked out once."""
    controls: list[Control] = []

    def named(found: re.Match[str]) -> str:
        control = (f"i({found[2]})", GROUND) if found[1] == "i" else (found[2], found[3] or GROUND)
        controls.extend([control] * (control not in controls))
        return f"x{controls.index(control)}"

    formula = _CONTROL.sub(named, _OPTION.sub("", element.rest).partition("=")[2])
    factor = _factor({name: evaluate(text, float) for name, text in _OPTION.findall(element.rest)}, celsius)

    def value(at: Vector) -> float:
        known = {f"x{n}": x for n, x in enumerate(at)} | {"temper": celsius, "pi": np.pi}
        try:
            return factor * evaluate(formula, known.__getitem__)
        except ExpressionError as error:
            raise element.refusal(f"{error} It may depend on voltages and currents, and not on time.") from None

    nudges = np.array([_NUDGE["i" if a.startswith("i(") else "v"] for a, _ in controls])
    along = [orbit[a] if a.startswith("i(") else orbit.volts(a, b) for a, b in controls]
    points = np.round(np.reshape(along, (len(controls), len(orbit.times))).T / nudges) * nudges
    distinct, which = np.unique(points, axis=0, return_inverse=True)
    slopes = {
        control: np.array([value(at + step) - value(at - step) for at in distinct])[which] / (2 * nudge)
        for control, nudge, step in zip(controls, nudges, np.diag(nudges), strict=True)
    }
    return np.array([value(at) for at in distinct])[which], slopes


def _factor(options: dict[str, float], celsius: float) -> float:
    """What ngspice multiplies the formula by."""
    warmer = options.get("temp", celsius) + options.get("dtemp", 0) - 27
    heat, count = 1 + options.get("tc1", 0) * warmer + options.get("tc2", 0) * warmer**2, options.get("m", 1)
    return (1 / heat if options.get("reciproctc") else heat) * (1 / count if options.get("reciprocm") else count)
