"""The stage `electrical` finds every seeded fault, and raises no false alarm on layouts that were taped out."""

import math
import random
import re
from pathlib import Path

import pytest
from electrical_faults import Metal, logic, planted_in_netlist, write_logic, write_switch

from ranvier.flow.electrical.powered import Powered
from ranvier.flow.electrical.static import check_static
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

CASES = Path(__file__).parents[1] / "tests/cases/electrical"
SEEDS = [pytest.param(0, marks=pytest.mark.quick), *range(1, 25)]  # for each of four kinds of fault


def findings(spec, folder):
    results = run_spec(load_spec(spec), folder / "build")
    stage = results.stages["electrical"]
    assert results.stages["sim"].status == "pass" and stage.status in ("pass", "fail"), results.stages
    assert (stage.status == "fail") == bool(stage.details["violations"])
    return stage.details["violations"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("fault", "kind"), [("thin oxide", "voltage"), ("wrong rail", "junction")])
def test_a_fault_in_a_netlist(fault, kind, seed, tmp_path):
    rng = random.Random(f"{fault} {seed}")
    devices, name = planted_in_netlist(fault, logic(rng), rng)
    found = findings(write_logic(tmp_path, devices), tmp_path)
    assert name in {each["where"] for each in found if each["kind"] == kind}, found
    if fault == "thin oxide":  # a forward junction's current overloads its wires too
        assert {each["where"] for each in found} == {name}


@pytest.mark.parametrize("seed", range(10))
def test_those_netlists_pass_without_a_fault(seed, tmp_path):
    assert findings(write_logic(tmp_path, logic(random.Random(seed))), tmp_path) == []


@pytest.fixture(scope="module")
def switches(tmp_path_factory, tech):
    """Five layouts, each drawn for its load and found clean."""
    made = {}

    def switch(number):
        if number not in made:
            folder = tmp_path_factory.mktemp("switch")
            sound, faulty = write_switch(folder, random.Random(number))
            assert findings(sound, folder) == []
            gds, schematic = folder / "build/host/host.gds", load_spec(sound).design.schematic
            made[number] = faulty, Metal(gds, schematic, folder / "faulty.gds", tech)
        return made[number]

    return switch


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("fault", ["thin neck", "single via"])
def test_a_fault_in_a_layout(fault, seed, switches, tmp_path):
    spec, metal = switches(seed % 5)
    net, at = metal.plant(fault, random.Random(f"{fault} {seed}"))
    found = [each for each in findings(spec, tmp_path) if (each["kind"], each["where"]) == ("current", net)]
    assert any(math.dist(at, (each["x"], each["y"])) < 0.5 for each in found), (net, at, found)


@pytest.mark.quick
def test_wires_that_are_too_weak_for_their_load(tmp_path):
    def run(*overrides):
        results = run_spec(
            load_spec(CASES / "pass_device.yaml", ["layout=pass_device_faulty.oas", *overrides]), tmp_path
        )
        return results, results.stages["electrical"].details["violations"]

    results, found = run()
    (drop,) = (each for each in found if each["kind"] == "drop")
    assert (drop["where"], drop["bench"]) == ("vdd", "pass_device_drop") and drop["value"] > 0.5
    assert drop["limit"] == pytest.approx(0.09, rel=1e-9)
    assert {each["where"] for each in found if each["kind"] == "current"} == {"vdd", "out"}
    assert "resistance, which this run leaves out" in results.stages["electrical"].warnings[0]
    assert re.search(r'id="drop-vdd".*?<path fill', (results.folder / "report.html").read_text(), re.DOTALL)
    allowed, found = run("electrical.max_drop=1V")
    assert allowed.stages["sim"].cached and {each["kind"] for each in found} == {"current"}


@pytest.mark.quick
def test_a_tiles_wires_carry_its_load_but_not_the_charge_of_its_pads(tmp_path):
    (tmp_path / "bench.spice").write_text(
        "* a fast edge into one pad, and 200 uA out of the other\nX1 a y vdd 0 inv\nVdd vdd 0 1.8\nIy y 0 200u\n"
        "Va a 0 pulse(0 0.4 1n 0.01n 0.01n 0.1n 20n)\n.tran 10p 10n\n.meas tran high min v(y)\n.end\n"
    )
    spec = load_spec(
        CASES / "clean.yaml", [f"bench={tmp_path}/bench.spice", "limits=null", "tapeout.target=tinytapeout"]
    )
    stage = run_spec(spec, tmp_path).stages["electrical"]
    assert stage.status == "pass" and stage.details["nearest"]["current"]["value"] == pytest.approx(200e-6, rel=0.05)


@pytest.mark.quick
@pytest.mark.parametrize(("name", "devices"), [("charge_pump", 14), ("sar", 1142), ("wowa", 3070)])
def test_taped_out_tiles_raise_only_real_alarms(name, devices, reference, tech):
    extraction = extract(read_layout(reference / name / "layout.gds"), tech)
    pins = {label.text: label.net for label in extraction.netlist.labels}
    inputs = {net for pin, net in pins.items() if pin.startswith(("ua", "ui_", "uio_in", "clk", "rst_n", "ena"))}
    checked = check_static(Powered(extraction, tech, {pins["VPWR"]: 1.98, pins["VGND"]: 0}, inputs))
    assert checked.counts == dict.fromkeys(("floating", "voltage", "junction"), devices)
    if name != "charge_pump":
        assert checked.violations == []
        return
    # Three of the pump's four deep n-wells are wired to their stages. The other's tap never leaves li1.
    (well,) = checked.violations
    assert (well.kind, well.quantity) == ("floating", "well") and 149 < well.y < 162
    assert well.where in extraction.shapes("li1") and well.where not in extraction.shapes("mcon")
