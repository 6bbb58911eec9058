"""The current into a port or a device's terminal, from those that the electrical checks work out."""

from collections import defaultdict

import numpy as np

from ranvier.flow.probes.finding import Whole, width_of
from ranvier.flow.probes.request import Probe
from ranvier.flow.sim.watch.currents import Meter
from ranvier.flow.sim.waves import Vector

_SHORTEST = 1e-12  # s. Over a shorter step, a change of charge is mostly what the iterations left of their error


def rows_of(probe: Probe, whole: Whole, meter: Meter) -> dict[int, float]:
    """The meter's rows that add up to a current, with their weights. There are none if it lacks a device."""
    (name,), groups, devices = probe.names, whole.groups, whole.netlist.devices
    if probe.terminal is None:
        row = meter.row_of(name)
        return {row: 1.0} if row is not None and meter.metered.issuperset(whole.devices_on(name)) else {}
    if not meter.metered.issuperset(pieces := whole.pieces(name)):
        return {}
    rows: dict[int, float] = defaultdict(float)
    for piece, terminal, sign in _terminals(probe, whole, pieces):
        parallel = sum(width_of(devices[place]) for place in groups.members[groups.group_of(piece)])
        rows[groups.rows_of(piece)[terminal]] += sign * width_of(devices[piece]) / parallel
    return rows


def _terminals(probe: Probe, whole: Whole, pieces: list[int]) -> list[tuple[int, int, int]]:
    """A finger may lie either way round, and of a folded resistor only the first piece reaches the net."""
    assert probe.terminal is not None
    if len(set(map(whole.net, probe.ends))) < 2:
        return [(piece, probe.terminal, 1) for piece in pieces]
    devices = whole.netlist.devices
    ends = [(piece, end) for piece in pieces for end in whole.tech.devices[devices[piece].type].swappable]
    near, far = ([at for at in ends if whole.net(devices[at[0]].nets[at[1]]) == whole.net(net)] for net in probe.ends)
    return [(*at, 1) for at in near] or [(*at, -1) for at in far]


def rate_of(charge: Vector, times: Vector) -> Vector:
    """Over the step before each point. The operating point at time 0 has no charges, so the first step has no rate."""
    first = int(times[0] == 0)
    rate = np.zeros(len(times))
    if len(times) > first + 1:
        charge, times = charge[first:], times[first:]
        before = np.maximum(np.minimum(times[:-1], times[1:] - _SHORTEST), times[0])
        moved, spans = charge[1:] - np.interp(before, times, charge), times[1:] - before
        np.divide(moved, spans, out=rate[first + 1 :], where=spans > 0)
    return rate
