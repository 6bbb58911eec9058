"""Verilog for the simulator: a model of each gate, and a netlist of them."""

import re

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text
from ranvier.flow.logic.library import GROUND, MAX_BYTES, POWER, STATE, FlipFlop, Gate, Library
from ranvier.flow.logic.synthesis import Cell, Port

_HEAD = "`default_nettype wire\n`timescale 1ns / 1ps\n"


def gate_models(gates: list[Gate], library: Library) -> str:
    macros = "".join(f"`define {name} {text}\n" for name, text in library.data.model_macros.items())
    return macros + "".join(_model(gate, library) for gate in dict.fromkeys(gates)) + _HEAD


def gate_netlist(top: str, ports: tuple[Port, ...], cells: list[Cell]) -> str:
    """A module with the ports of the one that was written, so that the same tests drive either."""
    names = {GROUND: "1'b0", POWER: "1'b1"}
    for port in ports:
        names |= {bit: f"{port.name}[{bit.removeprefix(port.name)}]" if port.span else bit for bit in port.bits}
    inner = dict.fromkeys(net for cell in cells for net in cell.nets.values() if net not in names)
    names |= {net: plain(net) for net in inner}
    declared = ", ".join(f"{'input' if port.is_input else 'output'} {port.span} {port.name}" for port in ports)
    lines = [f"module {top} ({declared});", *(f"    wire {names[net]};" for net in inner)]
    for cell in cells:
        pins = ", ".join(f".{pin}({names[net]})" for pin, net in cell.nets.items())
        lines.append(f"    {cell.gate.name} {plain(cell.name)} ({pins});")
    return _HEAD + "\n".join(lines) + "\nendmodule\n"


def plain(name: str) -> str:
    """A recovered name as an identifier that no port is likely to have."""
    return "layout_" + name.replace(".", "")


def _model(gate: Gate, library: Library) -> str:
    """The library's own model, behind a delay. A flip-flop's is ours, so that a test can load any state into it."""
    before, path = "", library.file(gate.name, "model")
    if not gate.outputs:
        body = []
    elif gate.flip_flop:
        body = [*_flip_flop(gate.flip_flop), f"assign {gate.outputs[0]}_now = {STATE};"]
    elif path:
        text = re.sub(rf"\b{gate.name}\b(?!\.)", f"{gate.name}_now", read_text(path, max_bytes=MAX_BYTES))
        before = re.sub(r'`include\s+"([^"]+)"', lambda found: f'`include "{path.parent / found[1]}"', text)
        pins = [*(f".{pin}({pin})" for pin in gate.inputs), *(f".{pin}({pin}_now)" for pin in gate.outputs)]
        body = [f"{gate.name}_now model ({', '.join(pins)});"]
    elif gate.function:
        body = [f"assign {gate.outputs[0]}_now = {gate.function};"]
    else:
        raise InputError(f"gate {gate.name} cannot be simulated. Give it a function, or give its library models.")
    ports = ", ".join([*(f"input {pin}" for pin in gate.inputs), *(f"output {pin}" for pin in gate.outputs)])
    delays = (f"wire {pin}_now; assign #{gate.delay:g} {pin} = {pin}_now;" for pin in gate.outputs)
    lines = "".join(f"    {line}\n" for line in (*delays, *body))
    return f"{before}\n{_HEAD}module {gate.name} ({ports});\n{lines}endmodule\n"


def _flip_flop(flip_flop: FlipFlop) -> list[str]:
    forced = [(term, value) for term, value in ((flip_flop.clear, 0), (flip_flop.preset, 1)) if term]
    terms = [flip_flop.clocked_on, *(term for term, _ in forced)]
    events = " or ".join(f"negedge {term[1:]}" if term.startswith("!") else f"posedge {term}" for term in terms)
    choice = "".join(f"{term} ? 1'b{value} : " for term, value in forced)  # unlike `if`, this passes an X on
    return [f"reg {STATE};", f"always @({events}) {STATE} <= {choice}{flip_flop.next_state};"]
