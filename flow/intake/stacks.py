"""A lower and an upper MIM capacitor on the same two nets share their area."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import replace

from ranvier.flow.intake.generators import copies
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.units import CROSSED, LOWER_L, LOWER_W
from ranvier.flow.netlist import Device


def stack_capacitors(source: Source, named: Container[str]) -> None:
    """The upper one then stands for both. They need as many plates, and those that the spec names stay apart."""
    lower_type, upper_type = source.tech.drawing.capacitor.device, source.tech.unit_devices.upper_capacitor.device
    free = sorted((d for d in source.loose if d.type in (lower_type, upper_type) and d.name not in named), key=_largest)
    lowers, stacked = defaultdict(list), {}
    for device in (device for device in free if device.type == lower_type):
        lowers[frozenset(device.nets), copies(device)].append(device)
    for upper in (device for device in free if device.type == upper_type):
        if fitting := lowers[frozenset(upper.nets), copies(upper)]:
            lower = fitting.pop(0)
            beneath = {LOWER_W: lower.params["w"], LOWER_L: lower.params["l"], CROSSED: lower.nets[0] == upper.nets[1]}
            stacked[upper.name] = replace(upper, params=upper.params | beneath)
            twins = [name for name, first in source.parallel.items() if first == lower.name]
            source.parallel |= dict.fromkeys((lower.name, *twins), upper.name)
    source.loose = [stacked.get(device.name, device) for device in source.loose if device.name not in source.parallel]


def _largest(capacitor: Device) -> float:
    return -capacitor.params["w"] * capacitor.params["l"]
