"""Short simulations of the time-domain front ends' layouts, and their figures at half the time step."""

import pytest

from ranvier.flow.jobs.job import netlist_from
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.work import Request, Run
from ranvier.flow.sim import Conditions, Dut, find_bench
from ranvier.flow.spec import load_spec
from ranvier.sims.designs.vco.drive import Tracking, tracked
from ranvier.sims.designs.vtc.drive import Sampling
from ranvier.sims.designs.vtc.reception import received
from ranvier.sims.lib.stimuli import pwl


def layout(name, tech, folder):
    spec = load_spec(name)
    run = Run(spec, Request(folder / "build", to="pex"), TABLE, lambda activity: None)  # which names the devices
    run.stages()
    netlist = netlist_from(run.kept("pex", "netlist"))
    return Dut(netlist, tech, folder, spec.design.params, Conditions(spec.conditions.supply), explaining=False)


@pytest.mark.quick
def test_four_inputs_reach_the_receiver(tech, tmp_path):
    volts = [5e-3, 1e-3, -2e-3, -4e-3]
    heard = received(layout("vtc4", tech, tmp_path), Sampling(), "short", [str(level) for level in volts], 1)
    assert heard.delays[0] / volts == pytest.approx([472.6e-6] * 4, rel=0.1)


@pytest.mark.quick
def test_the_counter_settles_at_a_hundred_times_a_step(tech, tmp_path):
    step = pwl([0, 1e-6, 11e-6], [0, 0, -0.4e-3])
    track = tracked(layout("vco_amplifier", tech, tmp_path), Tracking(), "short", step, 50e-6)
    assert track.outputs[track.times > 30e-6].mean() == pytest.approx(-0.04, rel=0.1)


@pytest.mark.parametrize(
    ("name", "bench", "metrics"),
    [
        ("vtc4", "vtc_gain", ["conversion_gain"]),
        ("vtc4", "vtc_noise", ["input_noise", "jitter"]),
        ("vtc4", "vtc_sine", ["enob"]),
        ("vtc4", "vtc_transistors", ["power", "uplink_power", "pulse_height", "pulse_width"]),
        ("vco_amplifier", "vco_model", ["high_corner", "phase_margin", "oscillator_frequency"]),
        ("vco_amplifier", "vco_sine", ["gain_db"]),
        ("vco_amplifier", "vco_transistors", ["power"]),
    ],
)
def test_half_the_time_step_moves_these_by_under_a_hundredth(name, bench, metrics, tech, tmp_path):
    dut, bench = layout(name, tech, tmp_path), find_bench(bench)
    usual = bench.params()
    finer = usual.model_copy(update={"steps": 2 * usual.steps} if name == "vtc4" else {"step": usual.step / 2})
    first, second = ({key: values[key] for key in metrics} for values in (bench.run(dut, p) for p in (usual, finer)))
    assert second == pytest.approx(first, rel=0.01)
