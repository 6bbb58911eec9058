"""The one antenna that no routing can cure: a capacitor's top plates, which are wired on the top level already.

More diffusion on their net is the foundry's remedy, and the drain of an idle transistor gives it.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil, sqrt

from ranvier.flow.intake.source import Source
from ranvier.flow.netlist import Device
from ranvier.flow.tech.kinds import Capacitor, Diode, FingerCapacitor, Mos, Varactor
from ranvier.flow.tech.kit import kit_of

_GAPS, _WIRES = 4, 30  # µm: between plates in both directions together, and of edges on the way to them
_WIDEST = 20  # µm. Beyond it the gate should be larger, and DRC says so


def idle_transistors(source: Source) -> Iterator[Device]:
    """The edges of the wiring are an estimate, since a schematic comes before its layout."""
    kit, transistors = kit_of(source.tech), source.tech.drawing.transistors
    drain = (kit["contact"] + 2 * kit["contact_to_gate"]) / 1000  # its length. Fingers that share one have half each
    edges, gates, drains = (defaultdict[str, float](float) for _ in range(3))
    is_thick: set[str] = set()
    for device in source.netlist.devices:
        w, l, m = (device.params.get(name, 1) for name in "wlm")
        if source.is_a(Capacitor, device):
            edges[device.nets[0]] += 2 * (m + sqrt(m)) * (w + l + _GAPS)
            if device.type == source.tech.unit_devices.upper_capacitor.device:  # its bottom is the top level
                edges[device.nets[1]] += 2 * m * (w + l + _GAPS)
        elif source.is_a(FingerCapacitor, device):
            for net in device.nets[:2]:
                edges[net] += m * _top_edges(device.type, source) / 2
            for net in device.nets[3:]:
                edges[net] += m * _WIRES
        elif source.is_a(Varactor, device):
            gates[device.nets[0]] += w * l * m
        elif source.is_a(Diode, device):
            for net in device.nets:
                drains[net] += device.params["area"] * m
        elif source.is_a(Mos, device):
            gates[device.nets[1]] += w * l * m
            for net in device.nets[::2]:
                drains[net] += w * m * drain / 2
            if _has_thick_oxide(device.type, source):
                is_thick.update(device.nets)
    rule = next(r for r in source.tech.rules.values() if (r.check, r.layers[0]) == ("antenna", kit.metals[-1].layer))
    ground = source.substrate or next(iter(source.supplies), None)
    for net in (net for net in edges if gates[net] and net not in (*source.supplies, ground)):
        excess = (edges[net] + _WIRES) * rule.options["thickness"] / gates[net] - rule.value
        lacking = (excess - rule.options["bonus"]) / rule.options["per_area"] - drains[net]
        width = max(ceil(2 * lacking / drain) / 2, 0.5)
        if ground and (lacking > 0 or (excess > 0 and not drains[net])) and width <= _WIDEST:
            kinds = (name for name, kind in transistors.items() if kind.polarity == "n")
            kind = next(name for name in kinds if _has_thick_oxide(name, source) == (net in is_thick))
            yield Device(f"Xantenna_{net}", kind, (net, ground, ground, ground), {"w": width, "l": 1, "nf": 1})


def _top_edges(device: str, source: Source) -> float:
    """Of a finger capacitor on the top level, in µm."""
    from ranvier.flow.gds.foundry import finger_cell  # KLayout, which a cached run otherwise does without

    shapes = finger_cell(device, source.tech)[0].shapes.get(kit_of(source.tech).metals[-1].layer)
    return shapes.perimeter() / 1000 if shapes else 0


def _has_thick_oxide(kind: str, source: Source) -> bool:
    drawn = source.tech.drawing.transistors.get(kind)
    return bool(drawn and drawn.thick_oxide)
