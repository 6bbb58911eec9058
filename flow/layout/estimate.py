"""Which devices may carry a current that is stated only for a net. The answer errs on the high side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.tech import Technology

_UNEVEN = 2  # a device may take this many times its share by size


def estimated(
    schematic: Netlist, stated: Mapping[str, float], tech: Technology
) -> tuple[dict[str, list[float]], dict[str, float], list[str]]:
    """The amperes at each terminal of each device and in each net, and a warning for each current that has no way.

    A current is followed through transistors and resistors, as far as the ports.
    """
    currents = {device.name: [0.0] * len(device.nets) for device in schematic.devices}
    wholes: dict[str, float] = defaultdict(float)
    on, warnings = defaultdict(list), []
    for device in schematic.devices:
        ends = {device.nets[end] for end in tech.devices[device.type].swappable}
        for net in ends if len(ends) == 2 and _most(device, tech) else ():
            on[net].append(device)
    for start, whole in stated.items():
        if not on[start]:
            warnings.append(f"net {start} has a current, but no source, drain or resistor to carry it.")
        reached, waiting, seen = defaultdict(float, {start: whole}), [start], set()
        for net in waiting:
            onward = [device for device in on[net] if device.name not in seen]
            seen |= {device.name for device in onward}
            for device, amps in _shares(onward, min(reached[net], whole), tech):
                for end in tech.devices[device.type].swappable:
                    currents[device.name][end] = max(currents[device.name][end], amps)
                    if (far := device.nets[end]) != net:
                        waiting += [far] * (far not in reached and far not in schematic.ports)
                        reached[far] += amps
        for net, amps in reached.items():
            wholes[net] += min(amps, whole)
    return currents, {**wholes, **stated}, warnings


def _shares(devices: list[Device], amps: float, tech: Technology) -> Iterator[tuple[Device, float]]:
    """The NMOS may carry all of it, and so may the PMOS, and the resistors."""
    families = defaultdict(list)
    for device in devices:
        drawn = tech.drawing.transistors.get(device.type)
        squares = device.params.get("w", 1) * device.params.get("m", 1) / device.params.get("l", 1)
        families[drawn and drawn.polarity].append((device, squares if drawn else _most(device, tech)))
    for family in families.values():
        total = sum(strength for _, strength in family)
        for device, strength in family:
            yield device, min(amps, _UNEVEN * amps * strength / total, _most(device, tech))


def _most(device: Device, tech: Technology) -> float:
    """What it could pass at all. Zero, unless it is a transistor or a resistor of a type that is drawn."""
    drawing, kind, size = tech.drawing, tech.devices[device.type], device.params
    if (kind.same_as or kind.name) in drawing.transistors:
        return size.get("m", 1) * size["w"] * drawing.most_drive / 1000
    if (drawn := drawing.resistors.get(device.type)) and (width := drawn.widths.get(size.get("w", 0))):
        return size.get("m", 1) * drawing.most_volts / (width[1] * size["l"] + max(width[2], 0))
    if strip := tech.unit_devices.strips.get(device.type):
        return size.get("m", 1) * size.get("w", 1) * tech.stack.electromigration.amperes(strip.layer)
    return 0
