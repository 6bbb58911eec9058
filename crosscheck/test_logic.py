"""Logic of every size under our checks and the peers', and the foundry's cells beyond those that synthesis uses."""

from collections import Counter

import pytest
from logic_helpers import DESIGNS, alone, written
from peers import magic_drc, shuttle_drc
from sweeps import assert_clean, laid_out

from ranvier.cells.blocks.clocks import clock_phases, clock_phases2
from ranvier.cells.blocks.digital import logic
from ranvier.flow.extract import extract
from ranvier.flow.logic.library import load_library
from ranvier.flow.logic.recover import recover_gates
from ranvier.flow.sim import Dut
from ranvier.sims.lib.logic import check_logic

BLOCKS = {
    "ten_phases": lambda: clock_phases(10),
    "two_inputs": clock_phases2,
    "counter": lambda: logic(DESIGNS / "counter.v", "counter"),
    "sar": lambda: logic(DESIGNS / "sar.v", "sar", {"BITS": 10}),
    "multiplier": lambda: logic(DESIGNS / "multiplier.v", "multiplier"),
}
OTHER_CELLS = "buf_4 clkbuf_16 clkinv_4 clkdlybuf4s50_1 dlxtp_1 dlclkp_1 dfrtn_1 dfbbp_1 ebufn_2 mux4_1 nand2_4 decap_4"


@pytest.mark.parametrize("phases", range(3, 18))
def test_every_generator_is_clean_and_works(phases, tech, tmp_path):
    circuit = alone(clock_phases(phases))
    netlist = extract(assert_clean(circuit, tech, tmp_path), tech).netlist
    assert check_logic(Dut(netlist, tech, tmp_path), circuit) == {"logic_tests": 4}


@pytest.mark.parametrize("name", BLOCKS)
def test_magic_finds_nothing(name, magic, tech, tmp_path):
    assert magic_drc(magic, assert_clean(alone(BLOCKS[name]()), tech, tmp_path).path, "chip") == {}


@pytest.mark.parametrize("name", BLOCKS)
def test_the_shuttle_deck_finds_nothing(name, deck, tech, tmp_path):
    assert shuttle_drc(deck, laid_out(alone(BLOCKS[name]()), tech, tmp_path).path, "chip") == {}


def test_instantiated_cells_are_clean_and_found_again(tech, tmp_path):
    library = load_library(tech)
    others = [library.gate(library.data.prefix + name) for name in OTHER_CELLS.split()]
    gates = [*others, *(gate for gate in library.listed if gate.outputs)]
    lines, count = [], 0
    for n, gate in enumerate(gates):
        pins = [f".{pin}(a[{(n + k) % 8}])" for k, pin in enumerate(gate.inputs)]
        pins += [f".{pin}(y[{count + k}])" for k, pin in enumerate(gate.outputs)]
        count += len(gate.outputs)
        lines.append(f"{gate.name} u{n} ({', '.join(pins)});")
    text = "\n".join([f"module m (input [7:0] a, output [{count - 1}:0] y);", *lines, "endmodule"])
    part = logic(written(tmp_path, text), "m")
    netlist = extract(assert_clean(alone(part), tech, tmp_path), tech).netlist
    found = recover_gates(netlist, {port: port for port in part.ports}, part.inner.buses, gates, library)
    mapped = (cell.gate for cell in part.inner.mapped(tech).cells if cell.gate.outputs)
    assert Counter(cell.gate for cell in found) == Counter(mapped)
