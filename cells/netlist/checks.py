"""A user's netlist, read and checked for what no layout could make good."""

from collections import Counter, defaultdict
from dataclasses import replace

from ranvier.flow.digital.library import load_library
from ranvier.flow.errors import InputError, ParameterError, suggest
from ranvier.flow.netlist import Device, Netlist
from ranvier.flow.spec.netlist import NetlistParams
from ranvier.flow.spice.read import read_schematic
from ranvier.flow.spice.schematic import Call
from ranvier.flow.spice.write import node_names
from ranvier.flow.tech import Technology
from ranvier.flow.tech.kit import kit_of


class Source:
    """`netlist` is flat, and global nets are its last ports. `loose` are the devices outside `gates` and `macros`."""

    def __init__(self, p: NetlistParams, tech: Technology) -> None:
        self.tech, self.kit, self._file = tech, kit_of(tech), p.netlist
        read = read_schematic(p.netlist, p.top, tech, p.params)
        for port, net in read.ties.items():
            raise InputError(f"{p.netlist}: ports {port} and {net} are one net, which can have one pin. Remove one.")
        whole = Netlist(read.name, (*read.ports, *read.globals), read.devices)
        names = {net: "gnd" if name == "0" else name for net, name in node_names(whole).items()}
        devices = tuple(replace(device, nets=tuple(names[net] for net in device.nets)) for device in read.devices)
        self.netlist = Netlist(read.name, tuple(names[port] for port in whole.ports), devices, origin=read.origin)
        self._places, self._nets = read.places, {net.lower(): name for net, name in names.items()}
        self._nets |= {name.lower(): name for name in names.values()}

        files, prefix = {cell.lower(): file for cell, file in p.macros.items()}, load_library(tech).data.prefix
        for cell in p.macros:
            if cell.lower() not in (known := {call.cell.lower() for call in read.calls}):
                raise ParameterError(f"macros.{cell}", f"{read.name} has no instance of it. {suggest(cell, known)}")
        kept: list[Call] = []
        for call in read.calls:
            is_inside = kept and call.path.startswith(kept[-1].path)
            if not is_inside and (call.cell.lower() in files or call.cell.lower().startswith(prefix)):
                kept.append(replace(call, nets={port: names.get(net, net) for port, net in call.nets.items()}))
        self.macros = [(call, files[call.cell.lower()]) for call in kept if call.cell.lower() in files]
        self.gates = [call for call in kept if call.cell.lower() not in files]
        paths = tuple(call.path for call in kept)
        self.loose = [device for device in devices if not device.name.startswith(paths)]

        self._check_nets()
        self.substrate = self._substrate(p.supplies)
        self.supplies = self._supplies(p.supplies)

    def kind(self, device: Device) -> str:
        return str(self.tech.devices[device.type].kind)

    def place(self, device: Device) -> str:
        return f"{self._places[device.name]}: {device.name}"

    def refusal(self, device: Device, problem: str) -> InputError:
        return InputError(f"{self.place(device)} {problem}")

    def net(self, name: str, key: str) -> str:
        if name.lower() not in self._nets:
            raise ParameterError(key, f"{self.netlist.name} has no net '{name}'. {suggest(name.lower(), self._nets)}")
        return self._nets[name.lower()]

    def device(self, name: str, key: str) -> Device:
        known = {device.name.lower(): device for device in self.loose}
        if not (found := known.get(name.lower()) or known.get(f"x{name}".lower())):
            remedy = suggest(name, (device.name for device in self.loose))
            raise ParameterError(key, f"{self.netlist.name} has no device '{name}' to lay out. {remedy}")
        return found

    def _check_nets(self) -> None:
        if not self.netlist.devices:
            raise InputError(f"{self._file}: {self.netlist.name} has no devices. Name another subcircuit as 'top'.")
        for name, count in Counter(device.name.lower() for device in self.netlist.devices).items():
            if count > 1:
                device = next(device for device in self.netlist.devices if device.name.lower() == name)
                raise self.refusal(device, "has the name of an earlier device. Rename one.")
        gates, others = defaultdict(list), set()
        for device in self.netlist.devices:
            for terminal, net in zip(self.tech.devices[device.type].terminals, device.nets, strict=True):
                gates[net].append(device) if terminal == "g" else others.add(net)
        for net, devices in gates.items():
            if net not in others and net not in self.netlist.ports:
                remedy = "Drive it, make it a port, or check its spelling."
                raise self.refusal(devices[0], f"has a floating gate: nothing but gates is on net {net}. {remedy}")
        for port in self.netlist.ports:
            if port not in others and port not in gates:
                raise InputError(f"{self._file}: no device is on port {port} of {self.netlist.name}. Remove the port.")

    def _substrate(self, supplies: dict[str, float]) -> str | None:
        """The net under every NMOS and resistor: a ground if any is named, and else a port."""
        bodies = [(device, device.nets[-1]) for device in self.netlist.devices if self._lies_in_substrate(device)]
        grounds = [self.net(name, f"supplies.{name}") for name, volts in supplies.items() if not volts]
        fitting = Counter(net for _, net in bodies if net in (grounds or self.netlist.ports)).most_common(1)
        substrate = fitting[0][0] if fitting else next(iter(grounds), "a port at 0 V")
        for device, net in bodies:
            if net != substrate:
                problem = f"has its body on {net}, but the substrate is {substrate}, and no deep well is drawn"
                raise self.refusal(device, f"{problem}. Put its body on {substrate}.")
        return substrate if bodies else None

    def _lies_in_substrate(self, device: Device) -> bool:
        return device.type in self.kit.data["resistors"] or self.polarity(device) == "n"

    def polarity(self, device: Device) -> str | None:
        kind = self.tech.devices[device.type]
        return self.kit.data["transistors"].get(kind.same_as or kind.name, {}).get("polarity")  # type: ignore[no-any-return]

    def _supplies(self, given: dict[str, float]) -> list[str]:
        """Ground first. Unless they are given, they are the ports under the most transistors."""
        ports = self.netlist.ports
        if not given:
            wells = Counter(device.nets[-1] for device in self.netlist.devices if self.polarity(device) == "p")
            nets = self.substrate, *(net for net, _ in wells.most_common(1))
            return [net for net in dict.fromkeys(nets) if net in ports and self.substrate in ports and net]
        nets = tuple(self.net(name, f"supplies.{name}") for name in sorted(given, key=given.__getitem__))
        for name in given:
            if self.net(name, "") not in ports:
                raise ParameterError(f"supplies.{name}", f"is no port of {self.netlist.name}. {suggest(name, ports)}")
        if min(given.values()):
            raise ParameterError("supplies", "has no ground. Give one port 0V.")
        return [net for net in nets if net]
