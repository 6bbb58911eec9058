"""Seeded circuits with 1 to 100 mA: their layouts are clean, and pass the checks of electromigration and IR drop."""

import pytest
from heavy_currents import FAMILIES, driven, loaded_netlist, loaded_primitive
from own_netlists import clean
from peers import magic_drc, shuttle_drc, side_by_side
from sweeps import assert_clean, laid_out

from ranvier.flow.pipeline.run import run_spec
from ranvier.flow.spec import load_spec

CELLS = "transistor", "diff_pair", "current_mirror", "switch", "resistor", "guard_ring"
FEW = [("switch", 20e-3, "macro"), ("switch", 4e-3, "tinytapeout"), ("mirror", 12e-3, None), ("resistors", 5e-3, None)]


def assert_carries(spec, folder):
    results = run_spec(load_spec(spec), folder / "out")
    assert results.status == "pass", [problem for stage in results.stages.values() for problem in stage.problems][:5]
    assert results.stages["electrical"].details["nearest"].keys() >= {"current", "drop"}


@pytest.mark.quick
@pytest.mark.parametrize(("family", "amps", "target"), FEW)
def test_a_current_is_carried_to_its_pins(family, amps, target, tmp_path):
    assert_carries(driven(family, 4, tmp_path, f"tapeout: {{target: {target}}}" if target else "", amps), tmp_path)


@pytest.mark.quick
def test_a_run_that_stops_at_the_layout_gives_the_same_bytes(tmp_path):
    spec = load_spec(driven("switch", 0, tmp_path, amps=2e-3))
    early, whole = (run_spec(spec, tmp_path / to, to=to).files["own.gds"] for to in ("layout", "sim"))
    idle = run_spec(load_spec(tmp_path / "own.yaml", ["bench=null"]), tmp_path / "idle", to="layout").files["own.gds"]
    assert early == whole != idle


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", FAMILIES)
def test_a_simulated_current_is_carried(family, seed, tmp_path):
    assert_carries(driven(family, seed, tmp_path), tmp_path)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("cell", CELLS)
def test_a_primitive_with_stated_currents_is_clean(cell, seed, tech, tmp_path):
    assert_clean(loaded_primitive(cell, seed, tech), tech, tmp_path)


@pytest.mark.parametrize("seed", range(10, 30))
def test_a_netlist_with_stated_currents_is_clean(seed, tmp_path):
    clean(loaded_netlist(seed, tmp_path), tmp_path)


def test_magic_finds_nothing(magic, tech, tmp_path):
    assert magic_drc(magic, sheet(tech, tmp_path), "sheet") == {}


def test_the_shuttle_deck_finds_nothing(deck, tech, tmp_path):
    assert shuttle_drc(deck, sheet(tech, tmp_path), "sheet") == {}


def sheet(tech, folder):
    circuits = [loaded_primitive(cell, seed, tech) for cell in CELLS for seed in (0, 3)]
    circuits += [loaded_netlist(seed, folder).design.circuit for seed in (10, 12, 13)]
    return side_by_side((laid_out(circuit, tech, folder) for circuit in circuits), folder / "sheet.gds")
