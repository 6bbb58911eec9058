"""The two time-domain front ends as schematics: their logic, their linear model, and the failures that have names."""

from dataclasses import replace

import pytest

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.sim import Conditions, Dut, find_bench
from ranvier.flow.spec import load_spec
from ranvier.sims.designs.vco.drive import Tracking, tracked

pytestmark = pytest.mark.quick


def schematic(name, tech, folder, *changes):
    spec = load_spec(name, changes)
    conditions = Conditions(spec.conditions.supply)
    return Dut(spec.design.schematic, tech, folder, spec.design.params, conditions, explaining=False)


def with_nets(dut, where, nets):
    """With other nets on the devices whose names start so."""
    devices = (
        replace(device, nets=tuple(nets.get(net, net) for net in device.nets))
        if device.name.startswith(where)
        else device
        for device in dut.netlist.devices
    )
    return replace(dut, netlist=replace(dut.netlist, devices=tuple(devices)))


@pytest.mark.parametrize(("name", "bench", "count"), [("vtc4", "vtc_logic", 10), ("vco_amplifier", "vco_logic", 3)])
def test_the_logic_passes_its_tests(name, bench, count, tech, tmp_path):
    assert find_bench(bench).run(schematic(name, tech, tmp_path)) == {"logic_tests": count}


def test_the_model_has_the_gain_of_the_capacitors_and_needs_the_feed_forward_path(tech, tmp_path):
    bench = find_bench("vco_model")
    sound = bench.run(schematic("vco_amplifier", tech, tmp_path, "params.gain=50"))
    assert 10 ** (sound["model_gain_db"] / 20) == pytest.approx(50, rel=0.01)
    assert sound["thermal_noise"] < sound["input_noise"] and sound["phase_margin"] > 45
    undamped = bench.run(schematic("vco_amplifier", tech, tmp_path, "params.feed_forward=3fF"))
    assert undamped["phase_margin"] < 10


def test_an_oscillator_that_does_not_start_is_named(tech, tmp_path):
    dut = with_nets(schematic("vco_amplifier", tech, tmp_path), "ring_m.", {"run": "vss"})
    with pytest.raises(DesignError, match="the oscillator oscn does not start"):
        tracked(dut, Tracking(), "held", "0", 2e-6)


def test_a_loop_that_does_not_lock_is_named(tech, tmp_path):
    """With the two controls exchanged, the feedback is positive."""
    swapped = {"controlp": "controln", "controln": "controlp"}
    dut = with_nets(schematic("vco_amplifier", tech, tmp_path), "control.", swapped)
    with pytest.raises(DesignError, match="the loop does not lock"):
        tracked(dut, Tracking(), "swapped", "0", 8e-6)
    with pytest.raises(DesignError, match="the loop cannot lock"):
        find_bench("vco_model").run(dut)


def test_artefacts_that_leave_no_samples_between_them_are_refused():
    with pytest.raises(InputError, match="between artefacts"):
        load_spec("vtc4", ["bench_params.artefact_rate=2kHz"])
