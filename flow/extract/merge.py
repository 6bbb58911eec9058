"""Joining identical devices in parallel, which makes a netlist quicker to simulate."""

from collections import defaultdict
from dataclasses import replace
from typing import TypeVar

from ranvier.flow.netlist import Device, Netlist

N = TypeVar("N", bound=Netlist)

_JUNCTION = {"ad": "as", "as": "ad", "pd": "ps", "ps": "pd"}  # and its counterpart on the other side


def merge_parallel(netlist: N) -> N:
    """Fingers become one transistor with their total w, nf and junctions. Other devices get a count m.

    Each lies at the centroid of its parts.
    """
    groups: dict[object, list[Device]] = defaultdict(list)
    for device in netlist.devices:
        params = device.params
        if _is_transistor(device):
            drain, gate, source, bulk = device.nets
            finger = round(params["w"] / params.get("nf", 1), 6), params["l"], params.get("m", 1)
            groups[device.type, frozenset((drain, source)), gate, bulk, finger].append(device)
        else:
            groups[device.type, device.nets, frozenset((params | {"m": 1}).items())].append(device)
    return replace(netlist, devices=tuple(_merged(group) for group in groups.values()))


def _is_transistor(device: Device) -> bool:
    return len(device.nets) == 4 and "l" in device.params


def _merged(group: list[Device]) -> Device:
    first = group[0]
    if len(group) == 1:
        return first
    if _is_transistor(first):
        sums = {"w": sum(d.params["w"] for d in group), "nf": sum(d.params.get("nf", 1) for d in group)}
        for name, opposite in _JUNCTION.items():
            if name in first.params:
                sums[name] = sum(d.params.get(name if d.nets[0] == first.nets[0] else opposite, 0) for d in group)
    else:
        sums = {"m": sum(d.params.get("m", 1) for d in group)}
    params = first.params | {name: round(value, 6) for name, value in sums.items()}
    return replace(first, params=params, at=_centroid(group))


def _centroid(group: list[Device]) -> tuple[float, float] | None:
    placed = [(d.at, d.params.get("w", 1) * d.params.get("m", 1)) for d in group if d.at]
    if len(placed) < len(group):
        return None
    x, y = (sum(at[axis] * size for at, size in placed) / sum(size for _, size in placed) for axis in (0, 1))
    return x, y
