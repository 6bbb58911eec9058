"""The parts that draw a netlist's devices. A device that none can draw is refused at its line."""

from dataclasses import replace

from ranvier.flow.circuit import Part
from ranvier.flow.errors import InputErrors, ParameterError
from ranvier.flow.intake.generators import GENERATORS, generator_of
from ranvier.flow.intake.source import Source
from ranvier.flow.netlist import Device
from ranvier.flow.tech.kinds import Mos


def parts_of(device: Device, source: Source) -> list[Part]:
    """One, unless the device is several resistors, more plates than fill a rectangle, or too large for one."""
    if device.type not in (generator := generator_of(device, source.tech, ground_of(source))).types:
        kinds, drawn = source.tech.devices, (name for each in GENERATORS.values() for name in each(source.tech).types)
        alike = ", ".join(name for name in drawn if kinds[name].kind == kinds[device.type].kind)
        remedy = f"Bring it in a macro, or use one of {alike}." if alike else "Bring it in a macro."
        raise source.refusal(device, f"is a {device.type}, which is not drawn. {remedy}")
    try:
        return generator.parts(device)
    except ParameterError as error:
        errors = [error]
    if source.is_a(Mos, device) and errors[0].parameter == "w":  # which would hide a wrong length
        try:
            generator.parts(replace(device, params=device.params | {"w": 1, "nf": 1, "m": 1}))
        except ParameterError as error:
            errors += [error] * (error.parameter == "l")
    raise InputErrors([source.refusal(device, f"cannot be made: {error}") for error in errors])


def ground_of(source: Source) -> str | None:
    """The net for a shield."""
    return source.supplies[0] if source.supplies else source.substrate
