"""Round figures for a device, from its size alone. They say which resistance can matter, and are never simulated."""

import math

from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kinds import Capacitor, FingerCapacitor

_UNSIZED = 10  # squares of channel that a diode or a bipolar counts as
_CELL = 150  # fF that a finger capacitor counts as


def farads(device: Device, tech: Technology) -> list[float]:
    """What each of its terminals loads its net with."""
    kind, rough, params = tech.devices[device.type], tech.stack.rough, device.params
    plate = rough.plate * params["w"] * params["l"] if isinstance(kind, Capacitor) else 0
    plate += _CELL * isinstance(kind, FingerCapacitor)
    return [
        1e-15 * (plate + rough.gate * kind.gate_area(params, n) + rough.junction * kind.diffusion_area(params, n))
        for n in range(len(device.nets))
    ]


def is_capacitor(device: Device, tech: Technology) -> bool:
    return not tech.devices[device.type].conducting(device.nets)


def ohms(device: Device, tech: Technology) -> float:
    """Between its ends, if it is a resistor or a transistor that is fully on. Infinite for any other device."""
    rough = tech.stack.rough
    sheet = rough.resistors.get(device.type, math.inf) if tech.devices[device.type].gate is None else rough.channel
    return sheet / _squares(device)


def most_amperes(device: Device, tech: Technology) -> list[float]:
    """The steady current that each of its terminals could carry."""
    kind = tech.devices[device.type]
    if device.type in tech.stack.rough.resistors:
        most = tech.corners.supply / ohms(device, tech)
    else:
        most = 1e-3 * tech.stack.rough.saturation * _squares(device)
    conducting = kind.conducting(range(len(device.nets)))
    return [most * (n in conducting) for n in range(len(device.nets))]


def _squares(device: Device) -> float:
    params = device.params
    return params["w"] / params["l"] if params.get("w") and params.get("l") else _UNSIZED
