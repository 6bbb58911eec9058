from dataclasses import replace

import numpy as np
import pytest
from periodic_circuits import PERIOD, PHASES, netlist, switch

from ranvier.flow.netlist import Device
from ranvier.flow.sim import Dut, mismatch, models
from ranvier.flow.verdict.conditions import Samples

FINE = {"reltol": 1e-6, "method": "gear"}


def stage(tech, folder, **given):
    """A follower on a resistor, whose output is sampled and then shared between two capacitors."""
    parts = [
        Device("follower", "nfet_01v8", ("vdd", "in", "level", "vss"), {"w": 4, "l": 1}),
        Device("load", "res_high_po", ("level", "vss", "vss"), {"w": 0.69, "l": 10}),
        Device("first", "cap_mim_m3_1", ("held", "vss"), {"w": 5, "l": 5}),
        Device("second", "cap_mim_m3_1", ("out", "vss"), {"w": 8, "l": 8}),
        switch("sample", "level", "p1", "held", 2, 0.5),
        switch("reset", "out", "p1", "vss", 2, 0.5),
        switch("share", "held", "p2", "out", 2, 0.5),
    ]
    dut = Dut(netlist("in out p1 p2 vdd", *parts), tech, folder, **given)
    return dut, f"{dut.instance(vss='0')}\n{PHASES}\nVin in 0 1.2\nVdd vdd 0 1.8"


def test_each_device_moves_the_output_as_it_does_in_a_transient(tech, tmp_path, monkeypatch):
    dut, cards = stage(tech, tmp_path)
    outputs = dut.periodic("stage", cards, output="out", period=PERIOD, reads=[2.99e-6], **FINE).outputs
    sigmas = mismatch.sigmas(dut.netlist, tech, "tt")

    def simulated(deviations):
        monkeypatch.setattr(mismatch, "deviations", lambda *_: [deviations])
        (waves,) = replace(dut, samples=Samples(0, range(1))).simulate("one", cards, "tran 10n 2.99u", **FINE)
        return waves.v("out")[-1]

    moved = np.array([(simulated(3 * one) - simulated(-3 * one)) / 6 for one in np.diag(sigmas)])
    assert outputs._slopes[0] * sigmas == pytest.approx(moved, rel=0.05, abs=0.01 * np.abs(moved).max())
    assert outputs.sigma == pytest.approx(np.linalg.norm(moved), rel=0.02)
    assert list(outputs.contributors.values()) == pytest.approx(sorted(moved**2)[::-1], rel=0.1, abs=1e-8)


def test_chips_of_the_linear_analysis_are_those_that_are_simulated(tech, tmp_path):
    dut, cards = stage(tech, tmp_path, samples=Samples(3, range(2000), linear=True))
    outputs = dut.periodic("stage", cards, output="out", period=PERIOD, reads=[2.99e-6], **FINE).outputs[0]
    assert outputs.samples.std() == pytest.approx(float(outputs.sigma), rel=0.05)
    chips = (replace(dut, samples=Samples(3, range(n, n + 1))) for n in range(3))
    simulated = [chip.simulate("one", cards, "tran 10n 2.99u", **FINE)[0].v("out")[-1] for chip in chips]
    assert outputs.samples[:3] == pytest.approx(simulated, abs=0.05 * outputs.sigma)
    moves = outputs.moves_by(lambda device: device.type.startswith("cap"))
    assert outputs.nominal + moves[True] + moves[False] == pytest.approx(outputs.samples, abs=1e-9)
    is_capacitor = [device.type.startswith("cap") for device in models.as_compiled(dut.netlist, tech).devices]
    assert moves[True] == pytest.approx(dut.deviations() @ (outputs._slopes * is_capacitor))
    assert ((outputs - outputs / 2).mean().sigma, (outputs - outputs).sigma) == pytest.approx((outputs.sigma / 2, 0))


def test_without_short_cuts_every_chip_is_simulated(tech, tmp_path):
    dut, cards = stage(tech, tmp_path, samples=Samples(3, range(5, 7), linear=True), short_cuts=False)
    outputs = dut.periodic("stage", cards, output="out", period=PERIOD, reads=[2.99e-6], **FINE).outputs
    linear = outputs.nominal + dut.deviations() @ outputs._slopes.T
    (last,) = replace(dut, samples=Samples(3, range(6, 7))).simulate("one", cards, "tran 10n 2.99u", **FINE)
    errors = [abs(samples[1, 0] - last.v("out")[-1]) for samples in (outputs.samples, linear)]
    assert outputs.samples == pytest.approx(linear, abs=0.1 * outputs.sigma[0]) and errors[0] < errors[1] / 2
    assert (outputs - outputs / 2).mean().samples == pytest.approx(outputs.samples[:, 0] / 2)
