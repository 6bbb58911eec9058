"""The whole recording system over its range, and a short run of its layout."""

import pytest
from peers import magic_drc, shuttle_drc
from sim_helpers import extracted
from sweeps import assert_clean

from ranvier.cells.blocks.telescopic import Rank
from ranvier.cells.designs.vsr.processor import VsrParams
from ranvier.cells.designs.vsr.system import VsrSystemParams, vsr_system
from ranvier.flow.sim import Dut, find_bench


@pytest.mark.parametrize(("channels", "gain"), [(2, 100), (4, 10), (16, 35)])
def test_every_size_is_clean(channels, gain, tech, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    params = VsrSystemParams(first=Rank(gain=gain), processor=VsrParams(channels=channels))
    gds = assert_clean(vsr_system(params), tech, tmp_path).path
    assert shuttle_drc(request.getfixturevalue("deck"), gds, "vsr_system") == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, "vsr_system") == {}


@pytest.mark.quick
def test_a_transient_of_two_dipoles_follows_their_small_signal_responses(tech, tmp_path):
    params = VsrSystemParams(processor=VsrParams(channels=2))
    dut = Dut(extracted(vsr_system(params), tech, tmp_path), tech, tmp_path, params, explaining=False)
    assert find_bench("system_transient").run(dut)["spectrum_model_error"] < 0.02
