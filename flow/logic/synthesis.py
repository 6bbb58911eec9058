"""From Verilog to a netlist of gates."""

import re
from collections import defaultdict
from dataclasses import dataclass

from ranvier.flow.errors import InputError
from ranvier.flow.logic import lint, yosys
from ranvier.flow.logic.library import GROUND, POWER, STATE, SUPPLIES, Gate, Library
from ranvier.flow.logic.verilog import Verilog

# State machines keep the encoding that was written, and so the way that they recover from an illegal state.
_SCRIPT = """
hierarchy -check -top {top}
{end_of_reading}
setattr -set keep 1 t:{prefix}*
setattr -mod -unset keep_hierarchy
setattr -unset keep_hierarchy
proc -norom
setattr -set is_register 1 t:$*dff* %co:+[Q] w:* %i
delete t:$print t:$check
flatten -noscopeinfo
memory_collect
{check_size}
write_json written.json
synth -nofsm -noabc -top {top}
{check_size}
write_json generic.json
dfflibmap -liberty gates.lib
abc -liberty gates.lib -script +strash;dch;amap,-m
setundef -zero
opt_clean
write_json mapped.json
"""


@dataclass(frozen=True)
class Port:
    """`bits` are the part's own ports, from the least significant."""

    name: str
    is_input: bool
    bits: tuple[str, ...]
    span: str  # such as "[3:0]", or nothing for a single wire


@dataclass(frozen=True)
class Cell:
    name: str
    gate: Gate
    nets: dict[str, str]  # on its inputs and outputs


@dataclass(frozen=True)
class Mapped:
    cells: tuple[Cell, ...]
    registers: tuple[str, ...]  # the Verilog's paths to its flip-flops
    warnings: tuple[str, ...] = ()


def read_ports(verilog: Verilog) -> tuple[Port, ...]:
    """The ports of the top module. They need no process."""
    module = yosys.run(verilog, "blackbox *\nwrite_json ports.json")["ports"]
    ports, taken = [], dict.fromkeys(SUPPLIES, "the supply")
    for name, port in module["ports"].items():
        wire = module["netnames"][name]
        if len(port["bits"]) > yosys.MAX_WIDTH:
            raise InputError(f"{verilog.place}: port '{name}' has more than the limit of {yosys.MAX_WIDTH:,} bits.")
        place, written = lint.place_of(wire, verilog), lint.bit_names(name, wire)
        if port["direction"] == "inout":
            raise InputError(f"{place}: port '{name}' is an inout. Make it an input or an output.")
        bits = tuple(re.sub(r"[][]", "", bit) for bit in written)
        for bit, as_written in zip(bits, written, strict=True):
            if not re.fullmatch(r"[A-Za-z_]\w*", bit, re.ASCII):
                raise InputError(f"{place}: port '{as_written}' cannot name a net. Use letters, digits and '_'.")
            if (other := taken.setdefault(bit.lower(), as_written)) != as_written:
                raise InputError(f"{place}: port '{as_written}' and {other} would both be net '{bit}'. Rename it.")
        first, last = (bit.removeprefix(name).strip("[]") for bit in (written[-1], written[0]))
        ports.append(Port(name, port["direction"] == "input", bits, f"[{first}:{last}]" if first else ""))
    if all(port.is_input for port in ports):
        raise InputError(f"{verilog.place}: module '{verilog.top}' has no output, so there is nothing to build.")
    return tuple(ports)


def instantiated(verilog: Verilog, library: Library) -> list[Gate]:
    """The library's gates that the Verilog names."""
    gates = []
    for word in verilog.words():
        if word.startswith(library.data.prefix) and library.has(word):
            try:
                gates.append(library.gate(word))
            except InputError as error:
                raise InputError(f"{verilog.find(word)}: {error}") from None
    return gates


def synthesise(verilog: Verilog, ports: tuple[Port, ...], library: Library) -> Mapped:
    checks = {"check_size": yosys.CHECK_SIZE, "end_of_reading": yosys.END_OF_READING}
    script = _SCRIPT.format(prefix=library.data.prefix, top=verilog.top, **checks)
    liberty = library.liberty(instantiated(verilog, library))
    try:
        stages = yosys.run(verilog, script, liberty)
    except yosys.TooLarge:
        raise
    except InputError:  # Yosys gives no line for what it cannot map
        lint.check(yosys.run(verilog, script.partition("synth")[0], liberty)["written"], verilog)
        raise
    lint.check(stages["written"], verilog)
    lint.check_loops(stages["generic"], verilog)
    builder = _Builder(stages["mapped"], ports, library)
    builder.add_gates(verilog)
    builder.add_drivers()
    for bit in (bit for port in ports if port.is_input and library.data.diode for bit in port.bits):
        builder.add("diode", f"{bit}_diode", bit)
    return Mapped(tuple(builder.cells), _registers(stages["written"], library), yosys.warnings_of(stages, verilog))


def _registers(module: yosys.Module, library: Library) -> tuple[str, ...]:
    flip_flops = {gate.name for gate in library.listed if gate.flip_flop}
    wires = (name for name, wire in module["netnames"].items() if "is_register" in wire["attributes"])
    cells = (f"{name}.{STATE}" for name, cell in module["cells"].items() if cell["type"] in flip_flops)
    return tuple(name for name in (*wires, *cells) if "$" not in name)


class _Builder:
    """Names everything so that SPICE can take it, and adds what synthesis leaves out."""

    def __init__(self, module: yosys.Module, ports: tuple[Port, ...], library: Library) -> None:
        self.module, self.library = module, library
        self.cells: list[Cell] = []
        self.chosen: set[str] = set()  # nets that the designer's own cells drive
        self.taken = {*SUPPLIES, *(bit.lower() for port in ports for bit in port.bits)}
        self.nets: dict[lint.Bit, str] = {"0": GROUND, "1": POWER}
        for port in sorted(ports, key=lambda port: not port.is_input):
            for bit, name in zip(module["ports"][port.name]["bits"], port.bits, strict=True):
                if self.nets.setdefault(bit, name) != name:  # two ports cannot be one net
                    self.add("buffer", f"{name}_buffer", self.nets[bit], name)
        self.written: dict[lint.Bit, str] = {}
        for name, wire in sorted(module["netnames"].items(), key=lambda item: (item[0].count("."), item[0])):
            if not wire["hide_name"]:
                self.written = dict(zip(wire["bits"], lint.bit_names(name, wire), strict=True)) | self.written

    def add(self, role: str, name: str, *nets: str) -> None:
        gate = self.library.special(role)
        self.cells.append(Cell(self._fresh(name), gate, dict(zip((*gate.inputs, *gate.outputs), nets, strict=True))))

    def add_gates(self, verilog: Verilog) -> None:
        for name, cell in self.module["cells"].items():
            if not self.library.has(cell["type"]):
                raise InputError(f"{lint.place_of(cell, verilog)}: the library has no gate for this {cell['type']}.")
            gate = self.library.gate(cell["type"])
            nets = {pin: self._net(bits[0]) for pin, bits in cell["connections"].items() if bits}
            if loose := [pin for pin in gate.inputs if pin not in nets]:
                place = lint.place_of(cell, verilog)
                raise InputError(f"{place}: nothing drives input {loose[0]} of '{name}'. Connect it.")
            nets |= {pin: self._fresh("unused") for pin in gate.outputs if pin not in nets}
            if cell["hide_name"]:
                name = f"{nets[gate.outputs[0]]}_gate"
            else:
                self.chosen |= {nets[pin] for pin in gate.outputs}
            self.cells.append(Cell(self._fresh(name), gate, nets))

    def add_drivers(self) -> None:
        """All loads of a busy net go behind equal drivers, so that a clock reaches them together."""
        loads = defaultdict(list)
        for cell in self.cells:
            for pin in cell.gate.inputs:
                loads[cell.nets[pin]].append((cell, pin))
        for net, pins in loads.items():
            if len(pins) > self.library.data.gate_fanout and net not in {*SUPPLIES, *self.chosen}:
                count = -(-len(pins) // self.library.data.driver_fanout)
                for n in range(count):
                    branch = self._fresh(f"{net}_driven")
                    self.add("driver", f"{net}_driver", net, branch)
                    for cell, pin in pins[n * len(pins) // count : (n + 1) * len(pins) // count]:
                        cell.nets[pin] = branch

    def _net(self, bit: lint.Bit) -> str:
        if bit not in self.nets:
            self.nets[bit] = self._fresh(self.written.get(bit, f"n{len(self.nets)}"))
        return self.nets[bit]

    def _fresh(self, wanted: str) -> str:
        name = stem = re.sub(r"\W", "_", re.sub(r"[][]", "", wanted), flags=re.ASCII)
        number = 1
        while name.lower() in self.taken:
            number += 1
            name = f"{stem}_{number}"
        self.taken.add(name.lower())
        return name
