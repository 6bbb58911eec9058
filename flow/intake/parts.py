"""The parts that draw a netlist's devices. A device that none can draw is refused at its line."""

from ranvier.flow.circuit import Part
from ranvier.flow.errors import ParameterError
from ranvier.flow.intake.generators import GENERATORS, Generator, generator_of
from ranvier.flow.intake.source import Source
from ranvier.flow.netlist import Device


def parts_of(device: Device, source: Source) -> list[Part]:
    """One, unless the device is several resistors, or more plates than fill a rectangle."""
    if device.type not in (generator := _generator(device, source)).types:
        drawn = ", ".join(name for each in GENERATORS.values() for name in each(source.tech).types)
        remedy = f"Bring it in a macro, or use one of {drawn}."
        raise source.refusal(device, f"is a {device.type}, which is not drawn. {remedy}")
    try:
        return generator.parts(device)
    except ParameterError as error:
        raise source.refusal(device, f"cannot be made: {error}") from None


def array_of(devices: list[Device], source: Source, rows: int | None = None) -> Part | None:
    """All of them in one part, if they can be interleaved."""
    for device in devices:
        parts_of(device, source)
    return _generator(devices[0], source).array(devices, rows)


def _generator(device: Device, source: Source) -> Generator:
    return generator_of(device, source.tech, source.supplies[0] if source.supplies else source.substrate)
