"""The oscillator-based amplifier for 0.7 V as a schematic: its logic, its rings' rate, its matching and its start."""

from dataclasses import replace

import pytest
from test_time_domain_benches import schematic, with_nets

from ranvier.flow.errors import DesignError
from ranvier.flow.sim import Conditions, find_bench
from ranvier.flow.verdict.conditions import Samples


@pytest.fixture
def dut(tech, tmp_path):
    return schematic("vco_amplifier_robust", tech, tmp_path)


def run(name, dut, **changes):
    bench = find_bench(name)
    return bench.run(dut, bench.params(ibias=25e-9, step=20e-9, **changes))


@pytest.mark.quick
def test_the_counter_that_looks_ahead_passes_the_same_tests(dut):
    assert find_bench("vco_logic").run(dut) == {"logic_tests": 3}


@pytest.mark.quick
def test_the_rings_keep_their_rate_at_the_skewed_corners(dut):
    corners = (replace(dut, conditions=Conditions(0.63, 27, corner)) for corner in ("sf", "fs"))
    slow_pmos, fast_pmos = (run("vco_model", chip)["oscillator_frequency"] for chip in corners)
    assert slow_pmos == pytest.approx(fast_pmos, rel=0.25)


@pytest.mark.quick
def test_mismatch_gives_an_offset_and_the_tail_gives_the_rejection(dut):
    matched, sample = run("vco_matching", dut), replace(dut, samples=Samples(1, range(2, 3)))
    assert matched["static_gain_db"] == pytest.approx(40, abs=0.05) and matched["offset"] < 5e-6
    sound = run("vco_matching", sample)
    assert 5e-6 < sound["offset"] < 1e-3 and 70 < sound["psrr_db"] < matched["psrr_db"]
    # Switches that stay on make high-pass filters, which never match.
    assert run("vco_matching", with_nets(sample, "gm.p_reset_high", {"rst_n": "vss"}))["cmrr_db"] < 60


def test_it_starts_from_a_ramp_only_with_both_switches_on_its_pmos_gates(dut):
    dut = replace(dut, conditions=Conditions(0.63, 27, "fs"))
    assert 0.01 < run("vco_start_up", dut)["start_up_time"] < 0.3
    with pytest.raises(DesignError, match="does not start from a supply ramp"):
        run("vco_start_up", with_nets(dut, "gm.p_reset_high", {"rst_n": "vdd"}), warm_up=0.3)
