"""A library of gates that abut in rows, described as data. Lengths are in nm."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Literal

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.files import read_text
from ranvier.flow.netlist import Netlist
from ranvier.flow.tech import Technology
from ranvier.flow.tech.cell_libraries import Installed, cell_file

GROUND, POWER = SUPPLIES = ("vss", "vdd")
STATE = "state"  # the register in the model of a flip-flop
MAX_BYTES = 1 << 24


class _Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class FlipFlop(_Data):
    """In Liberty's terms: each is a pin, or `!` and a pin."""

    clocked_on: str
    next_state: str
    clear: str | None = None
    preset: str | None = None


class _Entry(_Data):
    sites: int = Field(gt=0)
    inputs: tuple[str, ...] = ()
    output: str | None = None
    function: str | None = None
    flip_flop: FlipFlop | None = None
    delay: float | None = Field(None, gt=0)


class _Files(_Data):
    layout: str
    netlist: str
    abstract: str | None = None
    model: str | None = None


class Rail(_Data):
    """`span` is its lower and upper edge in a cell, in µm, and `strap` the side of the rows where it is fed."""

    span: tuple[float, float]
    strap: Literal["left", "right"]
    tall_cells_only: bool = False

    @property
    def nm(self) -> tuple[int, int]:
        return round(1000 * self.span[0]), round(1000 * self.span[1])


class _SpacedLike(_Data):
    """The transistors whose distance from other parts the cells' wells keep, and their other layers."""

    well: str
    rest: str


class _Description(_Data):
    prefix: str
    files: _Files
    model_macros: dict[str, str] = {}
    supplies: dict[str, str]
    site: float = Field(gt=0)
    row: float = Field(gt=0)
    rail: float = Field(gt=0)
    tap_pitch: float = Field(gt=0)
    rails: dict[str, Rail] = {}  # by pin, unless there are just two, on the routing grid
    spaced_like: _SpacedLike | None = None
    diode_space: float = Field(0, ge=0)  # between the diodes of two cells in a row
    tap: str | None
    fill: str
    diode: str | None = None
    buffer: str
    driver: str
    gate_fanout: int = Field(gt=1)
    driver_fanout: int = Field(gt=1)
    delay: float = Field(gt=0)
    gates: dict[str, _Entry]


@dataclass(frozen=True)
class Gate:
    """One cell of a library. `delay` is in ns."""

    name: str
    sites: int
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    delay: float
    function: str | None = None
    flip_flop: FlipFlop | None = None
    rows: int = 1


@dataclass(frozen=True, eq=False)
class Library:
    data: _Description
    folder: Path
    tech: Technology
    _netlists: dict[str, Netlist] = field(default_factory=dict)
    _abstracts: dict[Path, str] = field(default_factory=dict)

    @property
    def listed(self) -> list[Gate]:
        return [self.gate(self.data.prefix + name) for name in self.data.gates]

    def special(self, role: str) -> Gate:
        """The tap, fill, diode, buffer or driver."""
        return self.gate(self.data.prefix + getattr(self.data, role))

    def nm(self, length: str) -> int:
        return round(1000 * float(getattr(self.data, length)))

    def has(self, name: str) -> bool:
        is_listed = name.startswith(self.data.prefix) and name.removeprefix(self.data.prefix) in self.data.gates
        return is_listed or bool(self._abstract(name))

    def gate(self, name: str) -> Gate:
        if not self.has(name):
            known = (self.data.prefix + name for name in self.data.gates)
            raise InputError(f"the library has no gate '{name}'. {suggest(name, known)}")
        if (entry := self.data.gates.get(name.removeprefix(self.data.prefix))) is None:
            return self._unlisted(name)
        outputs = (entry.output,) if entry.output else ()
        delay = entry.delay or self.data.delay
        return Gate(name, entry.sites, entry.inputs, outputs, delay, entry.function, entry.flip_flop)

    def file(self, name: str, kind: str) -> Path | None:
        """A gate's layout, netlist, abstract or model, if the library has such files."""
        pattern: str | None = getattr(self.data.files, kind)
        return self.folder / cell_file(pattern, name, self.data.prefix) if pattern else None

    def netlist(self, gate: Gate) -> Netlist:
        """The gate's transistors. Its supply pins keep their own names."""
        from ranvier.flow.spice.read import read_schematic

        if gate.name not in self._netlists:
            path = self.file(gate.name, "netlist")
            assert path
            netlist = read_schematic(path, gate.name, self.tech)
            if odd := sorted((set(netlist.ports) - set(self.data.supplies)) ^ {*gate.inputs, *gate.outputs}):
                raise InputError(f"{path}: pin {odd[0]} is in only one of the netlist and the library's description.")
            self._netlists[gate.name] = netlist
        return self._netlists[gate.name]

    def liberty(self, others: list[Gate]) -> str:
        """What Yosys needs: the listed gates, and the pins of those that the Verilog names."""
        return "library(gates) {\n" + "".join(map(_liberty, dict.fromkeys([*self.listed, *others]))) + "}\n"

    def _abstract(self, name: str) -> str:
        """Its part of the LEF file, which may have other cells too."""
        if not ((path := self.file(name, "abstract")) and path.is_file()):
            return ""
        if path not in self._abstracts:
            self._abstracts[path] = read_text(path, max_bytes=MAX_BYTES)
        found = re.search(rf"(?s)MACRO\s+{re.escape(name)}\s.*?(?=\sMACRO\s|\Z)", self._abstracts[path])
        return found[0] if found else ""

    def _unlisted(self, name: str) -> Gate:
        text = self._abstract(name)
        size = re.search(r"SIZE\s+(\S+)\s+BY\s+(\S+)", text)
        rows = round(1000 * float(size[2])) / self.nm("row") if size else 0
        has_tall_cells = any(rail.tall_cells_only for rail in self.data.rails.values())
        if not size or rows not in (1, 1 + has_tall_cells):
            raise InputError(f"{name} is not one row high, so it cannot be placed. Choose another cell.")
        pins: dict[str, list[str]] = {"INPUT": [], "OUTPUT": []}
        for pin, body in re.findall(r"\bPIN\s+(\w+)(.*?)\bEND\s+\1\b", text, re.DOTALL):
            if pin not in self.data.supplies:
                way = found[1] if (found := re.search(r"DIRECTION\s+(\w+)", body)) else "INPUT"  # LEF's default
                if way not in pins or re.search(r"USE\s+(POWER|GROUND)", body):
                    raise InputError(f"{name} needs a supply of its own on pin {pin}. Choose another cell.")
                pins[way].append(pin)
        sites = round(float(size[1]) / self.data.site)
        return Gate(name, sites, tuple(pins["INPUT"]), tuple(pins["OUTPUT"]), self.data.delay, rows=round(rows))


def load_library(tech: Technology, path: Path | None = None) -> Library:
    """The process's own library, or one whose files lie relative to its description."""
    if path is None:
        return _process_library(tech)
    return _read(path, path.parent, tech)


def libraries_of(cells: Iterable[str], tech: Technology) -> dict[str, Library]:
    """For those of these names that are of a bundled or an installed library."""
    own, others, names = load_library(tech), tech.cell_libraries, sorted(set(cells))
    found = {name: own for name in names if name.startswith(own.data.prefix)}
    for library in others.libraries:
        used = [name for name in names if name.startswith(library.prefix)]
        if used and (installed := others.installed(library)):
            found |= dict.fromkeys(used, _installed_library(installed, tech))
    return found


def _installed_library(installed: Installed, tech: Technology) -> Library:
    """It lists no gates for synthesis."""
    files = {kind: pattern for kind, pattern in installed.files.items() if kind in _Files.model_fields}
    own = {"prefix": installed.library.prefix, "files": files, "gates": {}} | installed.library.rows
    usual = dict(load_library(tech).data)
    return Library(_Description.model_validate(usual | own), installed.folder, tech)


@cache
def _process_library(tech: Technology) -> Library:
    return _read(tech.gates, tech.foundry_files, tech)


def _read(path: Path, folder: Path, tech: Technology) -> Library:
    try:
        data = yaml.safe_load(read_text(path, max_bytes=MAX_BYTES))
        return Library(_Description.model_validate(data), folder, tech)
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not valid YAML: {' '.join(str(error).split())}.") from None
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, first['loc'])) or 'the library'}: {first['msg']}.") from None


def _liberty(gate: Gate) -> str:
    lines = [f"area: {gate.sites};", *(f"pin({pin}) {{ direction: input; }}" for pin in gate.inputs)]
    function = gate.function
    if gate.flip_flop:
        terms = " ".join(f'{key}: "{value}";' for key, value in gate.flip_flop if value)
        lines.append(f'ff("IQ", "IQN") {{ {terms} }}')
        function = "IQ"
    behaviour = f'function: "{function}"; ' if function else ""
    lines += [f"pin({pin}) {{ direction: output; {behaviour}}}" for pin in gate.outputs]
    if not function:
        lines.append("dont_use: true;")
    return f"  cell({gate.name}) {{\n" + "".join(f"    {line}\n" for line in lines) + "  }\n"
