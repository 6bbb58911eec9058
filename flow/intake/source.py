"""A user's netlist, read and checked for what no layout could make good."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import nullcontext
from typing import TYPE_CHECKING

from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.intake.bodies import tenants_of
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.reading import Reading
from ranvier.flow.intake.size_limits import MAX_DEVICES, check_count, check_size
from ranvier.flow.intake.wells import Wells
from ranvier.flow.logic.library import libraries_of
from ranvier.flow.netlist import Device
from ranvier.flow.spice.library import Subcircuit
from ranvier.flow.spice.problems import FollowOn, Problems
from ranvier.flow.spice.schematic import Call
from ranvier.flow.tech import Technology

if TYPE_CHECKING:
    from ranvier.flow.intake.own_layout import Macro


class Source(Reading):
    """A netlist to draw. `loose` are the devices outside `gates` and `macros`."""

    def __init__(self, p: NetlistParams, tech: Technology, problems: Problems | None = None) -> None:
        self._macro_cells = {cell.lower() for cell in p.macros}
        noted = Problems() if problems is None else problems
        with noted.together() if problems is None else nullcontext():
            super().__init__(p, tech, problems=noted)
            self._sort(p, tech)
            self._check(p)

    def _sort(self, p: NetlistParams, tech: Technology) -> None:
        files = {cell.lower(): file for cell, file in p.macros.items()}
        self.libraries = libraries_of((call.cell.lower() for call in self.calls), tech)  # by standard cell
        for cell in p.macros:
            if cell.lower() not in (known := {call.cell.lower() for call in self.calls}) and not self._lacks_a_call:
                problem = f"{p.top} has no instance of it. {suggest(cell, known)}"
                self.problems.add(ParameterError(f"macros.{cell}", problem))
        kept: list[Call] = []
        for call in self.calls:
            is_inside = kept and call.path.startswith(kept[-1].path)
            if not is_inside and (call.cell.lower() in files or call.cell.lower() in self.libraries):
                kept.append(call)
        for cell in sorted({call.cell.lower() for call in self.calls} - {*files, *self.libraries}):
            if absence := tech.cell_libraries.absence(cell):
                self.notes.append(f"{cell} is drawn as the transistors that the netlist gives it, since {absence}")
        self.drawings: dict[str, Macro] = {}  # of the macros, each read once
        self.macros = [(call, files[call.cell.lower()]) for call in kept if call.cell.lower() in files]
        self.gates = [call for call in kept if call.cell.lower() not in files]
        paths = tuple(call.path for call in kept)
        self.loose = [device for device in self.netlist.devices if not device.name.startswith(paths)]
        self.parallel: dict[str, str] = {}  # devices that are no longer loose, each with the one that stands for it
        drawn = *(device.name for device in self.loose), *(call.path[:-1] for call, _ in self.macros), *self.refused
        self._drawn = {name.lower(): name for name in drawn}
        self.apart = set(map(self.part, p.constraints.directed))  # each must be a part by itself
        self.together = [set(map(self.part, names)) for names in p.constraints.aligned]  # and these in one block

    def _check(self, p: NetlistParams) -> None:
        for port, net in self.ties.items():
            problem = f"ports {port} and {net} are one net, which can have one pin. Remove one."
            self.problems.add(self._header.error(problem))
        in_macros = tuple(call.path for call, _ in self.macros)
        self.is_too_large = not check_size([d for d in self.netlist.devices if not d.name.startswith(in_macros)], self)
        self.loose = [device for device in self.loose if device.name not in self.refused]
        for call, _ in self.macros[MAX_DEVICES:]:
            raise InputError(f"{call.place}: {call.path[:-1]} is past the limit of {MAX_DEVICES:,} macros. Group them.")
        for cell in (cell for cell, file in p.macros.items() if file not in (used for _, used in self.macros)):
            self.notes.append(f"macros.{cell} is not used, since each of its instances lies inside another macro.")
        supplies = self.sound_supplies(p.supplies)
        if p.supplies and min(p.supplies.values()):
            self.problems.add(ParameterError("supplies", "has no ground. Give one port 0V."))
        volts = self.voltages(supplies)
        grounds = [net for net in volts if not volts[net]] + [name for name in [p.constraints.substrate] if name]
        tenants = tenants_of(self.netlist.devices, self.gates, self.macros, grounds, self.tech)
        self.wells = Wells(self, tenants, volts, p.constraints)
        self.substrate, self.supplies = self.wells.substrate, self.supply_ports(supplies)
        if self.substrate in self.supplies:  # the first is the ground
            self.supplies.sort(key=lambda net: net != self.substrate)
        elif self.substrate and self.supplies and not supplies:
            self.supplies[0] = self.substrate
        self._check_nets()

    @property
    def _lacks_a_call(self) -> bool:
        """Whether an instance could not be read, so that what lies inside it is not known."""
        return any(not each.type and each.name.rpartition("/")[2][0] in "xX" for each in self.unread)

    def _check_inside(self, name: str, key: str) -> None:
        if name.lower().startswith(tuple(f"{each.name.lower()}/" for each in self.unread)):
            raise FollowOn(key, "lies inside an instance that is refused.")

    def net(self, name: str, key: str) -> str:
        self._check_inside(name, key)
        net = super().net(name, key)
        needs_its_devices = key.startswith(("constraints.symmetric_nets", "constraints.currents"))
        faulty = (d for d in (*self.netlist.devices, *self.unread) if d.name in self.refused)
        if needs_its_devices and self.refused and any(net in device.nets for device in faulty):
            raise FollowOn(key, "is on an element that is refused.")
        return net

    def _check_unflattened(self, top: Subcircuit) -> None:
        check_count(top, self._macro_cells)

    def part(self, name: str) -> str:
        """The device or the macro that a spec means. A name that is neither stays as it is."""
        return self._drawn.get(name.lower()) or self._drawn.get(f"x{name}".lower(), name)

    def devices(self, names: Iterable[str], key: str) -> dict[str, Device]:
        """By those names that mean one. The others are noted as problems."""
        found = {}
        for name in names:
            with self.problems.noting():
                found[name] = self.device(name, key)
        return found

    def device(self, name: str, key: str) -> Device:
        self._check_inside(name, key)
        if self.part(name) in self.refused:
            raise FollowOn(key, "names an element that is refused.")
        known = {device.name: device for device in self.loose}
        if not (found := known.get(self.parallel.get(part := self.part(name), part))):
            remedy = suggest(name, (*known, *self.parallel, *self.refused))
            raise ParameterError(key, f"{self.netlist.name} has no device '{name}' to lay out. {remedy}")
        return found

    def _check_nets(self) -> None:
        if not self.netlist.devices and not self.problems:
            raise InputError(f"{self.file}: {self.netlist.name} has no devices. Name another subcircuit as 'top'.")
        gates, others = defaultdict(list), {self.substrate} if self.wells.homes else set()  # a ring taps it
        for device in (*self.netlist.devices, *self.unread):
            gate = self.tech.devices[device.type].gate if device.type else None
            for terminal, net in enumerate(device.nets):
                gates[net].append(device) if terminal == gate else others.add(net)
        for net, devices in gates.items():
            if net not in others and net not in self.netlist.ports:
                remedy = "Drive it, make it a port, or check its spelling."
                self.refuse(devices[0], f"has a floating gate: nothing but gates is on net {net}. {remedy}")
        for port in self.netlist.ports:
            if port not in others and port not in gates and port not in self.ties:
                problem = f"no device is on port {port} of {self.netlist.name}. Remove the port."
                self.problems.add(self._header.error(problem))
