"""The multiplexed channel over its range, and a short scan of its layout."""

from dataclasses import replace

import pytest
from peers import magic_drc, shuttle_drc
from sim_helpers import extracted
from sweeps import assert_clean

from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.spec import load_spec
from ranvier.sims.designs.sar import mux_transients
from ranvier.sims.designs.sar.mux_drive import Recording


@pytest.mark.parametrize(("channels", "gain", "bits"), [(2, 60, 10), (5, 4, 6), (16, 24, 7)])
def test_every_size_is_clean(channels, gain, bits, tech, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    changes = [f"params.channels={channels}", f"params.amplifier.high_gain={gain}", f"params.converter.bits={bits}"]
    gds = assert_clean(load_spec("mux_sar8", changes).design.circuit, tech, tmp_path).path
    assert shuttle_drc(request.getfixturevalue("deck"), gds, gds.stem) == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, gds.stem) == {}


@pytest.mark.quick
def test_a_scan_has_crosstalk_unless_the_amplifier_is_cleared(tech, tmp_path):
    design, bench = load_spec("mux_sar8", ["params.channels=2"]).design, find_bench("mux_scanning")
    dut = Dut(extracted(design.circuit, tech, tmp_path), tech, tmp_path, design.params, explaining=False)
    band = bench.params(noise_from=1e3)  # with so few channels, the pseudo-resistors would lead below it
    sound = bench.run(dut, band)
    assert sound["scan_spike_gain_db"] == pytest.approx(54, abs=2)
    assert sound["scan_field_gain_db"] == pytest.approx(34, abs=2)
    shorted = {"amplifier.middlep", "amplifier.middlen"}, {"chosenp", "chosenn"}
    kept = tuple(device for device in dut.netlist.devices if set(device.nets[::2]) not in shorted)
    uncleared = bench.run(replace(dut, netlist=replace(dut.netlist, devices=kept)), band)
    assert sound["crosstalk"] < 0.01 < uncleared["crosstalk"]


def test_two_parts_give_the_codes_of_one_cosimulation_and_of_all_transistors(tech, tmp_path):
    design = load_spec("mux_sar8", ["params.channels=2", "params.converter.bits=6"]).design
    dut, p, signals = Dut(design.schematic, tech, tmp_path, design.params), Recording(), {1: "sin(0 12m 10k)"}
    parted = mux_transients.in_two_parts(dut, p, "parted", "field", signals, 3)
    whole = mux_transients.whole(dut, p, "whole", "field", signals, 3)
    assert list(parted.codes) == list(whole.codes) and len(set(whole.codes)) > 1
    dut = replace(dut, shared=tmp_path)
    assert find_bench("mux_transistors").run(dut)["cosimulation_error"] == 0
    assert find_bench("mux_whole").run(dut) == pytest.approx({"whole_chip_error": 0, "power_error": 0}, abs=0.01)
