"""Equal devices in parallel, as a vector of instances gives them. They are drawn and matched as one with more units."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from ranvier.flow.intake.generators import finger_of, generator_of
from ranvier.flow.intake.params import Constraints
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.stacks import stack_capacitors
from ranvier.flow.netlist import Device
from ranvier.flow.tech.kinds import Capacitor, Mos, Resistor


def join_parallel(source: Source, wishes: Constraints) -> None:
    """The first stands for all. Those that the spec tells apart stay apart."""
    groups = [*wishes.match, *wishes.guard, *(wishes.dummies if isinstance(wishes.dummies, list) else ())]
    groups += [[name] for name in (*wishes.unmatched, *wishes.directed)]
    named = defaultdict(set)
    for number, group in enumerate(groups):
        for name in group:
            named[source.part(name)].add(number)
    alike = defaultdict(list)
    for device in source.loose:
        alike[_unit(device, source), frozenset(named[device.name])].append(device)
    joined = {}
    for first, *others in alike.values():
        generator = generator_of(first, source.tech)
        if others and (count := sum(map(generator.pieces, (first, *others)))) <= generator.most_pieces:
            fingers = {"w": finger_of(first)[0] * count, "nf": count, "m": 1} if source.is_a(Mos, first) else {}
            joined[first.name] = replace(first, params=first.params | (fingers or {"m": count}))
            source.parallel |= {other.name: first.name for other in others}
    source.loose = [joined.get(device.name, device) for device in source.loose if device.name not in source.parallel]
    stack_capacitors(source, {name for name, groups in named.items() if groups})


def _unit(device: Device, source: Source) -> Hashable:
    """What those in parallel have in common. Capacitors between supplies pack better one by one."""
    if source.is_a(Mos, device):
        return device.type, finger_of(device)[0], device.params["l"], frozenset(device.nets[::2]), device.nets[1::2]
    if source.is_a(Capacitor, device) and not {*device.nets} <= {*source.supplies, source.substrate}:
        return device.type, device.params["w"], device.params["l"], device.nets
    if source.is_a(Capacitor, device) or source.is_a(Resistor, device):
        return device.name
    return device.type, frozenset((device.params | {"m": 1}).items()), device.nets
