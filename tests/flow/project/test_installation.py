"""The installation: its check, and other installations beside it."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.project import installation, specs_in
from ranvier.flow.sim import diodes, foundry, models


def test_doctor_has_a_value_for_each_kind_of_device(tech):
    probes = tech.read("models")["probes"]
    assert {tech.devices[probe["device"]].kind for probe in probes.values()} == {d.kind for d in tech.devices.values()}
    assert [(thing, state) for thing, state, _ in installation._devices(tech)[1:]] == [(kind, "ok") for kind in probes]


def test_doctor_notices_diodes_of_the_wrong_size(tech, monkeypatch):
    monkeypatch.setattr(foundry, "_cards", foundry._cards.__wrapped__)
    monkeypatch.setattr(models, "_remembered", models._remembered.__wrapped__)
    monkeypatch.setattr(diodes, "_POWERS", {"area": 0, "pj": 0, "perim": 0})  # as ngspice 44 reads the library
    broken = {thing: note for thing, state, note in installation._devices(tech) if state != "ok"}
    assert list(broken) == ["diode"]
    assert "mF, and should have 135 fF" in broken["diode"]


@pytest.mark.skipif(sys.prefix == sys.base_prefix, reason="there is no virtual environment to prefer")
def test_a_containers_packages_do_not_replace_ours_and_a_users_modules_stay(tmp_path):
    container, mine = tmp_path / "container", tmp_path / "mine"
    (container / "gdsfactory-99.dist-info").mkdir(parents=True)
    mine.mkdir()
    for module in ("gdsfactory", "typer", "only_there"):
        (container / f"{module}.py").touch()
    (mine / "yaml.py").touch()
    script = (
        "from importlib.util import find_spec; from ranvier.flow.start import prefer_own_packages as prefer; prefer();"
        "[print(find_spec(name).origin) for name in ('gdsfactory', 'typer', 'only_there', 'yaml')]"
    )
    environment = os.environ | {"PYTHONPATH": f"{container}:{mine}"}
    found = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).splitlines()
    assert [origin.startswith(str(tmp_path)) for origin in found] == [False, False, True, True]


def test_only_specs_are_found_and_a_faulty_one_is_among_them(tmp_path):
    with pytest.raises(InputError, match="has no spec"):
        specs_in(tmp_path)
    specs = {
        "a copy.yaml": "\ufeff# mine\r\ncell: switch\r\n",
        "indented.yml": "---\n  name: a\n  netlist: a.spice",
        "json.yaml": '{"name": "a",\n "cell": "switch"}',
        "mistyped.yaml": "cel: switch\nlimits: {area: [}",
    }
    others = {"info.yaml": "project:\n  title: Amp\n  layout: mine\npinout: {cell: a}\nyaml_version: 6", "none.yml": ""}
    for name, text in (specs | others).items():
        (tmp_path / name).write_text(text, "utf-8")
    assert [[path.name for path in paths] for paths in specs_in(tmp_path)] == [list(specs), list(others)]


def test_installing_says_how_far_it_is_and_what_is_left():
    status = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "pip_with_progress.py"))["status"]
    fetched = "Collecting a==1\n  Downloading a.whl\nIgnoring b: markers\n"
    assert status("", 4, 0, 0) == "fetched 0 of 4 packages, usually 1 to 3 min left"
    assert status(fetched, 4, 0, 40) == "fetched 2 of 4 packages, about 2 min left"
    installing = f"{fetched}Installing collected packages: a, c, d\n"
    assert status(installing, 4, 1, 40) == "installed 1 of 3 packages, about 20 s left"
