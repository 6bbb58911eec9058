"""A block of logic: its Verilog, its tests, and the gates and transistors that it maps to."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ranvier.flow.logic.library import SUPPLIES, Library, load_library
from ranvier.flow.logic.synthesis import Mapped, read_ports, synthesise
from ranvier.flow.logic.verilog import read_verilog
from ranvier.flow.netlist import Device
from ranvier.flow.tech import Technology


class LogicBlock:
    """All that a simulation needs of a `digital.Logic`, which can also draw itself."""

    def __init__(
        self,
        files: Sequence[Path],
        top: str,
        parameters: Mapping[str, int],
        tests: Path | str | None = None,
        library: Path | None = None,
    ) -> None:
        self.verilog = read_verilog(list(files), top, parameters)
        self.buses = read_ports(self.verilog)
        self.tests = tests
        self._description = library
        self._libraries: dict[Technology, Library] = {}
        self._mapped: dict[Technology, Mapped] = {}

    @property
    def ports(self) -> tuple[str, ...]:
        return (*(bit for bus in self.buses for bit in bus.bits), *SUPPLIES)

    def library(self, tech: Technology) -> Library:
        if tech not in self._libraries:
            self._libraries[tech] = load_library(tech, self._description)
        return self._libraries[tech]

    def mapped(self, tech: Technology) -> Mapped:
        if tech not in self._mapped:
            self._mapped[tech] = synthesise(self.verilog, self.buses, self.library(tech))
        return self._mapped[tech]

    def devices(self, tech: Technology) -> list[Device]:
        library, devices = self.library(tech), []
        for cell in self.mapped(tech).cells:
            nets = library.data.supplies | cell.nets
            for device in library.netlist(cell.gate).devices:
                joined = tuple(nets.get(net, f"{cell.name}.{net.rstrip('#')}") for net in device.nets)
                devices.append(replace(device, name=f"{cell.name}.{device.name}", nets=joined))
        return devices
