"""The two-channel bench notices each kind of damage to its circuit."""

from dataclasses import replace

import pytest
from sim_helpers import measure, rewired, without

from ranvier.cells.designs.vsr.delay_add import DelayAdd2Params, delay_add2
from ranvier.flow.errors import DesignError
from ranvier.flow.netlist import Parasitic
from ranvier.flow.spec import SpecError, load_spec

pytestmark = pytest.mark.quick


@pytest.fixture
def netlist(tech):
    return delay_add2(DelayAdd2Params()).netlist(tech)


@pytest.fixture
def run(tech, tmp_path):
    return lambda netlist, **given: measure(delay_add2, None, tech, tmp_path, netlist=netlist, samples=6, **given)


def test_swapped_phases_are_one_step_off(run, netlist):
    values = run(rewired(netlist, {"phi1": "phi2", "phi2": "phi1"}, "switch"))
    assert values["delay_error"] == pytest.approx(10e-6, rel=0.01)


def test_a_missing_reset_fails_the_bench(run, netlist):
    with pytest.raises(DesignError, match="noise would move its output"):  # it sums its own noise for ever
        run(without(netlist, "switch_reset"))


def test_an_inverted_output_is_half_a_period_off(run, netlist):
    values = run(rewired(netlist, {"outp": "outn", "outn": "outp"}))
    assert values["delay_error"] == pytest.approx(1 / 6e3, rel=0.01)


def test_a_slow_input_and_a_larger_capacitor_show_at_their_size(run, netlist):
    slowed = rewired(netlist, {"in2p": "slowp", "in2n": "slown"})
    resistors = tuple(Parasitic(f"in2{side}", f"slow{side}", 200e3) for side in "pn")
    capacitors = tuple(Parasitic(f"plate1{side}", f"sum{side}", 0.1e-12) for side in "pn")
    values = run(replace(slowed, resistors=resistors, capacitors=capacitors))
    assert values["delay_error"] == pytest.approx(200e3 * 1e-12, rel=0.1)
    assert values["gain"] == pytest.approx(2.1, rel=0.005)
    assert values["gain_mismatch"] == pytest.approx(0.1 / 1.05, abs=0.005)


def test_a_generator_that_stands_still_is_named(run, netlist):
    with pytest.raises(DesignError, match="does not answer a rising edge of clk"):
        run(rewired(netlist, {"rst_n": "vss"}))


def test_a_frequency_above_nyquist_is_refused_with_the_spec():
    with pytest.raises(SpecError, match=r"frequency: an output every 3 steps carries less than 16666"):
        load_spec("delay_add2", ["bench_params.frequency=20kHz"])
