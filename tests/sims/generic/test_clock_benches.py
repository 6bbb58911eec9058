"""The phase generator under cocotb and ngspice, sound and with planted faults."""

from dataclasses import replace

import klayout.db as db
import pytest
from logic_helpers import run_on_verilog, written
from sweeps import assert_clean, laid_out

from ranvier.cells.blocks import clocks
from ranvier.cells.blocks.digital import logic
from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import DesignError, InputError, ParameterError
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.pex import extract_parasitics
from ranvier.flow.primitives import Size, fet
from ranvier.flow.sim import Dut
from ranvier.sims.generic.clocks import PhaseTiming, phase_logic, phase_timing
from ranvier.sims.lib.logic import check_logic

ORDER, ONE_HOT = "phases_come_in_order", "one_phase_is_high_at_a_time"
RESET, RECOVERY = "reset_acts_at_once_and_restarts", "any_state_recovers_within_a_cycle"


def generator(phases, tech, folder):
    params = clocks.PhaseGeneratorParams(phases=phases)
    return Dut(clocks.phase_generator(params).netlist(tech), tech, folder, params)


@pytest.mark.parametrize("phases", [3, 17])
def test_the_verilog_passes(phases, tech, tmp_path):
    assert phase_logic.run(generator(phases, tech, tmp_path)) == {"logic_tests": 4}


@pytest.mark.parametrize("phases", [2, 18])
def test_other_counts_are_refused(phases):
    with pytest.raises(ParameterError, match="3 to 17"):
        clocks.clock_phases(phases)


@pytest.mark.parametrize(
    ("sound", "faulty", "failing"),
    [
        ("~|slot[PHASES-2:0]", "slot[PHASES-1] | ~|slot", {RECOVERY}),  # a plain ring
        (" or negedge rst_n", "", {RESET}),  # a synchronous reset
        ("slot & {PHASES{~d1}}", "slot & {PHASES{~clk}}", {ONE_HOT}),  # no gap
        ("posedge gap", "posedge clk", {ORDER, RESET, RECOVERY}),  # a glitch
    ],
)
def test_a_fault_in_the_verilog_fails_its_test(sound, faulty, failing, tech, tmp_path):
    text = "".join(path.read_text() for path in clocks._VERILOG)
    assert text.count(sound) == 1
    part = logic(written(tmp_path, text.replace(sound, faulty)), "phase_generator", {"PHASES": 3}, tests=clocks._TESTS)
    assert failing <= {outcome.test for outcome in run_on_verilog(part.inner, tech, tmp_path) if outcome.failure}


@pytest.fixture(scope="module")
def chip(tech, tmp_path_factory):
    """The generator two levels down, on nets of other names, with an analogue switch on each output."""
    block = Circuit("block", "clock run a b", "vss vdd")
    block.add("clocks", clocks.clock_phases2(), clk="clock", rst_n="run", phi1="first", phi2="second")
    for net in ("first", "second", "phih", "phis", "reset"):
        block.add(f"switch_{net}", fet(Size(w=1, l=0.15, fingers=1), d="a", g=net, s="b", b="vss"))
    top = Circuit("chip", "clk rst_n a b", "vss vdd")
    top.add("core", block, clock="clk", run="rst_n")
    folder = tmp_path_factory.mktemp("chip")
    assert_clean(top, tech, folder)
    return top, laid_out(top, tech, folder)


def test_logic_is_found_inside_a_chip_with_resistive_wires(chip, tech, tmp_path):
    circuit, layout = chip
    netlist = extract_parasitics(extract(layout, tech), tech, "rc")
    assert netlist.resistors
    assert check_logic(Dut(netlist, tech, tmp_path), circuit) == {"logic_tests": 4}
    assert "sky130_fd_sc_hd__dfrtp_1" in (tmp_path / "core.clocks" / "layout.v").read_text()


def test_swapped_phases_in_the_layout_fail(chip, tech, tmp_path):
    circuit, layout = chip
    netlist, swap = extract(layout, tech).netlist, {"core.first": "core.second", "core.second": "core.first"}
    devices = tuple(replace(d, nets=tuple(swap.get(net, net) for net in d.nets)) for d in netlist.devices)
    with pytest.raises(DesignError, match=rf"core.clocks fails .* first {ORDER}: slot 1, clk=0"):
        check_logic(Dut(replace(netlist, devices=devices), tech, tmp_path), circuit)


def test_a_lost_contact_in_the_layout_fails(chip, tech, tmp_path):
    circuit, layout = chip
    copy = layout.top.layout().dup()
    top = copy.cell(layout.top.name).flatten(True)
    (label,) = (text for text in top.shapes(copy.layer(*tech.layers["met1.label"])) if text.text_string[-5:] == "slot1")
    contacts = top.shapes(copy.layer(*tech.layers["mcon"]))
    stub = db.Region(top.shapes(copy.layer(*tech.layers["met1"]))).merged().interacting(db.Texts(label.text))
    left = db.Region(contacts).not_interacting(stub)
    contacts.clear()
    contacts.insert(left)
    copy.write(str(path := tmp_path / "broken.gds"))
    with pytest.raises(DesignError, match=r"in the layout, net .* has no gate to drive it"):
        check_logic(Dut(extract(read_layout(path), tech).netlist, tech, tmp_path), circuit)


def test_a_circuit_without_logic_cannot_pass(tech, tmp_path):
    circuit = Circuit("plain", "a b")
    circuit.add("m", fet(Size(w=1, l=1, fingers=1), d="a", g="a", s="b", b="b"))
    with pytest.raises(InputError, match="no logic to test"):
        check_logic(Dut(circuit.netlist(tech), tech, tmp_path), circuit)


def test_timing_and_power_under_load(tech, tmp_path):
    """Each slot charges reset, one phi and the other earlies, so the loads alone take 4·C·V²·f."""
    found = phase_timing.run(generator(3, tech, tmp_path), PhaseTiming(load=500e-15, period=1e-6))
    loads = 4 * 500e-15 * 1.8**2 / 1e-6
    assert loads < found["power"] < 1.5 * loads
    assert 1e-9 < found["non_overlap"] < 4e-9
    assert 1e-9 < found["early_opening"] < 4e-9
