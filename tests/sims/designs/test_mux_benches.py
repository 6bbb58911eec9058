from dataclasses import replace

import pytest
from sim_helpers import measure

from ranvier import cells
from ranvier.cells.blocks.multiplexer import MultiplexerParams
from ranvier.cells.designs.sar.programmable import ProgrammableParams
from ranvier.flow.errors import InputError
from ranvier.flow.netlist import Parasitic
from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.spec import load_spec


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
