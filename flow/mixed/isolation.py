"""One block of a chip by itself, so that the rest need not follow its short time steps."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.errors import InputError, suggest
from ranvier.flow.mixed.replay import in_place_of
from ranvier.flow.netlist import Netlist, joined_by_wires
from ranvier.flow.sim import models
from ranvier.flow.tech import Technology


def isolate(dut: Dut, design: Circuit, block: str, *more: str) -> Dut:
    """These instances of `design`, with their wiring. The ports are the chip's nets that they join, by their names.

    The bench drives the inputs as an earlier run of the rest found them. To their wires, all others count as ground.
    """
    blocks = block, *more
    for name in blocks:
        if name not in design.instances:
            raise InputError(f"{design.name} has no block '{name}'. {suggest(name, design.instances)}")
    if not design.supplies:
        raise InputError(f"{design.name} has no ground for the wires round '{block}'. Give it `supplies`.")
    joined = (net for name in blocks for net in design.instances[name].nets.values())
    return part_of(dut, blocks, joined, design.supplies[0])


def part_of(dut: Dut, paths: Iterable[str], ports: Iterable[str], ground: str) -> Dut:
    """As `isolate`, for the blocks and devices at these paths together, with these of the chip's nets as ports."""
    chip, names = dut.netlist, set[str]()
    for path in paths:
        if not (found := {device.name for device in chip.devices if re.match(rf"{re.escape(path)}\b", device.name)}):
            raise InputError(f"no device of this netlist is named as part of '{path}'. Use the netlist of a run.")
        names |= found
    devices = tuple(device for device in chip.devices if device.name in names)
    ports, wires = tuple(dict.fromkeys([*ports, ground])), joined_by_wires(chip)
    own = {wires.find(net) for nets in (ports, *(device.nets for device in devices)) for net in nets}

    def node(net: str) -> str:
        return net if wires.find(net) in own else ground

    wiring = (replace(c, a=node(c.a), b=node(c.b)) for c in chip.capacitors)
    part = replace(
        chip,
        ports=ports,
        devices=devices,
        capacitors=tuple(c for c in wiring if c.a != c.b),
        resistors=tuple(r for r in chip.resistors if wires.find(r.a) in own),
    )
    part = models.as_compiled(part, dut.tech)
    return in_place_of(dut, part, _places(part, models.as_compiled(chip, dut.tech), dut.tech), {}, ground)


def _places(part: Netlist, chip: Netlist, tech: Technology) -> list[int]:
    """A device that is in parallel with one of another block may have that one's name in the chip."""
    named = {device.name: n for n, device in enumerate(chip.devices)}
    alike = {models.likeness(device, tech): n for n, device in enumerate(chip.devices)}
    return [named[d.name] if d.name in named else alike[models.likeness(d, tech)] for d in part.devices]
