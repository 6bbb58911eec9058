from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sim_helpers import extracted

from ranvier.cells.blocks.digital import logic
from ranvier.flow.circuit import Circuit
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.mixed import replay
from ranvier.flow.primitives import Size, fet
from ranvier.flow.sim import Dut
from ranvier.flow.verdict.conditions import Samples
from ranvier.sims.lib.digital_inputs import as_sources, clocked

DESIGNS = Path(__file__).parents[2] / "logic_designs"
PERIOD, STOP = 40e-9, 200e-9
INPUTS = clocked(PERIOD, STOP) | {"up": [(0, 1), (1.5 * PERIOD, 0)], "enable": [(0, 1)]}


def design():
    """A counter whose lowest bit pulls a wire down."""
    c = Circuit("puller", ports="clk rst_n up enable wire", supplies="vss vdd")
    c.add("counter", logic(DESIGNS / "counter.v", "counter", {"BITS": 2}))
    c.add("pull", fet(Size(), d="wire", g="count0", s="vss", b="vss"))
    return c


def wire_levels(dut, sources=""):
    bench = f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\nR1 vdd wire 50k\n{sources}"
    (waves,) = dut.simulate("pulled", bench, f"tran 1n {STOP}", save=["v(wire)"])
    return np.interp(PERIOD * (np.arange(5) + 0.9), waves.sweep, waves.v("wire"))


@pytest.mark.parametrize("view", ["schematic", "layout"])
def test_the_rest_of_the_chip_sees_what_the_transistors_would_give(view, tech, tmp_path):
    netlist = design().netlist(tech) if view == "schematic" else extracted(design(), tech, tmp_path)
    dut = Dut(netlist, tech, tmp_path)
    chip = replay(dut, design(), INPUTS, STOP)
    assert [device.nets[1] for device in chip.netlist.devices if len(device.nets) == 4] in (["count0"], ["count0"] * 2)
    levels = wire_levels(chip)
    assert list(levels > 0.9) == [count % 2 == 0 for count in (2, 3, 2, 1, 0)]
    assert levels == pytest.approx(wire_levels(dut, as_sources(INPUTS, 1.8)), abs=1e-3)


def test_an_output_can_be_kept_still(tech, tmp_path):
    dut = Dut(design().netlist(tech), tech, tmp_path)
    assert min(wire_levels(replay(dut, design(), INPUTS, STOP, still=["count0"]))) > 1.7
    with pytest.raises(InputError, match="'count' is no output"):
        replay(dut, design(), INPUTS, STOP, still=["count"])


def test_at_the_reference_accuracy_the_logic_stays_as_transistors_on_its_own_supply(tech, tmp_path):
    dut = Dut(design().netlist(tech), tech, tmp_path, short_cuts=False)
    chip = replay(dut, design(), INPUTS, STOP)
    assert len(chip.netlist.devices) > 50 and "Rlogic" not in chip.instance()
    assert not any("vdd" in device.nets for device in chip.netlist.devices)
    assert list(wire_levels(chip) > 0.9) == [count % 2 == 0 for count in (2, 3, 2, 1, 0)]
    assert max(wire_levels(chip.with_edges({"count0": [(0, 1)]}))) < 0.9


def test_a_chip_of_a_monte_carlo_run_keeps_its_deviations(tech, tmp_path):
    def current(dut, sources=""):
        bench = f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\nVwire wire 0 1\n{sources}"
        (waves,) = dut.simulate("pulled", bench, f"tran 1n {1.4 * PERIOD}", save=["i(vwire)"], reltol=1e-5)
        return waves.i("vwire")[-1]

    nominal = Dut(design().netlist(tech), tech, tmp_path)
    chip = replace(nominal, samples=Samples(1, range(3, 4)))
    plain, deviating = (current(replay(dut, design(), INPUTS, STOP)) for dut in (nominal, chip))
    assert current(chip, as_sources(INPUTS, 1.8)) - plain == pytest.approx(deviating - plain, rel=0.05)
    assert abs(deviating / plain - 1) > 1e-4


@pytest.mark.parametrize(
    ("inputs", "kind", "cause"),
    [
        (INPUTS | {"clock": [(0, 0)]}, InputError, "'clock' is no input.*clk"),
        (INPUTS | {"up": [(1e-9, 0)]}, InputError, "in order from time 0"),
        (INPUTS | {"up": [(0, 2)]}, InputError, "0 or 1"),
        (clocked(PERIOD, STOP), InputError, "nothing gives the edges of (up|enable)"),
        (INPUTS | {"rst_n": [(0, 1)]}, DesignError, "count0 is unknown"),
    ],
)
def test_a_fault_is_named(inputs, kind, cause, tech, tmp_path):
    with pytest.raises(kind, match=cause):
        replay(Dut(design().netlist(tech), tech, tmp_path), design(), inputs, STOP)
