"""The dummies that a netlist has already. Each goes to the ends of the array that it is meant for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ranvier.flow.intake.generators import finger_of
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Array, Structure
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.fets import FetArray
from ranvier.flow.primitives.flanks import Dummy, flanked
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kinds import Mos


def is_idle(device: Device, source: Source) -> bool:
    """A transistor whose gate is on its body."""
    return source.is_a(Mos, device) and device.nets[1] == device.nets[3]


def adopt_dummies(structure: Structure, dummies: Iterable[Device], tech: Technology) -> None:
    """One that suits several arrays goes to that of its own length, and in its own subcircuit."""
    wanted = defaultdict(list)
    for dummy in dummies:
        if homes := [n for n, array in enumerate(structure.arrays) if _suits(dummy, array)]:
            wanted[max(homes, key=lambda n: _kinship(dummy, structure.arrays[n].devices[0]))].append(dummy)
    for n, own in wanted.items():
        array = structure.arrays[n]
        assert isinstance(array.part, FetArray)
        for taken in (own[:count] for count in range(len(own), 0, -1)):
            if part := flanked(array.part, fingers := _fingers(taken), tech):
                whole = Array.of(part, (*array.devices, *taken), array.is_centred, tech)
                structure.arrays[n] = replace(whole, dummies=_without(whole.dummies, fingers))
                structure.note(f"dummies of {array.devices[0].name}'s array", [dummy.name for dummy in taken])
                break


def _suits(dummy: Device, array: Array) -> bool:
    first, nets = array.devices[0], {net for device in array.devices for net in (*device.nets[::2], device.nets[-1])}
    return (
        isinstance(array.part, FetArray)
        and (dummy.type, dummy.nets[3], finger_of(dummy)[0]) == (first.type, first.nets[3], finger_of(first)[0])
        and nets.issuperset(dummy.nets)
    )


def _kinship(dummy: Device, device: Device) -> tuple[bool, bool]:
    return dummy.name.rpartition("/")[0] == device.name.rpartition("/")[0], dummy.params["l"] == device.params["l"]


def _finger(dummy: Device) -> Dummy:
    return min(dummy.nets[::2]), max(dummy.nets[::2]), round(1000 * dummy.params["l"])


def _fingers(dummies: Iterable[Device]) -> Counter[Dummy]:
    return Counter(_finger(dummy) for dummy in dummies for _ in range(finger_of(dummy)[1]))


def _without(drawn: Sequence[Device], listed: Counter[Dummy]) -> tuple[Device, ...]:
    """The dummies that the schematic still lacks."""
    counts = ((dummy, finger_of(dummy)[1] - listed[_finger(dummy)]) for dummy in drawn)
    return tuple(
        replace(dummy, params=dummy.params | {"w": round(finger_of(dummy)[0] * count, 6), "nf": count})
        for dummy, count in counts
        if count
    )
