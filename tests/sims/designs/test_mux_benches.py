from dataclasses import replace

import numpy as np
import pytest
from sim_helpers import measure

from ranvier import cells
from ranvier.cells.blocks.multiplexer import MultiplexerParams
from ranvier.cells.designs.sar.programmable import ProgrammableParams
from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.netlist import Parasitic
from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.spec import load_spec
from ranvier.flow.verdict.conditions import Samples
from ranvier.sims.designs.sar.mux_drive import Recording
from ranvier.sims.designs.sar.mux_static import parked_changes, scan_changes
from ranvier.sims.designs.sar.mux_transients import Conversions


def test_a_capacitor_across_an_open_gate_shows_as_crosstalk(tech, tmp_path):
    """1 pF behind 100 kΩ passes ωRC of a channel at 10 kHz."""
    params = MultiplexerParams(channels=3)
    sound = cells.multiplexer(params).netlist(tech)
    leaky = replace(sound, capacitors=tuple(Parasitic(f"in2{side}", f"out{side}", 1e-12) for side in "pn"))
    before, after = (measure(cells.multiplexer, params, tech, tmp_path, netlist=netlist) for netlist in (sound, leaky))
    assert before["crosstalk"] < 1e-4 and 1e3 < before["on_resistance"] < 20e3
    assert after["crosstalk"] == pytest.approx(6.283e-8 * (100e3 + before["on_resistance"]), rel=0.05)


def test_the_programmable_gains_follow_the_capacitors(tech, tmp_path):
    values = measure(cells.programmable_amplifier, ProgrammableParams(high_gain=12, low_gain=4), tech, tmp_path)
    # Finite loop gain takes a share, and for spikes so do the band's two edges and the tuned resistor's gates.
    assert 0.9 < 10 ** (values["field_gain_db"] / 20) / (4 * 6) < 1
    assert 0.7 < 10 ** (values["spike_gain_db"] / 20) / (12 * 6) < 1
    assert values["spike_low_corner"] < values["field_high_corner"] < values["spike_high_corner"]


def two_channels(tech, folder):
    design = load_spec("mux_sar8", ["params.channels=2", "params.converter.bits=6"]).design
    return Dut(design.schematic, tech, folder, design.params, explaining=False)


def test_a_capacitor_from_the_supply_to_one_gate_spoils_the_rejection(tech, tmp_path):
    """It passes its share of the input capacitor, 1.15 pF."""
    sound, bench = two_channels(tech, tmp_path), find_bench("mux_supply")
    coupled = replace(sound.netlist, capacitors=(Parasitic("vdd", "preamplifier1.gatep", 11.5e-15),))
    assert bench.run(sound)["psrr_db"] > 100
    assert bench.run(replace(sound, netlist=coupled))["psrr_db"] == pytest.approx(40, abs=1)


def test_a_start_up_fails_if_the_amplifiers_have_not_arrived(tech, tmp_path):
    dut, bench = two_channels(tech, tmp_path), find_bench("mux_start_up")
    assert 0.1 < bench.run(dut)["start_up_time"] < 60
    with pytest.raises(DesignError, match="does not start from a supply ramp"):
        bench.run(dut, bench.params(warm_up=10e-3))


def test_mismatch_moves_the_gains_by_a_little(tech, tmp_path):
    dut = replace(two_channels(tech, tmp_path), samples=Samples(1, range(2), linear=True))
    for decibels in (parked_changes(dut, Recording()) | scan_changes(dut, Recording())).values():
        assert decibels[0] != decibels[1] and decibels == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize(
    ("code", "residue", "error"), [(53, 0.9, 0), (54, -0.9, 0), (54, -0.4, 1), (52, -0.05, 1), (57, 0.9, 4)]
)
def test_codes_agree_across_a_transition_but_not_half_a_step_apart(code, residue, error):
    """The residue of an odd code is its place in that code, and that of an even one is 1 less."""
    own, other = (Conversions(np.array([c]), np.array([r]), 0.9, 0) for c, r in ((53, 0.95), (code, residue)))
    assert own.error(other, lsb=1) == error


def test_the_logic_of_a_count_that_is_no_power_of_two(tech, tmp_path):
    design = load_spec("mux_sar8", ["params.channels=3", "params.converter.bits=6"]).design
    assert find_bench("mux_logic").run(Dut(design.schematic, tech, tmp_path, design.params)) == {"logic_tests": 5}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("params.amplifier.low_gain=3", "even number"),
        ("params.amplifier.low_gain=24", "below high_gain"),
        ("params.channels=17", "16"),
        ("bench_params.channel=8", "channels are 0 to 7"),
    ],
)
def test_what_cannot_be_built_or_measured_is_refused(change, reason):
    with pytest.raises(InputError, match=reason):
        load_spec("mux_sar8", [change])
