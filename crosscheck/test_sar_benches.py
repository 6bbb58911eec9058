from dataclasses import replace

import numpy as np
import pytest
from sim_helpers import extracted

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.netlist import Parasitic
from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.spec import load_spec
from ranvier.flow.verdict.conditions import Samples
from ranvier.sims.designs.sar import converter as sar
from ranvier.sims.lib.stimuli import piecewise

pytestmark = pytest.mark.quick


def chip(name, tech, folder, *changes, is_extracted=False):
    design = load_spec(name, changes).design
    netlist = extracted(design.circuit, tech, folder) if is_extracted else design.schematic
    return Dut(netlist, tech, folder, design.params, explaining=False)


def with_parasitic(dut, a, b, farads):
    return replace(dut, netlist=replace(dut.netlist, capacitors=(*dut.netlist.capacitors, Parasitic(a, b, farads))))


def test_a_planted_parasitic_shows_in_the_linearity_and_in_the_codes(tech, tmp_path):
    """Two units more on the n side's third bit of five, in the extracted converter of six bits."""
    sound, p = chip("sar_adc8", tech, tmp_path, "params.bits=6", is_extracted=True), sar.Sar()
    damaged = with_parasitic(sound, "topn", "dac_m.plate2", 16e-15)
    before, after = (find_bench("sar_array").run(dut) for dut in (sound, damaged))
    assert max(before["inl"], before["dnl"]) < 0.1 and min(after["inl"], after["dnl"]) > 0.9
    assert find_bench("sar_logic").run(sound) == {"logic_tests": 4}

    # Near the middle, since the comparator takes some 2% of so small an array's gain, and the thresholds lack that.
    edges, wanted = sar.thresholds(damaged, p), np.array([24, 37, 40])
    volts, times = (edges[wanted - 1] + edges[wanted]) / 2, np.array([0.6, 0.7, 1.6, 1.7]) / p.rate
    assert not np.array_equal(np.searchsorted(sar.thresholds(sound, p), volts), wanted)
    steps = (piecewise(f"source{s}", times, 0.9 + by * volts[[0, 1, 1, 2]]) for s, by in (("p", 0.5), ("n", -0.5)))
    assert np.array_equal(sar.convert(damaged, p, "steps", "\n".join(steps), 3)[0], wanted)


def test_conversions_confirm_a_chip_s_thresholds_and_refute_another_s(tech, tmp_path):
    dut, p = chip("sar_adc8", tech, tmp_path, "params.bits=6"), sar.Sar()
    dut = replace(dut, samples=Samples(1, range(20), linear=True))
    assert 1e-3 < np.mean(find_bench("sar_array").sample(dut)["input_offset"]) < 5e-3
    search = sar._converter(dut, p).search()
    with pytest.raises(DesignError, match="gives the codes"):
        sar.confirm(replace(dut, samples=None), p, replace(search, offsets=search.offsets + search.lsb / 3), "other")


def test_a_dac_s_plate_and_control_wire_both_count(tech, tmp_path):
    """A tenth of a unit adds 0.1 LSB from the plate, and takes twice that from a wire that falls twice as far."""
    dac, bench = chip("capacitor_dac", tech, tmp_path), find_bench("dac_array")
    assert bench.run(dac) == pytest.approx({"inl": 0, "dnl": 0, "full_scale": 0.9 * 127 / 128}, abs=1e-5)
    for net, error in (("plate0", 0.1), ("low0", 0.2)):
        assert bench.run(with_parasitic(dac, "top", net, 0.8e-15))["dnl"] == pytest.approx(error, rel=0.03)


def test_a_comparator_that_answers_backwards_fails(tech, tmp_path):
    dut = chip("comparator", tech, tmp_path)
    values = find_bench("comparator").run(dut)
    assert values["offset"] < 25e-6 and 0.1e-3 < values["input_noise"] < 1e-3 and values["decision_time"] < 5e-9
    swap = {"inp": "inn", "inn": "inp"}
    devices = tuple(replace(d, nets=tuple(swap.get(net, net) for net in d.nets)) for d in dut.netlist.devices)
    with pytest.raises(DesignError, match="not those of a comparator"):
        find_bench("comparator").run(replace(dut, netlist=replace(dut.netlist, devices=devices)))


def test_a_comparator_that_does_not_reset_has_no_decision_time(tech, tmp_path):
    dut, bench = chip("comparator", tech, tmp_path, "params.n_output.l=20um"), find_bench("comparator")
    with pytest.raises(DesignError, match="has not forgotten"):
        bench.run(dut, bench.params(load=1e-12))


def test_a_dac_whose_drivers_cannot_reach_the_reference_fails(tech, tmp_path):
    dac, bench = chip("capacitor_dac", tech, tmp_path), find_bench("dac_step")
    assert 0.1e-9 < bench.run(dac)["settling_time"] < 20e-9
    with pytest.raises(DesignError, match="has not settled"):
        bench.run(dac, bench.params(vref=0.1))


def test_a_converter_that_loses_its_signal_has_no_effective_bits(tech, tmp_path):
    dut, bench = chip("sar_adc8", tech, tmp_path, "params.bits=6"), find_bench("sar_sine")
    with pytest.raises(DesignError, match=r"the codes hold \d+% of the sine"):
        bench.run(dut, bench.params(source=5e6, conversions=16))


def test_a_resolution_out_of_range_is_refused():
    with pytest.raises(InputError, match=r"params\.bits.*10"):
        load_spec("sar_adc8", ["params.bits=11"])
