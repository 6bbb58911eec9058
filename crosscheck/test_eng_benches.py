"""The blocks against closed forms, and the whole amplifier's benches against damage. crosscheck/ has the layouts."""

import math
from dataclasses import replace

import pytest
from logic_helpers import run_on_verilog, written
from sim_helpers import measure
from sweeps import assert_clean

from ranvier import cells
from ranvier.cells.blocks.digital import VERILOG, logic
from ranvier.cells.designs.eng.amplifier import EngParams
from ranvier.cells.designs.eng.charge_amplifier import ChargeAmplifierParams
from ranvier.cells.designs.eng.common_mode import CommonModeParams
from ranvier.cells.designs.eng.preamplifier import PreamplifierParams
from ranvier.flow.errors import DesignError, ParameterError
from ranvier.flow.netlist import Parasitic
from ranvier.flow.sim import Dut, find_bench
from ranvier.sims.designs.eng.velocity import Selection, eng_velocity

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("cell", "params"),
    [(cells.charge_amplifier, ChargeAmplifierParams()), (cells.common_mode_amplifier, CommonModeParams())],
)
def test_a_block_is_clean_by_itself(cell, params, tech, tmp_path):
    assert_clean(cell(params), tech, tmp_path)


@pytest.mark.parametrize("gain", [20, 76])
def test_the_preamplifier_has_its_gain_and_the_band_of_its_filter(gain, tech, tmp_path):
    values = measure(cells.preamplifier, PreamplifierParams(gain=gain, filter=500e3), tech, tmp_path)
    assert values["gain"] == pytest.approx(gain, rel=0.08)
    assert values["bandwidth"] == pytest.approx(1 / (2 * math.pi * 2 * 500e3 * 10e-12), rel=0.05)
    shot = math.sqrt(2 * 2 * 1.6e-19 * 105e-6 * 4900) / (105e-6 / 0.0267)  # of an ideal bipolar pair
    assert shot < values["input_noise"] < 0.8e-6


@pytest.mark.parametrize("inverting", [False, True])
def test_the_common_mode_amplifier_ignores_the_difference(inverting, tech, tmp_path):
    values = measure(cells.common_mode_amplifier, CommonModeParams(inverting=inverting), tech, tmp_path)
    assert values["dc_gain_db"] > 30 and values["common_mode_error"] < 0.03


def test_the_charge_amplifier_has_the_ratio_of_its_capacitors(tech, tmp_path):
    values = measure(cells.charge_amplifier, ChargeAmplifierParams(feedback=2e-12), tech, tmp_path)
    assert values["gain"] == pytest.approx(5, rel=0.01) and 0.1e-6 < values["settling_time"] < 5e-6


def planted(tech, folder, a, b, farads):
    netlist = cells.eng(EngParams()).netlist(tech)
    return Dut(replace(netlist, capacitors=(Parasitic(a, b, farads),)), tech, folder, EngParams(), explaining=False)


def test_a_stray_capacitor_on_the_top_plate_gives_its_common_mode_gain(tech, tmp_path):
    values = find_bench("eng_stage").run(planted(tech, tmp_path, "stage.top2", "vss", 0.5e-12))
    assert values["stage_common_mode_gain_db"] == pytest.approx(20 * math.log10(0.5), abs=0.2)
    assert values["stage_gain"] == pytest.approx(10 + 0.5 / 2, rel=0.01)


def test_coupling_between_the_channels_shows_as_crosstalk(tech, tmp_path):
    values = find_bench("eng_periodic").run(planted(tech, tmp_path, "amplified1p", "amplified2p", 3e-12))
    assert 600 < values["gain"] < 1000 and values["input_noise"] < 1e-6
    assert values["crosstalk"] > 1e-3


def test_a_short_aperture_has_the_gain_and_the_band_that_it_is_sized_for(tech, tmp_path):
    params = EngParams(gain=600, aperture=6, bandwidth=17e3)
    values = find_bench("eng_periodic").run(Dut(cells.eng(params).netlist(tech), tech, tmp_path, params))
    assert values["gain"] == pytest.approx(600, rel=0.05) and values["bandwidth"] == pytest.approx(17e3, rel=0.02)
    assert values["timing_error"] < 1e-8 and values["offset"] < 2e-5 and values["psrr_db"] > 75


def test_a_capacitor_from_the_supply_to_one_input_spoils_the_rejection(tech, tmp_path):
    divided = 2 * math.pi * 5e3 * 100e-12 * 1e3  # by the electrode, at the top of the band
    values = find_bench("eng_periodic").run(planted(tech, tmp_path, "vdd", "in2p", 100e-12))
    assert values["psrr_db"] == pytest.approx(-20 * math.log10(divided), abs=1)


def test_a_slow_bias_line_fails_the_start_up(tech, tmp_path):
    with pytest.raises(DesignError, match="does not start from a supply ramp"):
        find_bench("eng_start_up").run(planted(tech, tmp_path, "ibias", "vss", 10e-9))


def test_a_load_on_a_phase_shows_in_the_power(tech, tmp_path):
    """The replay's sources charge it for nothing. In three slots the logic raises `transfer1` once."""
    loads = (planted(tech, tmp_path, "transfer1", "vss", farads) for farads in (1e-15, 20e-12))
    light, heavy = (find_bench("eng_transistors").run(dut)["power"] for dut in loads)
    assert heavy - light == pytest.approx(20e-12 * 1.8**2 / 15e-6, rel=0.2)


@pytest.mark.parametrize(
    ("sound", "faulty", "failing"),
    [
        ("wanted & late", "wanted", "a_switch_opens_before_the_next_one_closes"),
        ("ahead == 17", "ahead == 16", "every_delay_has_its_slots_in_both_modes"),
        ("APERTURE >= 37", "APERTURE >= 38", "every_delay_has_its_slots_in_both_modes"),
        ("slot >= 19", "slot == 19", "it_recovers_from_any_state"),
    ],
)
def test_a_fault_in_the_verilog_fails_its_test(sound, faulty, failing, tech, tmp_path):
    text = (VERILOG.parent / "designs/eng/eng_phases.v").read_text()
    assert text.count(sound) == 1
    part = logic(
        written(tmp_path, text.replace(sound, faulty)), "eng_phases", tests="ranvier.sims.designs.eng.phase_tests"
    )
    assert failing in {outcome.test for outcome in run_on_verilog(part.inner, tech, tmp_path) if outcome.failure}


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"gain": 2000}, "nearest legal value is 1200"),
        ({"buffer": True}, "differential: true"),
        ({"bandwidth": 1e6}, "bandwidth.*no room"),
    ],
)
def test_an_impossible_amplifier_is_refused(params, cause):
    with pytest.raises(ParameterError, match=cause):
        cells.eng(EngParams(**params))


def test_a_velocity_beyond_the_delays_is_refused():
    with pytest.raises(ParameterError, match="5 µs to 80 µs"):
        eng_velocity.check(EngParams(), Selection(velocities=[15]))
