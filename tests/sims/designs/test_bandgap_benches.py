"""The bandgap's schematic: its outputs against closed forms, and its benches against other methods and faults."""

import math
from dataclasses import replace

import pytest
from sim_helpers import rewired, without

from ranvier.cells.designs.bandgap.reference import BandgapParams, bandgap
from ranvier.flow.dut import Dut
from ranvier.flow.errors import DesignError, ParameterError
from ranvier.flow.sim import Conditions
from ranvier.sims.designs.bandgap.drive import Loads, running
from ranvier.sims.designs.bandgap.loops import bandgap_loops, bandgap_states
from ranvier.sims.designs.bandgap.static import bandgap_outputs, bandgap_port
from ranvier.sims.designs.bandgap.transients import Ramps, bandgap_recovery, bandgap_start_up
from ranvier.sims.lib.measure import crossover


def built(tech, folder, conditions=None, **given):
    params = BandgapParams(**given)
    return Dut(bandgap(params).netlist(tech), tech, folder, params, conditions or Conditions(), explaining=False)


@pytest.fixture
def dut(tech, tmp_path):
    return built(tech, tmp_path)


@pytest.mark.parametrize(
    ("vref", "ibias", "conditions"),
    [
        (0.75, 1.25e-6, Conditions()),
        (0.65, 0.625e-6, Conditions(1.62, -40, "ss")),
        (0.95, 5e-6, Conditions(1.62, 125, "ff")),
    ],
)
def test_the_outputs_follow_their_parameters_from_one_state(vref, ibias, conditions, tech, tmp_path):
    values = bandgap_outputs.run(dut := built(tech, tmp_path, conditions, vref=vref, ibias=ibias))
    assert values["vref"] == pytest.approx(vref, rel=0.01) and values["ibias"] == pytest.approx(ibias, rel=0.06)
    assert values["vref_drift"] < 50 and bandgap_states.run(dut) == {"operating_points": 1}


def test_a_bias_between_two_fingers_is_refused():
    with pytest.raises(ParameterError, match=r"nearest legal value is 1\.25uA"):
        bandgap(BandgapParams(ibias=1e-6))


def test_a_wrong_gain_drifts_by_what_it_adds_of_the_thermal_voltage(tech, tmp_path):
    values = bandgap_outputs.run(built(tech, tmp_path, gain=BandgapParams().gain + 2))
    slope = 2 * 86.17e-6 * math.log(24)  # V/°C
    assert values["vref_drift"] == pytest.approx(1e6 * slope / (1.24 + slope * 315), rel=0.05)


def test_the_margin_of_the_core_is_that_of_middlebrooks_double_injection(dut):
    cut = replace(dut, netlist=rewired(dut.netlist, {"bandgap": "fed"}, ("source", "level")))  # both follow `drive`
    circuit = f"""Vdd vdd 0 1.8
        {running(cut, Loads(), "series")}
        Vseries xseries.bandgap xseries.fed 0 ac 1
        {running(cut, Loads(), "shunt")}
        Vshunt xshunt.bandgap xshunt.fed 0
        Ishunt 0 xshunt.bandgap 0 ac 1"""
    (ac,) = cut.simulate("cut", circuit, "ac dec 20 1k 3meg")
    by_voltage = -ac.v("xseries.fed") / ac.v("xseries.bandgap")
    by_current = -ac.i("vshunt") / (1 + ac.i("vshunt"))
    loop = (by_voltage * by_current - 1) / (by_voltage + by_current + 2)
    assert bandgap_loops.run(dut)["core_phase_margin"] == pytest.approx(crossover(ac, loop, "it")[1], abs=2)


def test_each_loop_needs_its_capacitor(dut):
    values = bandgap_loops.run(replace(dut, netlist=without(without(dut.netlist, "compensation"), "buffer.reservoir")))
    assert values["core_phase_margin"] < 50 and values["buffer_phase_margin"] < 50


def test_the_recovery_is_that_of_the_output_resistance_and_the_load(dut):
    farads = 40e-12 + 240 * 8 * 8e-15  # with the reservoir's gate oxide
    expected = bandgap_port.run(dut)["output_resistance"] * farads * math.log(18e-12 * 0.25 / farads / 1e-3)
    assert bandgap_recovery.run(dut)["recovery_time"] == pytest.approx(expected, rel=0.15)


def test_without_its_start_up_circuit_it_has_a_second_state_and_stays_there(tech, tmp_path):
    dut, quick = built(tech, tmp_path, Conditions(1.62, -40)), Ramps(supply_rises=(1e-6,))
    assert bandgap_start_up.run(dut, quick)["start_up_time"] < 200e-6
    stalled = replace(dut, netlist=without(dut.netlist, "kick"))
    assert bandgap_states.run(stalled) == {"operating_points": 3}  # the third lies between them, and is unstable
    with pytest.raises(DesignError, match="has not settled"):
        bandgap_start_up.run(stalled, quick)
