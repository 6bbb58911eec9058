"""A chip without a block of its logic."""

from collections.abc import Mapping
from dataclasses import replace

from ranvier.flow.dut import Dut
from ranvier.flow.logic.block import LogicBlock
from ranvier.flow.logic.library import GROUND, POWER
from ranvier.flow.logic.recover import devices_of_gates
from ranvier.flow.logic.simulate import possible_gates
from ranvier.flow.netlist import Netlist, joined_by_wires
from ranvier.flow.sim import mismatch, models
from ranvier.flow.spice.definition import Definition
from ranvier.flow.spice.write import node_names
from ranvier.flow.tech import Technology

DRIVE, _PIN = 2e3, 2e-15  # Ω behind an output and F on an input, about those of the smallest gates
EDGE = 0.3e-9  # s, of an output


def without(chip: Netlist, logic: LogicBlock, nets: Mapping[str, str], tech: Technology) -> tuple[Netlist, list[int]]:
    """What is left of a netlist `as_compiled`, and the places that its devices had."""
    gates = devices_of_gates(chip, nets, logic.buses, possible_gates(logic, tech), logic.library(tech))
    inner = _inner_nodes(chip, gates, set(nets.values()))
    kept = [n for n, device in enumerate(chip.devices) if n not in gates and inner.isdisjoint(device.nets)]

    # Wires inside the logic are driven, so to their neighbours they are as good as ground.
    grounded = dict.fromkeys(inner, nets[GROUND])
    wiring = (replace(c, a=grounded.get(c.a, c.a), b=grounded.get(c.b, c.b)) for c in chip.capacitors)
    rest = replace(
        chip,
        devices=tuple(chip.devices[n] for n in kept),
        capacitors=tuple(c for c in wiring if c.a != c.b),
        resistors=tuple(r for r in chip.resistors if r.a not in inner),
    )
    return rest, kept


def analogue_part(dut: Dut, logic: LogicBlock, nets: Mapping[str, str]) -> Definition:
    """The subcircuit `dut`, with sources on the block's outputs and probes on its inputs."""
    whole = models.as_compiled(replace(dut.netlist, name="dut"), dut.tech)
    rest, kept = without(whole, logic, nets, dut.tech)
    nodes = node_names(whole) | node_names(rest)
    ground = nodes[nets[GROUND]]
    cards = [f"Elogic_{POWER} logic_{POWER} 0 {nodes[nets[POWER]]} {ground} 1"]
    for port in logic.buses:
        for bit in port.bits:
            own, node = f"logic_{bit}", nodes[nets[bit]]
            if port.is_input:
                cards += [f"E{own} {own} 0 {node} {ground} 1", f"C{own} {node} {ground} {_PIN}"]
            else:
                cards += [f"V{own} {own} {ground} external", f"R{own} {own} {node} {DRIVE}"]
    deviations = dut.deviations()[0, mismatch.columns_of(kept, whole, dut.tech)] if dut.is_one_sample else ()
    design = models.compiled(
        rest, dut.tech, dut.conditions.corner, list(deviations), dut.process, short_cuts=dut.short_cuts
    )
    return design.with_cards(cards).after(f"* The circuit under test without {logic.verilog.top}, on compiled models")


def _inner_nodes(chip: Netlist, gates: set[int], ports: set[str]) -> set[str]:
    """Those of the gates, and of any gate that only listens to them, apart from the wires to the block's ports."""
    wires = joined_by_wires(chip)
    outer = set(map(wires.find, (*ports, *chip.ports)))
    touched = [set(map(wires.find, device.nets)) - outer for device in chip.devices]
    inner = set().union(*(touched[n] for n in gates))
    while more := set().union(*(nets for nets in touched if nets & inner)) - inner:
        inner |= more
    return {node for node in node_names(chip) if wires.find(node) in inner}
