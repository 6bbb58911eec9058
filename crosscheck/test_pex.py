"""Extraction against a field solver, Magic's figures for taped-out layouts, and the foundry's finger capacitors."""

import os
import re
import statistics
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from fastcap import solids, solve
from pex_structures import STRUCTURES, errors, extracted, recorded

from ranvier.flow.gds.read import read_layout
from ranvier.flow.pex import coupling_table
from ranvier.flow.tech.stack import VACUUM

sys.path.append(str(Path(__file__).parents[1] / "scripts"))
from calibration import walks


def test_totals_are_near_magics_on_taped_out_layouts(reference):
    folders = [reference / name for name in ("charge_pump", "sar", "wowa")]
    files = [folder / name for folder in folders for name in ("layout.gds", "capacitance.json")]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [sys.executable, reference / "compare_capacitance.py", *files]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    print(done.stdout[-60:])
    assert done.returncode == 0, done.stdout + done.stderr


def test_resistance_keeps_each_nets_capacitance_on_a_taped_out_layout(reference):
    layout = read_layout(reference / "sar/layout.gds")
    lumped, spread = extracted(layout), extracted(layout, mode="rc")
    assert all(0 < part.value < 1e9 for part in (*spread.capacitors, *spread.resistors))
    assert len(spread.resistors) < 15 * len(spread.devices)
    before, after = (sorted(row.total * 1e15 for row in coupling_table(n).nets) for n in (lumped, spread))
    assert after == pytest.approx(before, rel=0.01)


@pytest.mark.quick
def test_the_foundrys_finger_capacitors(tech):
    """Read as plain wiring, against the capacitance between the two plates in their models."""
    found = {}
    for gds in sorted(tech.foundry_files.glob("sky130_fd_pr/cells/cap_vpp_*/*.gds")):
        model = gds.with_suffix(".model.spice")
        stated = model.exists() and re.search(r"ctot_a *= *[{'] *([\d.]+e-\d+)", model.read_text())
        if stated and "nhv" not in gds.name and "phv" not in gds.name:  # those hold transistors too
            cell = read_layout(gds)
            cell.layout.clear_layer(cell.layout.layer(*tech.layers["capacitor"]))  # or it would be a device
            rows = {row.net: row.couplings for row in coupling_table(extracted(cell)).nets}
            found[gds.stem] = rows["C0"]["C1"] / float(stated[1]) - 1
            print(f"{gds.stem}: {found[gds.stem]:+.1%}")
    print(f"{len(found)} cells: median {statistics.median(found.values()):+.1%}")
    assert len(found) >= 20
    assert abs(statistics.median(found.values())) < 0.38  # Magic's


@pytest.mark.parametrize("name", ["pair met3", "crossing met1 met2"])
def test_the_recorded_values_are_fastcaps(tech, name):
    pytest.importorskip("fastcap2", reason="the field solver is absent: pip install fastcap2")
    assert solve(STRUCTURES[name], tech.stack) == pytest.approx(recorded()[name], rel=0.002)


def test_the_calibrations_solver_knows_a_cube(tech):
    uniform = replace(tech.stack, dielectrics=((100, 4.0), (101, 3.999)))
    hits, exposure = walks.solve(np.array([[0, 0, 50, 1, 1, 51.0]]), np.array([1]), uniform, np.array([0, 50_000]))
    assert hits[1, 0] / exposure[1] == pytest.approx(0.66068 * 4 * np.pi * 4.0 * VACUUM, rel=0.02)


@pytest.mark.parametrize("name", ["pair li1", "plates met3 met4", "stacked met1 met2"])
def test_the_calibrations_solver_agrees_with_fastcap(tech, name):
    nets, lows, highs = zip(*solids(STRUCTURES[name], tech.stack), strict=True)
    numbers = np.array(["0ab".index(net) for net in nets])
    hits, exposure = walks.solve(np.hstack([lows, highs]), numbers, tech.stack, np.array([0, 30_000, 30_000]))
    found = (hits + hits.T) / np.maximum(exposure + exposure[:, None], 1)
    totals, couplings = errors({"0 a": found[0, 1], "0 b": found[0, 2], "a b": found[1, 2]}, recorded()[name])
    assert max(map(abs, (*totals.values(), *couplings.values()))) < 0.04
