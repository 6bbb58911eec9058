"""The AC-coupled amplifier against its capacitors, and a system of two dipoles. crosscheck/ has the layouts."""

import re
from dataclasses import replace

import pytest
from sim_helpers import measure
from sweeps import assert_clean

from ranvier import cells
from ranvier.cells.blocks.telescopic import AcAmplifierParams, TelescopicParams
from ranvier.cells.designs.vsr.processor import VsrParams
from ranvier.cells.designs.vsr.system import VsrSystemParams
from ranvier.flow.errors import DesignError, ParameterError
from ranvier.flow.netlist import Parasitic
from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.verdict.conditions import Samples

pytestmark = pytest.mark.quick


def test_the_telescopic_amplifier_has_the_gain_of_two_cascodes(tech, tmp_path):
    values = measure(cells.telescopic_ota, TelescopicParams(), tech, tmp_path)
    assert values["dc_gain_db"] > 60 and values["phase_margin"] > 70 and values["common_mode_error"] < 0.12


@pytest.mark.parametrize("gain", [4, 35])
def test_capacitors_set_the_gain_under_an_electrodes_offset(gain, tech, tmp_path):
    params = AcAmplifierParams(gain=gain)
    assert_clean(cells.ac_amplifier(params), tech, tmp_path)
    values = measure(cells.ac_amplifier, params, tech, tmp_path)
    ratio = gain * params.unit / (params.unit + 5e-15)  # the pseudo-resistor's capacitance is in the feedback too
    assert 1 / (1 / ratio + 2e-3) < values["gain"] < ratio  # an open-loop gain of 1,000, and the gates' capacitance
    assert values["low_corner"] < 1 and values["high_corner"] > 20e3


def test_a_stray_on_one_feedback_capacitor_lowers_the_rejection(tech, tmp_path):
    params = AcAmplifierParams()
    netlist = cells.ac_amplifier(params).netlist(tech)

    def rejection(*strays):
        chip = Dut(replace(netlist, capacitors=strays), tech, tmp_path, params, samples=Samples(1, range(1)))
        return find_bench("ac_amplifier").run(chip)["cmrr_db"]

    assert rejection(Parasitic("core.gatep", "outn", 100e-15)) < rejection() - 10


def test_two_dipoles_add(tech, tmp_path):
    params, bench = VsrSystemParams(processor=VsrParams(channels=2)), find_bench("system_spectra")
    dut = Dut(cells.vsr_system(params).netlist(tech), tech, tmp_path, params, explaining=False)
    values = bench.run(dut, bench.params(mixtures=[[45]], resolution=1))
    # As for one amplifier above: 5 fF beside each feedback capacitor, and a finite open-loop gain.
    first, second = (rank.gain * rank.unit / (rank.unit + 5e-15) for rank in (params.first, params.second))
    assert 2 / (1 / first + 1e-3) / (1 / second + 1e-3) < 10 ** (values["gain_db"] / 20) < 2 * first * second
    assert values["gain_mismatch"] < 0.01


def test_two_dipoles_start_from_a_ramp_only_with_their_reset(tech, tmp_path):
    params, bench = VsrSystemParams(processor=VsrParams(channels=2)), find_bench("system_start_up")
    dut = Dut(cells.vsr_system(params).netlist(tech), tech, tmp_path, params)
    values = bench.run(dut)
    assert values["start_up_time"] < 1e-4 and values["release_step"] < 1e-3
    without = tuple(device for device in dut.netlist.devices if not re.match(r"dipole\d\.\w+\.reset", device.name))
    with pytest.raises(DesignError, match="does not start from a supply ramp"):
        bench.run(replace(dut, netlist=replace(dut.netlist, devices=without)))


def test_the_system_takes_no_buffer():
    with pytest.raises(ParameterError, match="no probe buffer"):
        cells.vsr_system(VsrSystemParams(processor=VsrParams(buffer=True)))
