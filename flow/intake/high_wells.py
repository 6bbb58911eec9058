"""Which of a netlist's parts have thin-oxide devices in an n-well that may lie above their own supply."""

from dataclasses import replace

from ranvier.flow.circuit import Circuit, Part
from ranvier.flow.circuit.paths import with_inner, with_parts
from ranvier.flow.intake.bodies import n_body, p_body
from ranvier.flow.intake.items import Item
from ranvier.flow.intake.source import Source
from ranvier.flow.primitives.deep_well import DeepWell, Tub
from ranvier.flow.primitives.guard import Guarded
from ranvier.flow.primitives.high_well import HighWell


def in_high_wells(items: list[Item], source: Source) -> list[Item]:
    """A mirror image is the same drawing, so both sides get such a well if either needs it."""

    def changed(item: Item) -> Item:
        sides = (item, *filter(None, [item.image]))
        high = {port for side in sides for port, net in side.nets.items() if net in source.wells.high}
        if (part := _with_wells(item.part, high, source)) is item.part:
            return item
        return replace(item, part=part, image=item.image and replace(item.image, part=part))

    return list(map(changed, items))


def _with_wells(part: Part | Circuit, high: set[str], source: Source) -> Part | Circuit:
    """`high` are those of its ports that may be."""
    if not high or isinstance(part, DeepWell | Tub | HighWell):  # what lies in those has been seen to
        return part
    if isinstance(part, Guarded):
        return with_inner(part, _with_wells(part.inner, high, source))
    if isinstance(part, Circuit):
        parts = {
            name: _with_wells(each.part, {port for port, net in each.nets.items() if net in high}, source)
            for name, each in part.instances.items()
            if not each.image_of
        }
        return with_parts(part, parts)
    devices, tech = part.devices(source.tech), source.tech
    wells = [n_body(d, tech) for d in devices if not p_body(d, tech) and not source.wells.is_thick(d)]
    is_all_in_one = len(wells) == len(devices) and len(set(wells)) == 1
    return HighWell(part, wells[0]) if is_all_in_one and wells[0] and wells[0] in high else part
