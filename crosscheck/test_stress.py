"""Stress on compiled models, against plain ngspice on the foundry's library as it is shipped."""

from dataclasses import replace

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
    print(f"at most {max(abs(ours / theirs - 1) for ours, theirs in zip(found, wanted, strict=True)):.3%} apart")
    assert found == pytest.approx(wanted, rel=1e-3, abs=0)
    bare = replace(netlist, devices=tuple(replace(d, params=without_stress(d.params)) for d in netlist.devices))
    moved = zip(TRANSISTORS, currents(Dut(bare, tech, tmp_path, conditions=at)), wanted, strict=False)
    unmoved = {kind for kind, ours, theirs in moved if ours == pytest.approx(theirs, rel=1e-3, abs=0)}
    assert unmoved == {kind for kind in TRANSISTORS if kind.startswith("esd")}  # their cards have no stress terms
