"""Which parts the placer may turn by a right angle. Devices that may have to track each other keep one direction."""

from collections import Counter
from dataclasses import replace

from ranvier.flow.intake.items import Item
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.structure import Structure
from ranvier.flow.primitives.bank import ResistorBank
from ranvier.flow.primitives.fets import FetArray

_LONG = 40  # µm of gates in a row. Shorter arrays keep their gates upright, as all small transistors do


def with_turns(free: list[Item], source: Source, structure: Structure) -> list[Item]:
    """A bank that holds all resistors of its type, and a long array that holds all of its groups."""
    types = {device.name: device.type for device in source.loose}
    counts, groups = Counter(types.values()), [{*group.names} for group in structure.matched]

    def marked(item: Item) -> Item:
        part, own = item.part, {*item.devices}
        if isinstance(part, ResistorBank) and counts[types[item.devices[0]]] == len(own):
            return replace(item, part=replace(part, may_turn=True))
        if isinstance(part, FetArray) and len(part.plan[0].gates) * part.size.l > _LONG:
            return replace(item, part=replace(part, may_turn=all(group <= own for group in groups if group & own)))
        return item

    return list(map(marked, free))
