"""What a bench says that a metric comes from."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ranvier.flow.errors import InputError
from ranvier.flow.units import counted

BY_THE_STATE = "all of them, by moving the periodic state"
_PARASITIC = re.compile(rf"\S+ \S+ between \S+ and \S+|{BY_THE_STATE}")
_LISTED = 10


@dataclass(frozen=True)
class Causes:
    """What a metric owes to each part of the circuit, the largest first.

    Parasitics are parts `of_shift` from the schematic, so a list of them ends with the sum of all the others.
    """

    metric: str
    title: str
    unit: str
    parts: dict[str, float]
    of_shift: bool = False

    @classmethod
    def of(cls, metric: str, title: str, unit: str, parts: Mapping[str, complex], signed: bool) -> Iterator["Causes"]:
        """Of the real parts, and of any imaginary ones."""
        values = {str(name): _number(metric, name, value) for name, value in parts.items()}
        real, imaginary = ({n: getattr(value, half) for n, value in values.items()} for half in ("real", "imag"))
        are_wires = all(map(_PARASITIC.fullmatch, values))
        if any(real.values()):
            words = f"{title}, real part" if any(imaginary.values()) else title
            yield cls(metric, words, unit, _largest(real, are_wires), are_wires and signed)
        if any(imaginary.values()):
            yield cls(metric, f"{title}, imaginary part", unit, _largest(imaginary, are_wires))


def _number(metric: str, name: str, value: object) -> complex:
    if getattr(value, "size", None) == 1 and (item := getattr(value, "item", None)):
        value = item()  # a NumPy array
    if not isinstance(value, int | float | complex):
        raise InputError(f"the part '{name}' that explains {metric} is {str(value)[:60]}. Give one number for each.")
    return complex(value)


def _largest(parts: Mapping[str, float], with_rest: bool) -> dict[str, float]:
    names = sorted((name for name in parts if parts[name]), key=lambda name: -abs(parts[name]))
    listed, rest = {name: parts[name] for name in names[:_LISTED]}, names[_LISTED:]
    return listed | ({counted(len(rest), "other"): sum(map(parts.__getitem__, rest))} if rest and with_rest else {})
