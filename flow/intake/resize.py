"""Devices that cannot be drawn at the size that a netlist gives, but can at one that does the same.

A plate or a junction that is too large is split. That lengthens its edge, which LVS compares. So the schematic gets the
drawn size too, and the user is told.
"""

from contextlib import suppress
from dataclasses import replace
from math import ceil, sqrt

from ranvier.flow.errors import ParameterError
from ranvier.flow.intake.source import Source
from ranvier.flow.intake.units import diode_sides
from ranvier.flow.netlist import Device
from ranvier.flow.primitives.junctions import LONGEST_DIODE, WIDEST_DIODE
from ranvier.flow.primitives.varactors import WIDEST_VARACTOR
from ranvier.flow.tech.devices import Params
from ranvier.flow.tech.kinds import Capacitor, Varactor
from ranvier.flow.tech.kit import Kit, kit_of

_Resized = tuple[Params, str]  # and why
_OFF_GRID = "its size is off the manufacturing grid"


def resize(source: Source) -> None:
    """One that is wrong in another way stays as it is, to be refused."""
    from ranvier.flow.lvs.sizes import Agreement, agreement, size_of  # KLayout is slow to import

    tech, drawn, restated = source.tech, dict[str, Device](), dict[str, Device]()
    for device in source.loose:
        if doubt := tech.unit_devices.disputed.get(device.type):
            source.notes.append(f"{source.place(device)} is a {device.type}. {doubt}.")
        with suppress(ParameterError):
            params, why = _drawable(device, source)
            drawn[device.name] = new = replace(device, params=device.params | params)
            if params and agreement(size_of(new, tech), size_of(device, tech), tech) == Agreement.DIFFERENT:
                restated[device.name] = new
                sizes = tech.devices[new.type].to_card(params).items()
                card = " ".join(f"{name}={value:.10g}" for name, value in sizes if name != "mult")
                source.notes.append(
                    f"{source.place(device)} is drawn, compared and simulated as {card}, since {why}. "
                    "Give the netlist that size too."
                )
    source.loose = [drawn.get(device.name, device) for device in source.loose]
    if restated:
        devices = tuple(restated.get(device.name, device) for device in source.netlist.devices)
        source.netlist = replace(source.netlist, devices=devices, origin=None)


def _drawable(device: Device, source: Source) -> _Resized:
    kit, size = kit_of(source.tech), {"m": 1} | device.params
    if device.type in source.tech.unit_devices.diodes:
        return _junctions(size, kit)
    if source.is_a(Capacitor, device):
        return _plates(size, kit)
    if source.is_a(Varactor, device):
        count = ceil(size["w"] / WIDEST_VARACTOR)
        why = f"a finger is at most {WIDEST_VARACTOR} µm wide" if count > 1 else _OFF_GRID
        return {"w": kit.snap(1000 * size["w"] / count) / 1000, "m": size["m"] * count}, why
    return {}, ""


def _junctions(size: Params, kit: Kit) -> _Resized:
    """Of the same area."""
    (w, l), count = diode_sides(size["area"], size.get("perim"), kit), 1
    why = "no rectangle that can be drawn has both its area and its perimeter"
    if w > WIDEST_DIODE or l > LONGEST_DIODE:
        columns = ceil(sqrt(size["area"]) / (WIDEST_DIODE - 0.1))
        count = columns * ceil(size["area"] / (WIDEST_DIODE - 0.1) ** 2 / columns)
        w, l = diode_sides(size["area"] / count, None, kit)
        why = f"one junction is at most {WIDEST_DIODE} by {LONGEST_DIODE} µm"
    return {"area": round(w * l, 6), "perim": round(2 * (w + l), 6), "m": size["m"] * count}, why


def _plates(size: Params, kit: Kit) -> _Resized:
    """Of the same capacitance."""
    drawn = kit.tech.drawing.capacitor
    longest = kit.limit(drawn.largest).value / 1000
    if max(size["w"], size["l"]) <= longest:
        return {}, ""
    most = min(longest, kit.tech.rules[drawn.aspect].value * min(size["w"], size["l"], longest / 3))
    counts = {side: ceil(size[side] / most) for side in "wl"}
    sides = {side: 2 * kit.snap(500 * ((size[side] + drawn.growth) / n - drawn.growth)) for side, n in counts.items()}
    params = {side: nm / 1000 for side, nm in sides.items()} | {"m": size["m"] * counts["w"] * counts["l"]}
    return params, f"a plate is at most {longest:g} µm long"
