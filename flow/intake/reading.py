"""A user's netlist, read with its ports and supplies, whether or not Ranvier is to draw it."""

from collections import Counter
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import InputError, LineError, ParameterError, suggest
from ranvier.flow.intake.params import NetlistParams
from ranvier.flow.intake.realise import Realiser
from ranvier.flow.intake.widths import REMEDY, too_narrow, with_wide_junctions
from ranvier.flow.netlist import Device, Netlist, Origin, Parasitic
from ranvier.flow.spice.library import Library, Subcircuit
from ranvier.flow.spice.problems import Problems
from ranvier.flow.spice.read import flatten, open_design
from ranvier.flow.spice.schematic import Schematic
from ranvier.flow.spice.write import node_names
from ranvier.flow.tech import Technology
from ranvier.flow.tech.devices import DeviceType


def likely_top(file: Path, name: str, tech: Technology) -> str:
    """The subcircuit of this name, or else of the file's, or else the file's only one that no other uses."""
    library = Library(file, tech, problems=Problems())  # they are met again when it is read
    cells = {key: found[0] for key, found in library.root.children.items()}
    if name.lower() in cells:
        return name
    if file.stem.lower() in cells:
        return cells[file.stem.lower()].name
    calls = (card for cell in cells.values() for card in cell.cards if card.keyword.startswith("x"))
    used = set()
    for card in calls:
        with suppress(InputError):
            used.add(card.words[-1].lower())
    tops = [cell for key, cell in cells.items() if key not in used]
    tops = [cell for cell in tops if cell.header.path == file] or tops  # a file may only include others
    return tops[0].name if len(tops) == 1 else name


class Reading:
    """`netlist` is flat, and global nets are its last ports. With `ideal`, it is only to be simulated.

    What is wrong with it is noted in `problems`, for the caller to raise. Without those it is raised at once.
    `unread` are the elements that are left out for that, and `refused` has their names and those of faulty devices.
    """

    def __init__(
        self, p: NetlistParams, tech: Technology, ideal: bool = False, problems: Problems | None = None
    ) -> None:
        self.tech, self.file = tech, p.netlist
        self.problems = Problems() if problems is None else problems
        with self.problems.together() if problems is None else nullcontext():
            self._name(self._read(p, ideal and not p.realise))
            if not p.widths:
                self._doubt_widths(is_drawn=not (ideal or p.layout))

    def _read(self, p: NetlistParams, ideal: bool) -> Schematic:
        per_finger, tech, problems = p.widths == "per_finger", self.tech, self.problems
        library, cell = open_design(Origin(p.netlist, p.top, dict(p.params), per_finger=per_finger), tech, problems)
        self._check_unflattened(cell)
        self._header, self.realised = cell.header, list[str]()
        read = flatten(library, cell, tech, ideal=ideal, values=p.params, problems=problems, lumped=p.realise)
        if read.lumped:
            realiser = Realiser(read, p, tech, problems)
            read, self.realised = realiser.schematic, realiser.choices
        return replace(read, origin=read.origin and replace(read.origin, per_finger=per_finger))

    def _name(self, read: Schematic) -> None:
        """Each net gets a name that SPICE can spell."""
        whole = Netlist(read.name, (*read.ports, *read.globals), (*read.devices, *read.refused))
        names = {net: "gnd" if name == "0" else name for net, name in node_names(whole).items()}
        devices = tuple(replace(device, nets=tuple(names[net] for net in device.nets)) for device in read.devices)
        self.unread = [replace(each, nets=tuple(names[net] for net in each.nets)) for each in read.refused]
        self.refused = {each.name for each in self.unread}
        self.ties = {names[port]: names[net] for port, net in read.ties.items()}
        self.calls = [
            replace(call, nets={p: names.get(net, net) for p, net in call.nets.items()}) for call in read.calls
        ]
        ports = tuple(names[port] for port in whole.ports)
        sources = tuple(source.renamed(names) for source in read.sources)
        calls = tuple(self.calls)
        self.netlist: Netlist = Schematic(read.name, ports, devices, calls=calls, origin=read.origin, sources=sources)
        self.notes = list(read.notes)
        self.notes += [
            f"{source.name} is not in the layout. The benches supply it from outside, and so must you: {source}."
            for source in sources
        ]
        self._places, self._nets = read.places, {net.lower(): name for net, name in names.items()}
        self._nets |= {name.lower(): name for name in names.values()}
        seen: set[str] = set()
        for device in devices:
            if device.name.lower() in seen:
                self.refuse(device, "is the name of two devices. Rename one.")
            seen.add(device.name.lower())

    def _doubt_widths(self, is_drawn: bool) -> None:
        devices = self.netlist.devices
        narrow, wide = too_narrow(devices, self.tech), with_wide_junctions(devices, self.tech)
        if found := narrow or wide:
            size = found[0].params
            sign = "which makes its fingers too narrow" if narrow else "but the ad and as of fingers that are W wide"
            others = f", and so do {len(found) - 1} more" * (len(found) > 1)
            doubt = self.refusal(found[0], f"has W={size['w']:g} and nf={size['nf']:g}, {sign}{others}. {REMEDY}")
            self.problems.add(doubt) if narrow and is_drawn else self.notes.append(str(doubt))

    def _check_unflattened(self, top: Subcircuit) -> None:
        """For what need not wait for the flattening, which is slow. The reader has its own limit."""

    def is_a(self, kind: type[DeviceType], device: Device) -> bool:
        return isinstance(self.tech.devices[device.type], kind)

    def polarity(self, device: Device) -> str | None:
        kind = self.tech.devices[device.type]
        drawn = self.tech.drawing.transistors.get(kind.same_as or kind.name)
        return drawn.polarity if drawn else None

    def lies_in_substrate(self, device: Device) -> bool:
        return device.type in self.tech.drawing.resistors or self.polarity(device) == "n"

    def place(self, device: Device) -> str:
        return f"{self._places[device.name]}: {device.name}"

    def refusal(self, device: Device, problem: str) -> InputError:
        file, _, line = self._places[device.name].rpartition(":")
        return LineError(Path(file), int(line), device.name, problem)

    def refuse(self, device: Device, problem: str) -> None:
        """Note a device's problem, and go on to find the others."""
        self.problems.add(self.refusal(device, problem))
        self.refused.add(device.name)

    def net(self, name: str, key: str) -> str:
        if name.lower() not in self._nets:
            real = {*self.netlist.ports, *(net for device in self.netlist.devices for net in device.nets)}
            remedy = suggest(name.lower(), (known for known, net in self._nets.items() if net in real))
            raise ParameterError(key, f"{self.netlist.name} has no net '{name}'. {remedy}")
        return self._nets[name.lower()]

    def commonest_body(self, nets: list[str] | tuple[str, ...]) -> str | None:
        """Of these nets, the one under the most NMOS and resistors."""
        bodies = (device.nets[-1] for device in self.netlist.devices if self.lies_in_substrate(device))
        return next((net for net, _ in Counter(net for net in bodies if net in nets).most_common(1)), None)

    def voltages(self, given: Mapping[str, float]) -> dict[str, float]:
        """By the netlist's own spelling. Among equals, the one under the most transistors comes first."""
        found: dict[str, float] = {}
        for name, volts in given.items():
            if (net := self.net(name, f"supplies.{name}")) in found:
                raise ParameterError(f"supplies.{name}", f"is {net} again, since SPICE ignores case. Remove one.")
            found[net] = volts
        bodies = Counter(device.nets[-1] for device in self.netlist.devices if self.polarity(device))
        return dict(sorted(found.items(), key=lambda item: (item[1], -bodies[item[0]])))

    def supply_ports(self, given: Mapping[str, float]) -> list[str]:
        """From the lowest voltage up. Unless they are given, they are the ports under the most transistors."""
        ports = self.netlist.ports
        if not given:
            ground = self.commonest_body(ports)
            wells = Counter(device.nets[-1] for device in self.netlist.devices if self.polarity(device) == "p")
            nets = dict.fromkeys([ground, *(net for net, _ in wells.most_common(1))])
            return [net for net in nets if ground and net and net in ports]
        return list(self.voltages(self.sound_supplies(given)))

    def sound_supplies(self, given: Mapping[str, float]) -> dict[str, float]:
        """Those that are ports, each once. The others are noted as problems."""
        sound, ports = dict[str, float](), self.netlist.ports
        for name, volts in given.items():
            with self.problems.noting():
                if self.net(name, key := f"supplies.{name}") not in ports:
                    raise ParameterError(key, f"is no port of {self.netlist.name}. {suggest(name, ports)}")
                self.voltages(sound | {name: volts})
                sound[name] = volts
        return sound


class Listed(Circuit):
    """A circuit that Ranvier does not draw. Its schematic is the user's, and does not come from parts."""

    def __init__(self, reading: Reading, supplies: Mapping[str, float]) -> None:
        netlist = reading.netlist
        with reading.problems.together():
            supply_ports = reading.supply_ports(supplies)
        super().__init__(netlist.name, " ".join(netlist.ports), " ".join(supply_ports))
        self.warnings, self.voltages = reading.notes, reading.voltages(supplies)
        self.warnings += [f"{choice}." for choice in reading.realised]  # no layout stage lists them
        wires = tuple(Parasitic(port, net, 0) for port, net in reading.ties.items())  # SPICE gives a net one port
        assert isinstance(netlist, Schematic)
        self._schematic = replace(netlist, resistors=wires, ties=reading.ties)

    @property
    def nets(self) -> tuple[str, ...]:
        wired = (net for wire in self._schematic.resistors for net in (wire.a, wire.b))
        return tuple(dict.fromkeys([*(net for device in self._schematic.devices for net in device.nets), *wired]))

    def devices(self, tech: Technology) -> list[Device]:
        return list(self._schematic.devices)

    def netlist(self, tech: Technology) -> Netlist:
        return replace(self._schematic, name=self.name)
