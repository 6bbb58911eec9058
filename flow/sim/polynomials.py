"""A resistor's dependence on its voltages as polynomials.

ngspice differentiates the foundry's formula symbolically, and then spends as long on it as on ten transistors.
Polynomials take a third of that.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from numpy.polynomial import Polynomial

from ranvier.flow.sim.waves import Vector

_DEGREES = (2, 4)
# In HSPICE mode, ngspice gives the power of a negative base a slope of the wrong sign.
_POWERS = ("1", "{v}", "{v}*{v}", "{v}*{v}*{v}", "abs({v})**4")
_MOST = 2  # times its value at rest. Unbounded, it would open as an iteration strays, and overflow
_POINTS = 21  # along each voltage; every other one is checked with those of the others


def fitted(
    ohms: Callable[[Sequence[float]], float], voltages: Sequence[str], span: float, tolerance: float
) -> str | None:
    """An expression for `ohms` of these voltages, that holds while each is within ± `span`. It is exact at rest."""
    volts, at_rest = np.linspace(-span, span, _POINTS), ohms([0] * len(voltages))
    factors = []
    for axis in np.eye(len(voltages)):
        gains = [ohms(v * axis) / at_rest - 1 for v in volts]
        if (factor := _factor(volts, gains, 0.9 * tolerance)) is None:
            return None
        factors.append(factor)
    for point in product(volts[::2], repeat=len(voltages)):
        gain = min(math.prod(f(v) for f, v in zip(factors, point, strict=True)), _MOST)
        if abs(gain * at_rest / ohms(point) - 1) > tolerance:
            return None
    return f"{at_rest:.12g}*min({'*'.join(map(_written, factors, voltages))},{_MOST})"


def _factor(volts: Vector, gains: Sequence[float], tolerance: float) -> Polynomial | None:
    for degree in _DEGREES:
        powers = np.power.outer(volts, np.arange(1, degree + 1))
        terms = np.linalg.lstsq(powers, gains, rcond=None)[0]
        terms[np.abs(powers[-1] * terms) < 1e-6 * tolerance] = 0
        if np.abs(powers @ terms - gains).max() <= tolerance:
            return Polynomial([1, *terms]).trim()
    return None


def _written(factor: Polynomial, voltage: str) -> str:
    """It is never negative, however far an iteration strays."""
    terms = (f"{term:+.9g}*{_POWERS[n].format(v=voltage)}" for n, term in enumerate(factor.coef) if n and term)
    return f"{'abs' if np.isreal(factor.roots()).any() else ''}(1{''.join(terms)})"
