"""A library of gates that abut in rows, described as data. Lengths are in nm."""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.files import read_text
from ranvier.flow.netlist import Netlist
from ranvier.flow.tech import Technology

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


class _Description(_Data):
    prefix: str
    files: _Files
    model_macros: dict[str, str] = {}
    supplies: dict[str, str]
    site: float = Field(gt=0)
    row: float = Field(gt=0)
    rail: float = Field(gt=0)
    tap_pitch: float = Field(gt=0)
    tap: str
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


@dataclass(frozen=True, eq=False)
class Library:
    data: _Description
    folder: Path
    tech: Technology
    _netlists: dict[str, Netlist] = field(default_factory=dict)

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
        return is_listed or bool((abstract := self.file(name, "abstract")) and abstract.is_file())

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
        family = name.removeprefix(self.data.prefix).rsplit("_", 1)[0]
        return self.folder / pattern.format(cell=name, family=family) if pattern else None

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

    def _unlisted(self, name: str) -> Gate:
        path = self.file(name, "abstract")
        assert path
        text = read_text(path, max_bytes=MAX_BYTES)
        size = re.search(r"SIZE\s+(\S+)\s+BY\s+(\S+)", text)
        if not size or round(1000 * float(size[2])) != self.nm("row"):
            raise InputError(f"{name} is not one row high, so it cannot be placed. Choose another cell.")
        pins: dict[str, list[str]] = {"INPUT": [], "OUTPUT": []}
        for pin, body in re.findall(r"\bPIN\s+(\w+)(.*?)\bEND\s+\1\b", text, re.DOTALL):
            if pin not in self.data.supplies:
                if not (way := re.search(r"DIRECTION\s+(INPUT|OUTPUT)", body)):
                    raise InputError(f"{name} needs a supply of its own on pin {pin}. Choose another cell.")
                pins[way[1]].append(pin)
        sites = round(float(size[1]) / self.data.site)
        return Gate(name, sites, tuple(pins["INPUT"]), tuple(pins["OUTPUT"]), self.data.delay)


def load_library(tech: Technology, path: Path | None = None) -> Library:
    """The process's own library, or one whose files lie relative to its description."""
    if path is None:
        return _process_library(tech)
    return _read(path, path.parent, tech)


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
