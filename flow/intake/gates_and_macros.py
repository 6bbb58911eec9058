"""What a netlist may hold beside devices: the foundry's standard cells, and macros that have a layout already."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ranvier.flow.circuit import Part
from ranvier.flow.errors import InputError
from ranvier.flow.intake.source import Source
from ranvier.flow.logic.library import GROUND, POWER, SUPPLIES, load_library
from ranvier.flow.logic.synthesis import Cell
from ranvier.flow.netlist import Device
from ranvier.flow.primitives import guarded
from ranvier.flow.spice.schematic import Call
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


@dataclass(frozen=True)
class _Gates:
    """Its devices are the netlist's."""

    cells: tuple[Cell, ...]
    ports: tuple[str, ...]

    def devices(self, tech: Technology) -> list[Device]:
        return []

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.digital.block import draw_logic  # gdsfactory is slow to import

        return draw_logic("standard cells", self.cells, self.ports, load_library(tech))


def gates_of(source: Source) -> Iterator[tuple[Part, dict[str, str]]]:
    """One block of rows for each pair of supplies, with the netlist's net on each of its ports."""
    library, domains = load_library(source.tech), defaultdict(list)
    for call in source.gates:
        rails = {(rail, call.nets.get(pin)) for pin, rail in library.data.supplies.items() if pin in call.nets}
        if len(rails) != len(SUPPLIES):
            raise InputError(f"{call.place}: {call.path[:-1]} has its wells apart from its rails. Join them.")
        domains[dict(rails)[GROUND], dict(rails)[POWER]].append(call)
    everywhere = Counter(net for device in source.netlist.devices for net in device.nets)
    for (ground, power), calls in domains.items():
        names, cells = {str(ground): GROUND, str(power): POWER}, []
        for n, call in enumerate(calls):
            try:
                gate = library.gate(call.cell.lower())
            except InputError as error:
                raise InputError(f"{call.place}: {error}") from None
            nets = {pin: call.nets.get(pin, f"{call.path}{pin}") for pin in (*gate.inputs, *gate.outputs)}
            cells.append(
                Cell(f"g{n}", gate, {pin: names.setdefault(net, f"n{len(names)}") for pin, net in nets.items()})
            )
        paths = tuple(call.path for call in calls)
        inside = Counter(
            net for device in source.netlist.devices if device.name.startswith(paths) for net in device.nets
        )
        leaving = {net for net in names if net in source.netlist.ports or everywhere[net] > inside[net]}
        ports = {name: net for net, name in names.items() if net in leaving or name in SUPPLIES}
        yield guarded(_Gates(tuple(cells), tuple(ports)), substrate=GROUND, well=POWER), ports


def macro_of(call: Call, file: Path, source: Source) -> tuple[Part, dict[str, str]]:
    from ranvier.flow.gds.read import read_layout  # KLayout, which a cached run otherwise does without
    from ranvier.flow.intake.own_layout import read_macro

    if not any(device.name.startswith(call.path) for device in source.netlist.devices):
        raise InputError(f"{call.place}: {call.cell} is empty, so LVS could not check its layout. Include its netlist.")
    if call.cell not in source.drawings:
        drawing = source.drawings[call.cell] = read_macro(read_layout(file, call.cell), tuple(call.nets), source.tech)
        source.notes += drawing.losses(source.tech)
    return source.drawings[call.cell], call.nets
