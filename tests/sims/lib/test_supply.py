import numpy as np
import pytest

from ranvier.flow.circuit import Circuit
from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.primitives import lone_capacitor
from ranvier.sims.lib.measure import fit_sine
from ranvier.sims.lib.supply import MOST_DB, PowerUp, on_supply, ramped, rejection_db, start_up_time, with_ripple

# A divider of a half on the supply, and a current into 1 MΩ: each with a time constant of 1 ms.
CARDS = """
    Vdd vdd 0 pwl(0 1.8
    + 1 1.8)
    Rtop vdd out 2meg
    Rbottom out 0 2meg
    Cout out 0 1n
    Ibias vdd bias 0.5u
    Rbias bias 0 1meg
    Cbias bias 0 1n
"""


@pytest.fixture
def dut(tech, tmp_path):
    c = Circuit("load", ports="out", supplies="vss")
    c.add("c", lone_capacitor(10e-15, "out", "vss"))
    return Dut(c.netlist(tech), tech, tmp_path)


def test_a_ramp_starts_from_zero_and_takes_the_slowest_nodes_time_constants(dut):
    p = PowerUp(supply_rise=1e-6, settled=0.9 * np.exp(-5))
    cards = ramped(dut.instance(vss="0") + CARDS, ["Vdd", "Ibias"], p.supply_rise)
    (waves,) = dut.simulate("ramp", cards, "tran 20u 10m")
    assert [waves.v(node)[0] for node in ("vdd", "out", "bias")] == [0, 0, 0]
    assert waves.i("vdd")[-1] == pytest.approx(0.45e-6 + 0.5e-6, rel=1e-3)
    assert start_up_time(waves, {"out": 0.9, "bias": 0.5}, p) == pytest.approx(5e-3, rel=0.01)
    with pytest.raises(DesignError, match=r"does not start from a supply ramp: bias ends at 0.500 V, not 0.600 V"):
        start_up_time(waves, {"out": 0.9, "bias": 0.6}, p)


def test_ripple_through_a_low_pass_is_rejected_by_its_gain(dut):
    cards = with_ripple(dut.instance(vss="0") + CARDS, ["Vdd"], 0.1, 1e3)
    (waves,) = dut.simulate("ripple", cards, "tran 10u 12m 8m")
    passed, _ = fit_sine(waves.sweep, waves.v("out"), 1e3)
    assert rejection_db(10, passed / 0.1) == pytest.approx(20 * np.log10(20 * abs(1 + 2j * np.pi)), abs=0.05)


def test_a_rejection_is_finite_and_needs_a_signal(dut):
    assert rejection_db(2, [0, 0.02j]) == pytest.approx([MOST_DB, 40])
    assert on_supply(dut, 1.0).conditions.supply == 1.0
    with pytest.raises(InputError, match="its gain is zero"):
        rejection_db(0, 1)


@pytest.mark.parametrize("name", ["Vd", "Rtop", "Ibias"])
def test_ripple_on_what_is_no_voltage_source_is_refused(name):
    with pytest.raises(InputError, match=f"no voltage source '{name}'"):
        with_ripple(CARDS, [name], 0.1, 1e3)
