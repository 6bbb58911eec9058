"""The linear samples of the processor and of the recording system, against the same chips simulated one by one."""

from dataclasses import replace

import numpy as np
import pytest

from ranvier import cells
from ranvier.cells.designs.vsr.processor import VsrParams
from ranvier.cells.designs.vsr.system import VsrSystemParams
from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.verdict.conditions import Samples
from ranvier.sims.designs.vsr.chips import chips_of
from ranvier.sims.designs.vsr.model import Probe, steady
from ranvier.sims.designs.vsr.system_drive import chain
from ranvier.sims.lib.supply import rejection_db

CHIPS = Samples(1, range(6), linear=True)


def against_the_worst(dut, name, metric, sign=1, **given):
    """The samples. Then, of the chip on which this metric is highest: its values, its dut and the parameters."""
    bench = find_bench(name)
    samples = bench.sample(dut, bench.params(**given))
    n = int(np.argmax(sign * np.array(samples[metric])))
    chip = replace(dut, samples=Samples(1, range(n, n + 1)))
    return samples, {name: values[n] for name, values in samples.items()}, chip, bench.params(**given)


def test_a_chip_has_the_gains_the_bank_error_and_the_buffered_gain_of_its_linear_sample(tech, tmp_path):
    params = VsrParams(channels=2, buffer=True)
    dut = Dut(cells.vsr(params).netlist(tech), tech, tmp_path, params, shared=tmp_path, samples=CHIPS, explaining=False)
    moves, one = chips_of(dut, Probe()).moves[0], replace(dut, samples=Samples(1, range(1)))
    gains = [steady(chip, Probe()).gains[-1, 0].real for chip in (replace(dut, samples=None), one)]
    assert np.ptp(moves[-1]) > 5e-5 and gains[1] - gains[0] == pytest.approx(moves[-1], abs=3e-5)
    assert np.std(find_bench("vsr_channels").sample(dut)["crosstalk"]) > 0

    samples, linear, chip, given = against_the_worst(dut, "vsr_sine", "bank_error", frequency=10e3)
    simulated = find_bench("vsr_sine").run(chip, given)
    assert simulated["bank_error"] == pytest.approx(linear["bank_error"], rel=0.2)
    assert simulated["offset"] == pytest.approx(linear["offset"], rel=0.05, abs=2e-4)
    assert simulated["gain"] == pytest.approx(linear["gain"], abs=0.3 * np.std(samples["gain"]))


def test_a_system_has_the_gain_and_the_rejection_of_its_linear_sample(tech, tmp_path):
    params = VsrSystemParams(processor=VsrParams(channels=2))
    netlist = cells.vsr_system(params).netlist(tech)
    dut = Dut(netlist, tech, tmp_path, params, shared=tmp_path, samples=CHIPS, explaining=False)
    _, linear, chip, given = against_the_worst(dut, "system_spectra", "cmrr_db", -1, mixtures=[[45]], resolution=1)
    state = chain(chip, given, given.frequency)
    gain = abs(state.at(given.frequency).sum())
    assert 20 * np.log10(gain) == pytest.approx(linear["gain_db"], abs=0.03)
    assert rejection_db(gain, state.common_at(given.interference_frequency)) == pytest.approx(linear["cmrr_db"], abs=1)
    assert rejection_db(gain, state.supply_at(given.frequency)) == pytest.approx(linear["psrr_db"], abs=3)
    assert np.ptp(state.outputs) == pytest.approx(linear["clock_pattern"], rel=0.3, abs=2e-5)
