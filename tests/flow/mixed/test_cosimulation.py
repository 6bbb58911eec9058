import math
import subprocess
from pathlib import Path

import numpy as np
import pytest

from ranvier.cells.blocks.digital import logic
from ranvier.flow.circuit import Circuit
from ranvier.flow.electrical.voltage import check_voltages
from ranvier.flow.errors import DesignError, InputError, ToolError
from ranvier.flow.mixed import cosimulate, run
from ranvier.flow.primitives import Size, fet
from ranvier.flow.sim import Dut
from ranvier.flow.sim.watch.watcher import Watch
from ranvier.flow.sim.waves import read_raw
from ranvier.sims.lib.edges import edge_times

VERILOG = Path(__file__).parents[2] / "logic_designs/relaxation.v"
RELEASED = "Vrst rst_n 0 pwl(0 0 10n 0 11n 1.8)"
TAU = (98e3 + 2e3) * 10e-12  # with the resistance behind an output
TEST = """
import cocotb
from cocotb.triggers import Timer
from ranvier.flow.mixed.chip import analogue

@cocotb.test()
async def charges(dut):
    async with analogue(dut, start={"Vdd": 1.8}) as chip:
"""


def design(top="relaxation", **parameters):
    c = Circuit("oscillator", ports="rst_n sense drive", supplies="vss vdd")
    c.add("core", logic(VERILOG, top, parameters))
    return c


@pytest.fixture
def oscillate(tech, tmp_path):
    def simulate(cards=RELEASED, circuit=None, test=None, supply="1.8", watch=None, short_cuts=True, **given):
        circuit = circuit or design()
        dut = Dut(circuit.netlist(tech), tech, tmp_path, watch=watch, short_cuts=short_cuts)
        if test:
            given["tests"], supply = tmp_path / "own_tests.py", "external"
            given["tests"].write_text(TEST + "".join(f"        {line}\n" for line in test))
        bench = f"{dut.instance(vss='0')}\nVdd vdd 0 {supply}\nR1 drive sense 98k\nC1 sense 0 10p\n{cards}"
        return cosimulate(dut, circuit, "loop", bench, **{"step": 2e-9, "stop": 3e-6} | given)

    return simulate


def test_a_closed_loop_has_the_period_of_its_closed_form_and_its_deck_runs_alone(oscillate, tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text("option rshunt=1k\n")
    monkeypatch.setenv("SPICE_USERINIT_DIR", str(tmp_path))  # which the shared library would read first
    waves = oscillate()
    rises = waves.sweep[1:][np.diff(1 * (waves.v("drive") > 0.9)) > 0]
    assert np.diff(rises)[1:] == pytest.approx([2 * TAU * math.log(0.6 / 0.4)] * 2, rel=0.02)
    assert "pfet" not in (tmp_path / "loop.cir").read_text()  # the gates are gone

    subprocess.run(["ngspice", "-n", "-b", "loop.cir"], cwd=tmp_path, check=True, capture_output=True)
    alone = read_raw((tmp_path / "loop.1.raw").read_bytes())
    assert np.interp(waves.sweep, alone["time"], alone["v(sense)"]) == pytest.approx(waves.v("sense"), abs=1e-3)


def test_a_run_that_only_stops_for_the_logic_has_its_edges_in_fewer_points(oscillate):
    given = {"step": 10e-9, "stop": 2e-6, "logic_delay": 2e-9, "logic_edge": 5e-9}
    brisk, plain = oscillate(**given), oscillate(**given, short_cuts=False)
    found, wanted = (edge_times(waves.sweep, waves.v("drive"), 0.9, rising=False) for waves in (brisk, plain))
    assert len(wanted) == 2 and found == pytest.approx(wanted, abs=given["step"])
    assert len(brisk.sweep) < len(plain.sweep) - 3 * len(wanted)


def test_all_but_the_logic_is_watched(oscillate, tech):
    circuit = design()
    circuit.add("load", fet(Size(), d="vss", g="high", s="vss", b="vss"))
    watch = Watch(netlist := circuit.netlist(tech), tech, "tt")
    cards = f"{RELEASED}\nVhigh xdut.high 0 pwl(0 0 100n 2.5)"
    waves = oscillate(cards, circuit, watch=watch, stop=0.2e-6, save=["v(sense)"])
    assert "v(sense)" in waves.vectors and "v(vdd)" not in waves.vectors
    checked = check_voltages(watch.record, netlist, tech)
    assert {each.quantity for each in checked.violations if each.where.startswith("load")} == {"Vgs"}
    assert watch.record.metered == watch.record.seen and "runs in Verilog" in dict(checked.not_made)["voltage"]


def test_a_cocotb_test_drives_sources_and_sees_both_sides(oscillate):
    test = [
        "await chip.wait(100e-9)",
        "assert not dut.drive.value and abs(chip.v('vdd') - 1.8) < 1e-9",
        "chip.set('Vrst', 1.8)",
        "await chip.wait(500e-9)",
        f"assert dut.drive.value and abs(chip.v('sense') - {1.8 * (1 - math.exp(-498.5e-9 / TAU))}) < 2e-3",
        "chip.set('Vrst', 0)",
    ]
    waves = oscillate("Vrst rst_n 0 external", test=test, step=50e-9, stop=1e-6)
    assert waves.sweep[-1] == pytest.approx(1e-6)
    assert np.interp([99e-9, 100.5e-9, 599e-9, 602e-9], waves.sweep, waves.v("rst_n")) == pytest.approx(
        [0, 0.9, 1.8, 0]
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"test": ["await chip.wait(1e-7)", "assert chip.v('sense') > 1, 'too low'"]}, "charges fails: .*too low"),
        ({"test": ["await chip.wait(1e-3)"], "step": 1e-7}, "waits beyond 3e-06 s"),
        ({"cards": "Vrst rst_n 0 1.8"}, "no state in common"),
        ({"supply": "1.2"}, "the logic has 1.2 V"),
        ({"cards": ".subckt own a\nVin a 0 external\n.ends\nXown rst_n own", "step": 1e-7}, "outside subcircuits"),
        ({"cards": f"{RELEASED}\nQ1 a b c missing"}, "ngspice stopped"),
        ({"circuit": lambda: design("forgetful")}, "output drive of the logic is unknown"),
        ({"circuit": lambda: design(DELAYS=60), "step": 1e-7, "logic_delay": 5e-9}, "Raise logic_delay"),
    ],
)
def test_a_fault_is_named(oscillate, given, cause):
    with pytest.raises(DesignError, match=cause):
        oscillate(**given | {"circuit": given.get("circuit", design)()})


def test_bad_requests_are_refused(oscillate, monkeypatch):
    with pytest.raises(InputError, match=r"no logic 'cor'.*core"):
        oscillate(block="cor")
    with pytest.raises(InputError, match="logic_edge above zero"):
        oscillate(logic_edge=0)
    two = design()
    two.add("other", logic(VERILOG, "relaxation"), drive="spare")
    with pytest.raises(InputError, match="Give one of core, other"):
        oscillate(circuit=two)
    monkeypatch.setattr(run, "shared_library", lambda: None)
    with pytest.raises(ToolError, match="libngspice0"):
        oscillate()
