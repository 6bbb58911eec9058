"""Faults that synthesis would hide or build into silicon, found while every cell still knows its line."""

import re
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ranvier.flow.errors import InputError
from ranvier.flow.logic.verilog import Verilog
from ranvier.flow.logic.yosys import Module

Bit = int | str  # a net's number, or "0", "1", "x" or "z"

_REFUSED = {
    "latch": "{} would be a latch. Assign it on every path, or instantiate a latch cell if one is meant",
    "dffsr": "{} has both an asynchronous set and a reset. Keep one, or instantiate such a cell",
    "aldff": "{} is loaded asynchronously. Reset it to a constant",
}


def check(module: Module, verilog: Verilog) -> None:
    """Refuse the first fault of a flattened module."""
    for item, problem in _faults(module):
        raise InputError(f"{place_of(item, verilog)}: {problem}.")


def place_of(item: dict[str, Any], verilog: Verilog) -> str:
    """The `file:line` of a cell or a wire. Flattening adds those of the instances round it, in no fixed order."""
    found = re.findall(r"(source\d+\.s?v:[1-9]\d*)", item["attributes"].get("src", ""))
    return verilog.restore(found[-1]) if found else verilog.place


def bit_names(name: str, wire: dict[str, Any]) -> list[str]:
    """`a[3]` for each bit of a wire, from the least significant."""
    width, first = len(wire["bits"]), wire.get("offset", 0)
    if width == 1 and not first and "single_bit_vector" not in wire.get("attributes", {}):
        return [name]
    return [f"{name}[{first + (width - 1 - n if wire.get('upto') else n)}]" for n in range(width)]


def bits_of(cell: dict[str, Any], direction: str) -> list[Bit]:
    ways = cell["port_directions"]
    return [bit for pin, bits in cell["connections"].items() if ways[pin] == direction for bit in bits]


def _faults(module: Module) -> Iterator[tuple[dict[str, Any], str]]:
    wires: dict[Bit, tuple[dict[str, Any], str]] = {}
    for name, wire in sorted(module["netnames"].items(), key=lambda item: (item[1]["hide_name"], item[0].count("."))):
        for bit, bit_name in zip(wire["bits"], bit_names(name, wire), strict=True):
            wires.setdefault(bit, (wire, "a signal" if wire["hide_name"] else f"'{bit_name}'"))
        if "z" in wire["bits"]:
            yield wire, f"'{name}' is left floating. Drive it, or instantiate a tri-state cell"
        if set(wire["attributes"].get("init", "")) & set("01"):
            yield wire, f"'{name}' has an initial value, which silicon does not have. Give it a reset"

    drivers: dict[Bit, list[dict[str, Any]]] = defaultdict(list)
    used: list[Bit] = []
    for name, port in module["ports"].items():
        for bit in port["bits"]:
            if port["direction"] == "input":
                drivers[bit].append(module["netnames"][name])
            elif bit == "x":
                yield module["netnames"][name], f"nothing drives output '{name}'. Assign all of it"
            else:
                used.append(bit)
    for cell in module["cells"].values():
        outputs, inputs = bits_of(cell, "output"), bits_of(cell, "input")
        for kind, problem in _REFUSED.items():
            if cell["type"].startswith("$") and kind in cell["type"].lower():
                yield cell, problem.format(wires[outputs[0]][1])
        if "z" in inputs:
            yield cell, "a signal is left floating. Drive it, or instantiate a tri-state cell"
        used += inputs
        for bit in outputs:
            drivers[bit].append(cell)
    for bit, found in drivers.items():
        if isinstance(bit, str):
            yield found[0], "this drives a signal that is also given a constant. Keep one driver"
        if len(found) > 1:
            yield found[-1], f"{wires[bit][1]} has {len(found)} drivers. Keep one"
    for bit in used:
        if isinstance(bit, int) and bit not in drivers:
            yield wires[bit][0], f"nothing drives {wires[bit][1]}. Assign it, or check its spelling"


def check_loops(module: Module, verilog: Verilog) -> None:
    """Mapping would open a loop of plain logic wherever it liked. `module` is in single-bit gates."""
    feeds = {
        bit: bits_of(cell, "input")
        for cell in module["cells"].values()
        if cell["type"].startswith("$_") and "DFF" not in cell["type"]
        for bit in bits_of(cell, "output")
    }
    try:
        TopologicalSorter(feeds).prepare()
    except CycleError as error:
        on_loop = (item for item in module["netnames"].items() if set(item[1]["bits"]) & set(error.args[1]))
        name, wire = min(on_loop, key=lambda item: item[1]["hide_name"])
        remedy = "Break it with a flip-flop, or instantiate its gates if it is meant"
        raise InputError(f"{place_of(wire, verilog)}: '{name}' is on a loop of logic. {remedy}.") from None
