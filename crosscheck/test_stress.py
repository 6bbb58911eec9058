"""Stress on compiled models, against plain ngspice on the foundry's library as it is shipped."""

from dataclasses import replace

import numpy as np
import pytest
from stress_circuits import TRANSISTORS, currents, plain_currents, rows

from ranvier.flow.sim import Conditions, Dut
from ranvier.flow.sim.library import library_path
from ranvier.flow.tech.stress import without_stress


@pytest.mark.parametrize(
    "at",
    [
        pytest.param(Conditions(temperature=-40), marks=pytest.mark.quick),
        Conditions(corner="ss", temperature=27),
        Conditions(corner="ff", temperature=125),
    ],
)
def test_a_row_of_each_kind_of_transistor(tech, tmp_path, at):
    netlist = rows(tech, list(TRANSISTORS), 12)
    wanted = plain_currents(netlist, tech, f'.lib "{library_path(tech, at.corner)}" {at.corner}', at, tmp_path)
    found = currents(Dut(netlist, tech, tmp_path, conditions=at))
    # Rounding in the library's substrate network leaves a few tenths of a femtoampere.
    assert found == pytest.approx(wanted, rel=1e-3, abs=1e-15)
    print(f"at most {np.abs(np.divide(found, wanted) - 1)[np.array(wanted) > 1e-12].max():.3%} apart above 1 pA")
    bare = replace(netlist, devices=tuple(replace(d, params=without_stress(d.params)) for d in netlist.devices))
    same = np.isclose(currents(Dut(bare, tech, tmp_path, conditions=at)), found, rtol=1e-4, atol=0)
    unmoved = {kind for kind, each in zip(TRANSISTORS, same.reshape(-1, len(TRANSISTORS)).T, strict=True) if each.all()}
    assert unmoved == {kind for kind in TRANSISTORS if kind.startswith("esd")}  # their cards have no stress terms
