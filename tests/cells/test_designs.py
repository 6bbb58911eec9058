"""The schematics meet their targets, nominally and at the slowest corner. crosscheck/ has the layouts at every one."""

import pytest
from sim_helpers import measure

from ranvier.cells.blocks.amplifier import AmplifierParams, sc_amplifier
from ranvier.cells.designs.vsr.delay_add import DelayAdd2Params, delay_add2
from ranvier.flow.sim import Conditions

at_two_conditions = pytest.mark.parametrize("conditions", [Conditions(), Conditions(1.62, 27, "ss_hh")], ids=str)


@at_two_conditions
def test_amplifier(tech, tmp_path, conditions):
    values = measure(sc_amplifier, AmplifierParams(), tech, tmp_path, conditions=conditions)
    assert values["dc_gain_db"] >= 74
    assert values["unity_gain_frequency"] >= 442e3
    assert min(values[f"{kind}phase_margin"] for kind in ("", "reset_", "common_mode_")) >= 65


@pytest.mark.long
@at_two_conditions
def test_delay_add(tech, tmp_path, conditions):
    values = measure(delay_add2, DelayAdd2Params(), tech, tmp_path, conditions=conditions, samples=6)
    assert values["gain"] == pytest.approx(2, rel=0.02)
    assert values["delay_error"] <= 0.1e-6
