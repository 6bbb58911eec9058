"""The foundry's resistors and capacitors for ideal ones of given values."""

from collections.abc import Sequence
from itertools import count
from math import ceil, isqrt, sqrt
from typing import NamedTuple

from ranvier.flow.intake.generators import LONGEST_SEGMENT
from ranvier.flow.primitives.centroid import common_centroid
from ranvier.flow.sim.library import Values, read_library
from ranvier.flow.sim.resistors import resistances
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of
from ranvier.flow.verdict.conditions import Conditions

CELSIUS = Conditions().temperature  # at which a resistor has its value: the nominal one of a spec that names none
_SHORT = 2.0  # µm. A shorter resistor is made wider instead, since the grid would move its value
_MOST_COPIES, _MOST_SEGMENTS, _MOST_PLATES = 32, 1000, 1024
_LARGEST_PLATE = 30.0  # µm: the side of the largest that the foundry's model was fitted to
_HEADS = 1 / 30  # of a resistor. Where they are less, its bank may cut it, which adds heads and moves its value
_LEAST_UNIT, _MOST_SHARES = 10e-15, 4  # of ratioed capacitors: farads in one unit, and units in the smallest


class Sized(NamedTuple):
    """A device's type and parameters, and the ohms or farads that those give."""

    type: str
    params: dict[str, float]
    value: float


class Resistors:
    """One type serves all the `values` of a netlist if it can, so that their ratios hold at every corner.

    That is the poly of least resistance, which also drifts least, unless some are too large for it.
    """

    def __init__(self, values: Sequence[float], tech: Technology) -> None:
        self._tech, self._kit, drawing = tech, kit_of(tech), tech.drawing
        self._library = read_library(tech, tech.corners.typical)
        self._outer = Values(self._library)
        self._dense, self._width = drawing.default_resistor, drawing.default_resistor_width
        rule = drawing.resistors[self._dense].width_rule
        alike = {name: drawn.widths for name, drawn in drawing.resistors.items() if drawn.width_rule == rule}
        self._steady = min(alike, key=lambda name: alike[name][self._width][1])
        are_small = max(values, default=0) * _HEADS < alike[self._steady][self._width][2]
        self._first = self._steady if are_small else self._dense

    @property
    def range(self) -> tuple[float, float]:
        widest = max(self._kit.resistor(self._steady).widths)
        least = self._ohms(self._steady, widest, _SHORT) / _MOST_COPIES
        return least, self._ohms(self._dense, self._width, _MOST_SEGMENTS * LONGEST_SEGMENT)

    def sized(self, ohms: float) -> Sized:
        """For a value within `range`: the narrowest strip that is not short, or else several of the widest."""
        choices = [
            (kind, width, 1)
            for kind in (self._first, self._steady)
            for width in sorted(self._kit.resistor(kind).widths)
            if width >= self._width
        ]
        choices += [(*choices[-1][:2], copies) for copies in range(2, _MOST_COPIES + 1)]
        fitting = (each for each in choices if self._ohms(*each[:2], _SHORT) <= ohms * each[2])
        kind, width, copies = next(fitting, choices[-1])
        short = self._ohms(kind, width, _SHORT)
        length = _SHORT + (ohms * copies - short) / (self._ohms(kind, width, _SHORT + 1) - short)
        folds = ceil(length / LONGEST_SEGMENT)
        length = 2 * folds * self._kit.snap(500 * length / folds) / 1000
        params = {"w": width, "l": length} | ({"m": copies} if copies > 1 else {})
        return Sized(kind, params, self._ohms(kind, width, length) / copies)

    def drift(self, kind: str) -> tuple[float, float]:
        """Of its body: the fraction for each kelvin, and the temperature from which that counts."""
        scope = self._library.subcircuits[self._tech.devices[kind].model.lower()]
        values, models = Values(scope, self._outer), (card.params for cards in scope.models.values() for card in cards)
        found = ((values.of(model["tc1"]), values.of(model.get("tnom", "27"))) for model in models if "tc1" in model)
        return max(found, key=lambda each: abs(each[0]), default=(0, CELSIUS))

    def _ohms(self, kind: str, width: float, length: float) -> float:
        """By the foundry's typical model. Its body is the part that grows with the length."""
        scope = self._library.subcircuits[self._tech.devices[kind].model.lower()]
        parts, longer = (resistances(scope, self._outer, {"w": width, "l": l}, {}) for l in (length, 2 * length))
        slope, start = self.drift(kind)
        warmer = 1 + slope * (CELSIUS - start)
        return sum(ohms * (warmer if more > ohms else 1) for ohms, more in zip(parts, longer, strict=True))


class Capacitors:
    """Equal plates that are nearly square, and fill a rectangle."""

    def __init__(self, tech: Technology) -> None:
        self._drawn, self._kit = tech.drawing.capacitor, kit_of(tech)

    @property
    def range(self) -> tuple[float, float]:
        smallest = self._kit.limit(self._drawn.smallest).value / 1000
        return self._farads(smallest, smallest), _MOST_PLATES * self._farads(_LARGEST_PLATE, _LARGEST_PLATE)

    def sized(self, values: Sequence[float]) -> list[Sized]:
        """For values within `range`. They share one unit if they are in a whole ratio, so that they can be matched."""
        for shares in range(1, _MOST_SHARES + 1) if len(values) > 1 else ():
            unit = min(values) / shares
            unit /= self._fewest_plates(unit)
            counts = [round(value / unit) for value in values]
            is_whole = all(abs(n * unit / value - 1) < 1e-3 for n, value in zip(counts, values, strict=True))
            is_coarse = all(abs((ratio := value * shares / min(values)) - round(ratio)) < 0.05 for value in values)
            if is_whole and is_coarse and unit >= _LEAST_UNIT and sum(counts) <= _MOST_PLATES:
                return [self._plates(unit, n) for n in counts]
        return [self._plates(value / (n := self._fewest_plates(value)), n) for value in values]

    def _fewest_plates(self, farads: float) -> int:
        least = ceil(farads / self._farads(_LARGEST_PLATE, _LARGEST_PLATE) - 1e-9)
        squat = (n for n in count(least) if n % isqrt(n) == 0)
        return next(n for n in squat if not any(None in row for row in common_centroid([n])))

    def _plates(self, unit: float, copies: int) -> Sized:
        area, growth = unit / (1e-15 * self._drawn.density), self._drawn.growth
        width = self._snapped(sqrt(area) - growth)
        length = self._snapped(area / (width + growth) - growth)
        params = {"w": width, "l": length} | ({"m": copies} if copies > 1 else {})
        return Sized(self._drawn.device, params, copies * self._farads(width, length))

    def _snapped(self, side: float) -> float:
        return max(2 * self._kit.snap(500 * side), self._kit.limit(self._drawn.smallest).value) / 1000

    def _farads(self, width: float, length: float) -> float:
        return 1e-15 * self._drawn.density * (width + self._drawn.growth) * (length + self._drawn.growth)
