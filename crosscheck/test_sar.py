"""The converter at every resolution, and its co-simulation against all its transistors."""

import pytest
from peers import magic_drc, shuttle_drc
from sim_helpers import extracted
from sweeps import assert_clean

from ranvier.cells.designs.sar.converter import SarAdcParams, sar_adc
from ranvier.flow.sim import Dut, find_bench


@pytest.mark.parametrize("bits", range(6, 11))
def test_every_resolution_is_clean(bits, tech, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    gds = assert_clean(sar_adc(SarAdcParams(bits=bits)), tech, tmp_path).path
    assert shuttle_drc(request.getfixturevalue("deck"), gds, "sar_adc") == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, "sar_adc") == {}


@pytest.mark.quick
def test_all_transistors_give_the_codes_of_the_cosimulation(tech, tmp_path):
    params = SarAdcParams()
    values = find_bench("sar_transistors").run(Dut(extracted(sar_adc(params), tech, tmp_path), tech, tmp_path, params))
    assert values["cosimulation_error"] == 0 and values["code_error"] <= 1
