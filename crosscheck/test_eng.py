"""The switched-capacitor nerve amplifier over its range, and its replayed phases against all its transistors."""

import pytest
from peers import magic_drc, shuttle_drc
from sim_helpers import extracted
from sweeps import assert_clean

from ranvier.cells.designs.eng.amplifier import EngParams, eng
from ranvier.cells.designs.eng.preamplifier import PreamplifierParams, preamplifier
from ranvier.flow.sim import Dut, find_bench
from ranvier.flow.spec import load_spec


@pytest.mark.parametrize(
    ("cell", "params"),
    [
        (preamplifier, PreamplifierParams()),
        (eng, EngParams(gain=20, ratio=2)),
        (eng, EngParams(gain=3840, ratio=32)),
        (eng, EngParams(gain=700, ratio=7, differential=True)),
    ],
)
def test_every_gain_is_clean(cell, params, tech, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    gds = assert_clean(cell(params), tech, tmp_path).path
    assert shuttle_drc(request.getfixturevalue("deck"), gds, cell.__name__) == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, cell.__name__) == {}


@pytest.mark.quick
@pytest.mark.parametrize("name", ["eng_single_ended", "eng_differential"])
def test_all_transistors_give_the_samples_of_the_replay(name, tech, tmp_path):
    design = load_spec(name).design
    dut = Dut(extracted(design.circuit, tech, tmp_path), tech, tmp_path, design.params)
    values = find_bench("eng_cycle").run(dut)
    assert values["cycle_error"] < 0.01 and 0.5e-3 < values["cycle_power"] < 1e-3
