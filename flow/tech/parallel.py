"""Joining identical devices in parallel, which makes a netlist quicker to simulate."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace

from ranvier.flow.netlist import Device
from ranvier.flow.tech.technology import Technology


def merged(devices: Iterable[Device], tech: Technology) -> tuple[Device, ...]:
    """Each lies at the centroid of its parts, and has the name of the first."""
    groups: dict[Hashable, list[Device]] = defaultdict(list)
    for device in devices:
        groups[device.type, tech.devices[device.type].likeness(device)].append(device)
    return tuple(_as_one(group, tech) for group in groups.values())


def _as_one(group: list[Device], tech: Technology) -> Device:
    first = group[0]
    if len(group) == 1:
        return first
    sums = tech.devices[first.type].in_parallel(group)
    params = first.params | {name: round(value, 6) for name, value in sums.items()}
    return replace(first, params=params, at=_centroid(group))


def _centroid(group: list[Device]) -> tuple[float, float] | None:
    placed = [(d.at, d.params.get("w", 1) * d.params.get("m", 1)) for d in group if d.at]
    if len(placed) < len(group):
        return None
    x, y = (sum(at[axis] * size for at, size in placed) / sum(size for _, size in placed) for axis in (0, 1))
    return x, y
