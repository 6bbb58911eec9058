"""A finger capacitor is made of wiring, but its model holds that wiring's capacitance. It must count only once."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from ranvier.flow.netlist import Device, Netlist, Parasitic
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kinds import FingerCapacitor


def less_the_models(
    capacitors: tuple[Parasitic, ...],
    nets: Mapping[str, str],
    devices: Sequence[Device],
    tech: Technology,
    alone: Callable[[str], Netlist],
) -> tuple[Parasitic, ...]:
    """Less what each of those devices gives when its cell is extracted `alone`. `nets` are those of the nodes."""
    held, found = defaultdict[frozenset[str], float](float), defaultdict[frozenset[str], float](float)
    for device in (device for device in devices if isinstance(tech.devices[device.type], FingerCapacitor)):
        cell = alone(device.type)
        here = dict(zip(cell.devices[0].nets, device.nets, strict=True))
        for part in (part for part in cell.capacitors if part.a in here and part.b in here):
            held[frozenset((here[part.a], here[part.b]))] += part.value
    if not held:
        return capacitors
    pairs = [frozenset((nets[part.a], nets[part.b])) for part in capacitors]
    for pair, part in zip(pairs, capacitors, strict=True):
        found[pair] += part.value
    return tuple(
        Parasitic(part.a, part.b, float(f"{part.value * share:.6e}"))
        for pair, part in zip(pairs, capacitors, strict=True)
        if (share := 1 - held[pair] / found[pair]) > 0
    )
