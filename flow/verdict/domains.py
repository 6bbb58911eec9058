"""Which of a netlist's supplies move together at the corners, and which apart."""

from collections.abc import Collection, Mapping
from itertools import product
from typing import NamedTuple


class Domain(NamedTuple):
    """Supply ports that one source feeds."""

    ports: tuple[str, ...]
    nominal: float
    tolerance: float

    @property
    def ends(self) -> list[float]:
        return [round(self.nominal * (1 + sign * self.tolerance), 9) for sign in (-1, 1)]


def domains_of(
    volts: Mapping[str, float], usual: float, tolerances: Mapping[str, float], tracking: Collection[str]
) -> list[Domain]:
    """From the highest down. Ports of one voltage are one domain, but for those that have a tolerance of their own."""
    own, highest = {port.lower(): share for port, share in tolerances.items()}, max(volts.values())
    groups: dict[tuple[float, str], list[str]] = {}
    for port, level in volts.items():
        if level and port.lower() not in map(str.lower, tracking):
            groups.setdefault((level, port.lower() if port.lower() in own else ""), []).append(port)
    groups = groups if any(level == highest for level, _ in groups) else groups | {(highest, ""): []}
    keys = sorted(groups, key=lambda key: (-key[0], key[1]))
    return [Domain(tuple(groups[level, name]), level, own.get(name, usual)) for level, name in keys]


def combinations_of_ends(count: int, exhaustive: bool) -> list[tuple[int, ...]]:
    """0 is low and 1 is high. Up to three supplies get every combination, and more each one against all the rest."""
    if exhaustive or count <= 3:
        return list(product((0, 1), repeat=count))
    return [tuple(end ^ (n == odd) for n in range(count)) for end in (0, 1) for odd in range(-1, count)]
