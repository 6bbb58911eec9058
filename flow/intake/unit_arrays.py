"""A netlist's bipolars, and other devices of equal units that should match, in common-centroid arrays."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from ranvier.flow.groups import Groups
from ranvier.flow.intake.generators import copies
from ranvier.flow.intake.parts import ground_of
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Array, Structure
from ranvier.flow.intake.units import members_of, unit_of, unit_types
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.units import MOST_UNITS, UnitArray
from ranvier.flow.tech.kinds import Bipolar


def related_bipolars(devices: list[Device], source: Source) -> Iterator[list[Device]]:
    """Those of one type that lie in one subcircuit, or share a base or an emitter on a signal."""
    rails, joined, groups = {*source.supplies, source.substrate}, Groups[object](), defaultdict(list)
    working = [device for device in devices if source.is_a(Bipolar, device) and len(set(device.nets)) > 1]
    for device in working:
        joined.join(device.name, (device.type, device.name.rpartition("/")[0]))
        for terminal in (terminal for terminal in (1, 2) if device.nets[terminal] not in rails):
            joined.join(device.name, (device.type, terminal, device.nets[terminal]))
    for device in working:
        groups[joined.find(device.name)].append(device)
    return (group for group in groups.values() if len(group) > 1)


def add_unit_arrays(
    structure: Structure, source: Source, padded: Collection[str], has_dummies: bool, taken: Collection[str]
) -> dict[str, str]:
    """`padded` devices get dummies on request, and those `taken` are no dummies to adopt.

    Returns why each device is not fully matched, if it is not.
    """
    tech, types, flaws, placed = source.tech, unit_types(source.tech), dict[str, str](), set[str]()
    partners = {a.name: b.name for pair in structure.pairs for a, b in (pair, pair[::-1])}
    asked = [[device] for device in source.loose if device.name in padded]
    for group in (*(group for _, group in structure.groups), *asked):
        if group[0].type not in types or not placed.isdisjoint(names := [device.name for device in group]):
            continue
        if why := _why_apart(group, source):
            flaws |= dict.fromkeys(names, why)
            continue
        unit, members = members_of(group, tech)
        # Two single units are mirror images, so neither has a neighbour that the other lacks.
        needs_dummies = has_dummies and source.is_a(Bipolar, group[0]) and sum(map(copies, group)) > 2
        ground = ground_of(source) if unit.body(tech) is None else None
        part = UnitArray(unit, members, needs_dummies or any(name in padded for name in names), ground)
        array = Array.of(part, group, all(partners.get(name) in names for name in names), tech)
        kept = {*taken, *placed, *partners, *(device.name for _, each in structure.groups for device in each)}
        structure.arrays.append(array := _with_own_dummies(array, source, kept))
        placed |= {device.name for device in array.devices}
        if sum(member.units % 2 for member in members) > 1:
            flaws |= dict.fromkeys(names, "odd numbers of units cannot share a centroid. Give each an even number")
    return flaws


def _why_apart(group: list[Device], source: Source) -> str:
    units = {unit_of(device, source.tech) for device in group}
    if len(units) > 1:
        return "their units differ. Give them one size, and their ratio by m"
    if (body := units.pop().body(source.tech)) is not None and len({device.nets[body] for device in group}) > 1:
        return "their bodies are on different nets"
    return f"one array holds {MOST_UNITS} units at most" * (sum(map(copies, group)) > MOST_UNITS)


def _with_own_dummies(array: Array, source: Source, kept: Collection[str]) -> Array:
    """The netlist's own take the places of as many that would be added."""
    if len(array.dummies) != 1:
        return array
    (dummy,), own, unit = array.dummies, [], unit_of(array.devices[0], source.tech)
    spare = copies(dummy)
    for device in (d for d in source.loose if (d.type, d.nets) == (dummy.type, dummy.nets) and d.name not in kept):
        if copies(device) <= spare and unit_of(device, source.tech) == unit:
            own.append(device)
            spare -= copies(device)
    rest = (replace(dummy, params=dummy.params | {"m": spare}),) if spare else ()
    return replace(array, devices=(*array.devices, *own), dummies=rest)
