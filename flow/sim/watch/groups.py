"""Devices in parallel. They have the same voltages, and share a current by their widths."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.sim.watch.record import TERMINALS
from ranvier.flow.sim.watch.stacks import Stack, stacks_in
from ranvier.flow.sim.waves import Vector
from ranvier.flow.tech import Technology


class Groups:
    """Each terminal of each group has a row, in the order of the nets of the group's first device."""

    def __init__(self, netlist: Netlist, tech: Technology) -> None:
        self.netlist, self.tech = netlist, tech
        by_key: dict[Hashable, list[int]] = defaultdict(list)
        for place, device in enumerate(netlist.devices):
            kind = tech.devices[device.type]
            sizes = tuple(device.params.get(name) for name in kind.sizes if name != "w")
            by_key[device.type, frozenset(kind.ends(device.nets)), kind.beside_ends(device.nets), sizes].append(place)
        self.members = [tuple(places) for places in by_key.values()]
        self._groups = {place: group for group, places in enumerate(self.members) for place in places}
        self._places = {device.name.replace("/", "."): n for n, device in enumerate(netlist.devices)}
        self._places |= {device.name: n for n, device in enumerate(netlist.devices)}

    def place_of(self, device: Device) -> int | None:
        """Of a device of a netlist that was made from this one, as by leaving some out."""
        place = self._places.get(device.name)
        return place if place is not None and self.netlist.devices[place].type == device.type else None

    def group_of(self, place: int) -> int:
        return self._groups[place]

    def first(self, group: int) -> Device:
        return self.netlist.devices[self.members[group][0]]

    def rows_of(self, place: int) -> tuple[int, ...]:
        """Of a device's terminals."""
        device, group = self.netlist.devices[place], self._groups[place]
        rows, kind = tuple(range(TERMINALS * group, TERMINALS * (group + 1))), self.tech.devices[device.type]
        return rows if device.nets == self.first(group).nets else kind.with_ends(rows, kind.ends(rows)[::-1])

    @cached_property
    def stacks(self) -> list[Stack]:
        return stacks_in(self.netlist, self.tech)

    def shared_out(self, currents: Vector) -> Vector:
        """From a value for each row to one for each terminal of each device."""
        rows, shares = self._shares
        return np.asarray(currents[rows] * shares[:, None])

    @cached_property
    def _shares(self) -> tuple[Vector, Vector]:
        devices = self.netlist.devices
        rows = np.array([self.rows_of(place) for place in range(len(devices))], int).reshape(-1, TERMINALS)
        widths = np.array([(device.params.get("w") or 1) * device.params.get("m", 1) for device in devices], float)
        groups = rows[:, 0] // TERMINALS
        return rows, widths / np.bincount(groups, widths)[groups]
