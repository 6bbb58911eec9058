"""What a netlist may hold beside devices: the foundry's standard cells, and macros that have a layout already."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ranvier.flow.circuit import Part
from ranvier.flow.errors import InputError
from ranvier.flow.intake.source import Source
from ranvier.flow.logic.library import GROUND, POWER, SUPPLIES, Library
from ranvier.flow.logic.synthesis import Cell
from ranvier.flow.netlist import Device
from ranvier.flow.primitives import guarded
from ranvier.flow.spice.schematic import Call
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.layout import Tile


@dataclass(frozen=True)
class Gates:
    """Its devices are those of the netlist's `instances`."""

    cells: tuple[Cell, ...]
    ports: tuple[str, ...]
    rails: tuple[tuple[str, str], ...]  # each supply pin of the cells, and its port
    library: Library = field(repr=False)
    instances: tuple[str, ...]

    def devices(self, tech: Technology) -> list[Device]:
        return []

    def draw(self, tech: Technology) -> "Tile":
        from ranvier.flow.digital.block import draw_logic  # gdsfactory is slow to import

        return draw_logic("standard cells", self.cells, self.ports, self.library, dict(self.rails))


def gates_of(source: Source) -> Iterator[tuple[Part, dict[str, str]]]:
    """One block of rows for each library and set of supplies, with the netlist's net on each of its ports."""
    everywhere = Counter(net for device in source.netlist.devices for net in device.nets)
    for library, rails, calls in _domains(source):
        names = {rails[_main_pin(role, library)]: role for role in SUPPLIES}
        on_rails = {pin: names.setdefault(net, f"n{len(names)}") for pin, net in rails.items()}
        cells = []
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
        ports = {name: net for net, name in names.items() if net in leaving or name in on_rails.values()}
        gates = Gates(tuple(cells), tuple(ports), tuple(on_rails.items()), library, tuple(path[:-1] for path in paths))
        # Cells that need no tap cells lie between strips of taps of their own.
        yield guarded(gates, substrate=GROUND, well=POWER) if library.data.tap else gates, ports


def _domains(source: Source) -> Iterator[tuple[Library, dict[str, str], list[Call]]]:
    """The cells that can share rows, with the net on each of their supply pins."""
    domains: dict[tuple[Library, tuple[tuple[str, str], ...]], list[Call]] = defaultdict(list)
    for call in source.gates:
        library = source.libraries[call.cell.lower()]
        domains[library, tuple(_rails(call, library).items())].append(call)
    for library, rails in list(domains):  # plain cells lie beside the level shifters that have their supplies too
        if host := next((other for other in domains if other[0] is library and {*rails} < {*other[1]}), None):
            domains[host] += domains.pop((library, rails))
    return ((library, dict(rails), calls) for (library, rails), calls in domains.items())


def _rails(call: Call, library: Library) -> dict[str, str]:
    """A well whose pin a cell lacks is on its supply. So must one be that has no rail of its own."""
    found = {}
    for pin, role in library.data.supplies.items():
        main = _main_pin(role, library)
        net = call.nets.get(pin, call.nets.get(main))
        if role in SUPPLIES and (net is None or (pin not in library.data.rails and net != call.nets.get(main))):
            raise InputError(f"{call.place}: {call.path[:-1]} has its wells apart from its rails. Join them.")
        if net is not None:
            found[pin if role in SUPPLIES else main] = net
    return found


def _main_pin(role: str, library: Library) -> str:
    return next(pin for pin, its in library.data.supplies.items() if its == role)


def macro_of(call: Call, file: Path, source: Source) -> tuple[Part, dict[str, str]]:
    from ranvier.flow.gds.read import read_layout  # KLayout, which a cached run otherwise does without
    from ranvier.flow.intake.own_layout import read_macro

    if not any(device.name.startswith(call.path) for device in source.netlist.devices):
        raise InputError(f"{call.place}: {call.cell} is empty, so LVS could not check its layout. Include its netlist.")
    if call.cell not in source.drawings:
        drawing = source.drawings[call.cell] = read_macro(read_layout(file, call.cell), tuple(call.nets), source.tech)
        source.notes += drawing.losses(source.tech)
    return source.drawings[call.cell], call.nets
