"""A user's netlist, read and checked for what no layout could make good."""

from collections import defaultdict
from typing import TYPE_CHECKING

from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.reading import Reading
from ranvier.flow.intake.size_limits import MAX_DEVICES, check_count, check_size
from ranvier.flow.logic.library import load_library
from ranvier.flow.netlist import Device
from ranvier.flow.spice.library import Subcircuit
from ranvier.flow.spice.schematic import Call
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.intake.own_layout import Macro


class Source(Reading):
    """A netlist to draw. `loose` are the devices outside `gates` and `macros`."""

    def __init__(self, p: NetlistParams, tech: Technology) -> None:
        self._macro_cells = {cell.lower() for cell in p.macros}
        super().__init__(p.netlist, p.top, p.params, tech)
        for port, net in self.ties.items():
            raise InputError(f"{p.netlist}: ports {port} and {net} are one net, which can have one pin. Remove one.")
        files, prefix = {cell.lower(): file for cell, file in p.macros.items()}, load_library(tech).data.prefix
        for cell in p.macros:
            if cell.lower() not in (known := {call.cell.lower() for call in self.calls}):
                raise ParameterError(f"macros.{cell}", f"{p.top} has no instance of it. {suggest(cell, known)}")
        kept: list[Call] = []
        for call in self.calls:
            is_inside = kept and call.path.startswith(kept[-1].path)
            if not is_inside and (call.cell.lower() in files or call.cell.lower().startswith(prefix)):
                kept.append(call)
        self.drawings: dict[str, Macro] = {}  # of the macros, each read once
        self.macros = [(call, files[call.cell.lower()]) for call in kept if call.cell.lower() in files]
        self.gates = [call for call in kept if call.cell.lower() not in files]
        paths = tuple(call.path for call in kept)
        self.loose = [device for device in self.netlist.devices if not device.name.startswith(paths)]
        self.parallel: dict[str, str] = {}  # devices that are no longer loose, each with the one that stands for it
        drawn = *(device.name for device in self.loose), *(call.path[:-1] for call, _ in self.macros)
        self._drawn = {name.lower(): name for name in drawn}
        self.apart = set(map(self.part, p.constraints.directed))  # each must be a part by itself
        self.together = [set(map(self.part, names)) for names in p.constraints.aligned]  # and these in one block

        in_macros = tuple(call.path for call, _ in self.macros)
        check_size([device for device in self.netlist.devices if not device.name.startswith(in_macros)], self)
        for call, _ in self.macros[MAX_DEVICES:]:
            raise InputError(f"{call.place}: {call.path[:-1]} is past the limit of {MAX_DEVICES:,} macros. Group them.")
        for cell in (cell for cell in p.macros if files[cell.lower()] not in (file for _, file in self.macros)):
            self.notes.append(f"macros.{cell} is not used, since each of its instances lies inside another macro.")
        self._check_nets()
        self.substrate = self._substrate(p.supplies)
        self.supplies = self.supply_ports(p.supplies)
        if p.supplies and min(p.supplies.values()):
            raise ParameterError("supplies", "has no ground. Give one port 0V.")

    def _check_unflattened(self, top: Subcircuit) -> None:
        check_count(top, self._macro_cells)

    def part(self, name: str) -> str:
        """The device or the macro that a spec means. A name that is neither stays as it is."""
        return self._drawn.get(name.lower()) or self._drawn.get(f"x{name}".lower(), name)

    def device(self, name: str, key: str) -> Device:
        known = {device.name: device for device in self.loose}
        if not (found := known.get(self.parallel.get(part := self.part(name), part))):
            remedy = suggest(name, (*known, *self.parallel))
            raise ParameterError(key, f"{self.netlist.name} has no device '{name}' to lay out. {remedy}")
        return found

    def _check_nets(self) -> None:
        if not self.netlist.devices:
            raise InputError(f"{self.file}: {self.netlist.name} has no devices. Name another subcircuit as 'top'.")
        gates, others = defaultdict(list), set()
        for device in self.netlist.devices:
            for terminal, net in enumerate(device.nets):
                gates[net].append(device) if terminal == self.tech.devices[device.type].gate else others.add(net)
        for net, devices in gates.items():
            if net not in others and net not in self.netlist.ports:
                remedy = "Drive it, make it a port, or check its spelling."
                raise self.refusal(devices[0], f"has a floating gate: nothing but gates is on net {net}. {remedy}")
        for port in self.netlist.ports:
            if port not in others and port not in gates:
                raise InputError(f"{self.file}: no device is on port {port} of {self.netlist.name}. Remove the port.")

    def _substrate(self, supplies: dict[str, float]) -> str | None:
        """The net under every NMOS and resistor: a ground if any is named, and else a port."""
        bodies = [(device, device.nets[-1]) for device in self.netlist.devices if self.lies_in_substrate(device)]
        grounds = [self.net(name, f"supplies.{name}") for name, volts in supplies.items() if not volts]
        substrate = self.commonest_body(grounds or self.netlist.ports) or next(iter(grounds), "a port at 0 V")
        for device, net in bodies:
            if net != substrate:
                problem = f"has its body on {net}, but the substrate is {substrate}, and no deep well is drawn"
                raise self.refusal(device, f"{problem}. Put its body on {substrate}.")
        return substrate if bodies else None
