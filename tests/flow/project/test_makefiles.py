"""What the Makefiles hand to `ranvier`, which here only notes its arguments, but for `specs` and `clean`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
ODD = 'it\'s "$(shell touch ran)" `touch ran`; $HOME *.yaml'


def project(folder, makefile):
    shutil.copy(makefile, folder)
    program = folder / ".venv/bin/ranvier"
    program.parent.mkdir(parents=True)
    real = Path(sys.executable).with_name("ranvier")
    noting = 'printf "%s\\n" "$@" >> calls; exit ${FAIL:-0}'
    program.write_text(f'#!/bin/sh\ncase $1 in specs|clean) exec "{real}" "$@";; esac\n{noting}\n')
    program.chmod(0o755)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}

    def make(*arguments, succeeds=True):
        (folder / "calls").write_text("")
        command = ["make", "-o", "setup", "RANVIER=.venv/bin/ranvier", *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert (done.returncode == 0) == succeeds, done.stderr
        assert not (folder / "ran").exists()
        return (folder / "calls").read_text().splitlines()

    return make


@pytest.fixture(params=["Makefile", "flow/project/templates/Makefile"])
def make(request, tmp_path):
    return project(tmp_path, ROOT / request.param)


def test_names_stay_text(make, tmp_path):
    (tmp_path / ODD).touch()
    called = make("schematic", f"SPEC={ODD}", f"OUT={ODD}.out")
    assert sorted(called) == sorted(["run", "--to", "schematic", "--out", f"{ODD}.out", ODD])
    assert make("tapeout", f"SPEC={ODD}", "TARGET=a b") == ["tapeout", "--target", "a b", "--out", "build", ODD]
    swept = ["sweep", "--over", "a=$(touch,*", "--over", "*", "--out", "build", ODD]
    assert make("sweep", f"SPEC={ODD}", "OVER=a=$(touch,* *") == swept


def test_clean_leaves_the_files_of_others(make, tmp_path):
    files = [tmp_path / out / name for out in ("build", "other") for name in ("index.html", "a/results.json", "a/b/c")]
    for path in files:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    make("clean", "OUT=other")
    make("clean")
    assert all(path.read_text() == "mine" for path in files)


def test_a_project_runs_its_specs_alone_and_fails_with_them(tmp_path):
    make = project(tmp_path, ROOT / "flow/project/templates/Makefile")
    for name in ("-a.yml", "a copy.yaml", ODD):
        (tmp_path / name).write_text("cell: switch")
    (tmp_path / "info.yaml").write_text("project: {title: Amp}\nyaml_version: 6")
    (theirs := tmp_path / "build/theirs/results.json").parent.mkdir(parents=True)
    theirs.write_text("{}")
    assert make("check") == ["run", "--out", "build", "./-a.yml", "a copy.yaml", ODD]
    assert theirs.exists()
    assert make("lvs", "SPEC=one.yaml switch", "FAIL=1", succeeds=False)[-2:] == ["one.yaml", "switch"]
