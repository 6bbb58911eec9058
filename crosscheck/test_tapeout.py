"""Packages of the designs, under the shuttle's own checks."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from own_netlists import EXAMPLES
from peers import magic_drc, netgen_lvs, shuttle_drc

from ranvier.flow.pipeline import run_spec, tape_out
from ranvier.flow.spec import bundled_specs, load_spec

# The precheck reads the layout alone, so one corner of the sign-off will do.
BRIEF = ["conditions={corners: tt, supply_tolerance: 0, temperatures: 37, passives: typical, wiring: nominal}"]


def in_a_process(folder, name, seed, *changes):
    """The framed layout, from a process with its own order of sets."""
    command = [sys.executable, "-c", "from ranvier.flow.cli import main; main()", "run", name, "--to", "pex"]
    options = ["--out", folder, *(f"--set={change}" for change in changes)]
    done = subprocess.run(command + options, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / name / f"{name}.gds"


@pytest.mark.parametrize(("name", "target"), [("vsr9", "macro"), ("delay_add2_tile", "tinytapeout")])
def test_two_folders_get_the_same_layout(tmp_path, name, target):
    first, second = (in_a_process(tmp_path / seed, name, seed, f"tapeout.target={target}") for seed in "12")
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize("name", [name for name in bundled_specs() if name != "vsr9_buffered"])
def test_every_filled_macro_is_clean(tmp_path, name, request):
    """The peers come last, so that our own checks run even when they are absent."""
    results = run_spec(load_spec(name, ["tapeout={target: macro, fill: true}"]), tmp_path, to="pex")
    assert results.status == "pass" and not results.stages["drc"].warnings, results.stages
    assert shuttle_drc(request.getfixturevalue("deck"), results.folder / f"{name}.gds", name) == {}
    assert magic_drc(request.getfixturevalue("magic"), results.folder / f"{name}.gds", name) == {}


@pytest.mark.parametrize(("name", "changes"), [("delay_add2_tile", []), ("cap_array", ["tiles=2x2", "fill=true"])])
def test_a_tile_passes_tiny_tapeouts_precheck(tmp_path, tiny_tapeout, magic, name, changes):
    pytest.importorskip("gdstk", reason="the precheck needs gdstk: install it in .venv")
    spec = load_spec(name, [f"tapeout.{change}" for change in ("target=tinytapeout", *changes)] + BRIEF)
    package, (source, pdk) = tape_out(spec, tmp_path).folder, tiny_tapeout
    tools = shutil.copytree(
        source, tmp_path / "tools", ignore=shutil.ignore_patterns(".git")
    )  # it writes reports there
    path = os.pathsep.join([str(magic[0].parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "precheck.py", "--gds", package / f"{spec.top}.gds"],
        cwd=tools / "precheck",
        env=os.environ | {"PDK_ROOT": str(pdk), "PATH": path},
        capture_output=True,
        text=True,
    )
    cases = list(ElementTree.parse(tools / "precheck/reports/results.xml").iter("testcase"))
    print([case.get("name") for case in cases])
    assert done.returncode == 0 and len(cases) >= 15, done.stdout[-3000:] + done.stderr[-3000:]
    documents = f"import project_checks; project_checks.check_project_docs({str(package)!r}, 'sky130A')"
    subprocess.run([sys.executable, "-c", documents], cwd=tools, check=True)


def test_a_netlists_package_lists_its_dummies_and_matches_under_netgen(tmp_path, netgen, magic):
    changes = ["bench=ota_step.spice", "bench_params=null", "size=null", "limits={rise_time: {max: 150ns}}", *BRIEF]
    spec = load_spec(EXAMPLES / "ota.yaml", [*changes, "conditions.samples=10"])
    package = tape_out(spec, tmp_path).folder
    gds, cards = package / "ota.gds", (package / "ota.spice").read_text().splitlines()
    given = [card for card in cards if "_dummy" not in card]
    assert len(given) < len(cards)
    assert netgen_lvs(netgen, magic, gds, "ota", "\n".join(cards)) is None
    assert netgen_lvs(netgen, magic, gds, "ota", "\n".join(given))


@pytest.mark.quick
@pytest.mark.parametrize("size", ["1x2", "2x2"])
def test_the_pins_are_those_of_the_template(tmp_path, reference, size):
    template = (reference / f"tinytapeout/tt_analog_{size}.def").read_text()
    spec = load_spec("resistor", [f"tapeout={{target: tinytapeout, tiles: {size}}}"])
    ours = run_spec(spec, tmp_path, to="pex").stages["tapeout"].details
    assert f"DIEAREA ( 0 0 ) ( {ours['width'] * 1000:.0f} {ours['height'] * 1000:.0f} )" in template
    pins = re.findall(r"- (\S+) .*?DIRECTION (\S+).*?LAYER (\S+) (.*?)\n.*?PLACED \( (\d+) (\d+)", template, re.S)
    assert len(pins) == len(ours["pins"]) - 2 == 51
    directions = {pin.name: pin.direction.upper() for pin in spec.tapeout.pins}
    for name, direction, layer, corners, *centre in pins:
        box = [(int(side) + int(at)) / 1000 for side, at in zip(re.findall(r"-?\d+", corners), centre * 2, strict=True)]
        assert (ours["pins"][name], directions[name]) == ({"layer": layer, "box": box}, direction)
