"""The simulation tests on the ngspice that NGSPICE names."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from ranvier.flow.jobs.tools import ngspice_version
from ranvier.flow.sim.process import shared_library

ROOT = Path(__file__).parents[1]


@pytest.fixture
def on_the_path(ngspice, tmp_path, monkeypatch):
    """A package that was only unpacked would load the code models of the installed one, and crash."""
    (tmp_path / "ngspice").symlink_to(ngspice)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    prefix = ngspice.resolve().parent.parent
    if (spinit := prefix / "share/ngspice/scripts/spinit").is_file():
        own = re.sub(r"(?<=codemodel )/usr(?=/lib)", lambda _: str(prefix), spinit.read_text())
        (tmp_path / "spinit").write_text(own)
        monkeypatch.setenv("SPICE_SCRIPTS", str(tmp_path))
    return f"ngspice {ngspice_version()}, with the library {shared_library()}"


@pytest.mark.quick
@pytest.mark.parametrize(
    "tests",
    [
        "tests/flow/sim tests/flow/project",
        "tests/flow/mixed",
        "tests/flow/periodic",
        "tests/sims",
        "crosscheck/test_simulation.py -m quick",
    ],
)
def test_the_simulation_tests_pass(on_the_path, tests, capsys):
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", *tests.split()]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    with capsys.disabled():
        print(f"\n{tests} on {on_the_path}: {done.stdout.splitlines()[-1]}")
    assert done.returncode == 0, done.stdout + done.stderr
