import json
import os
import re
import select
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ranvier.flow.cli import app
from ranvier.flow.spec.library import bundled_cells

EXAMPLES = sorted((Path(__file__).parents[1] / "spec/examples").glob("*.yaml"))
_, PAIR, SWITCH = EXAMPLES


@pytest.fixture(scope="module")
def built(ranvier, tmp_path_factory):
    """A folder in which the examples have run, and what that printed."""
    folder = tmp_path_factory.mktemp("späce d")
    return folder, ranvier("run", *EXAMPLES, "-j", 1, cwd=folder)


def test_the_examples_pass_as_written(built):
    folder, done = built
    assert done.returncode == 0, done.stdout
    assert re.search(r"metric +schematic +extracted +limit +verdict", done.stdout)
    assert re.search(r"on_resistance +[\d.]+ kΩ +[\d.]+ kΩ +≤ 50 kΩ +pass", done.stdout)
    assert "nominal condition: tt, 1.8 V, 27 °C" in done.stdout and "--signoff adds the corners" in done.stdout
    assert "input_pair: placing and routing" in done.stderr
    for name in ("gain_caps", "input_pair", "sampling_switch"):
        results = json.loads((folder / "build" / name / "results.json").read_text())
        assert (results["status"], results["complete"]) == ("pass", True)


def test_a_published_deck_runs_by_hand(built, tmp_path):
    deck = next((built[0] / "build/sampling_switch/decks/extracted").rglob("*.cir"))
    subprocess.run(["ngspice", "-n", "-b", deck], cwd=tmp_path, check=True, capture_output=True)
    assert list(tmp_path.glob("*.raw"))


def test_an_unchanged_run_loads_no_slow_library(built, ranvier):
    done = ranvier("run", *EXAMPLES, "--json", cwd=built[0], env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "yaml" in imported and not imported & {"gdsfactory", "klayout", "numba", "scipy", "matplotlib"}
    runs = json.loads(done.stdout)["runs"]
    assert len(runs) == 3 and all(stage["cached"] for run in runs for stage in run["stages"].values())


def test_a_missed_limit_is_named_with_status_1_in_any_locale(built, ranvier):
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = ranvier("run", PAIR, "--set", "limits.area.max=10um2", cwd=built[0], env=ascii_only)
    assert done.returncode == 1 and "FAIL: area missed its limit" in done.stdout


def test_bad_input_gives_status_2_and_changes_only_the_verdicts(built, ranvier):
    folder, _ = built
    before = {path: path.read_bytes() for path in folder.glob("build/*/*.gds")}
    done = ranvier("run", PAIR, SWITCH, "--set", "params.w=2", "--json", cwd=folder)
    assert done.returncode == 2 and len(json.loads(done.stdout)["errors"]) == done.stderr.count("error: ") == 2
    assert {path: path.read_bytes() for path in folder.glob("build/*/*.gds")} == before
    refused = {path.parent.name for path in folder.glob("build/*/summary.md") if "REFUSED" in path.read_text()}
    assert refused == {"input_pair", "sampling_switch"}


def test_without_ngspice_run_and_doctor_give_status_3_and_the_cure(built, ranvier, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    done, doctor = ranvier("run", SWITCH, "-j", 1, cwd=built[0]), CliRunner().invoke(app, "doctor")
    assert done.returncode == doctor.exit_code == 3
    assert "install ngspice" in done.stdout and "install ngspice" in doctor.stdout
    assert json.loads((built[0] / "build/sampling_switch/results.json").read_text())["status"] == "error"


WAITS = """
import os, subprocess
from ranvier.flow.sim import Metric, bench

print("a stray line")

@bench({"never": Metric("V")})
def waits(dut):
    subprocess.run(["sh", "-c", "echo started; exec sleep 600"], stdout=os.open("pipe", os.O_WRONLY))
"""


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_a_stopped_run_leaves_no_simulator(built, tmp_path, number, status):
    """The simulator's stand-in holds a pipe open for as long as it lives."""
    (tmp_path / "waits.py").write_text(WAITS)
    os.mkfifo(tmp_path / "pipe")
    results = built[0] / "build/input_pair/results.json"
    before = results.read_bytes()
    command = [Path(sys.executable).with_name("ranvier"), "run", PAIR, "-j", "2", "--out", built[0] / "build"]
    command += ["--set", f"bench={tmp_path}/waits.py:waits", "--set", "limits=null"]
    with (
        os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe,
        subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run,
    ):
        try:
            assert select.select([pipe], [], [], 120)[0] and pipe.read(7) == b"started"
            run.send_signal(number)
            printed, said = run.communicate(timeout=60)
        finally:
            run.kill()
        while select.select([pipe], [], [], 60)[0] and pipe.read(99):
            pass
        assert pipe.read(1) == b""  # and not None, which would mean that a writer is left
    assert (run.returncode, printed, results.read_bytes()) == (status, "", before)
    assert "a stray line" in said and "Traceback" not in said


def test_cells_are_listed_and_described(ranvier):
    listed = CliRunner().invoke(app, "cells").stdout
    assert all(re.search(rf"^  {cell} +\w", listed, re.MULTILINE) for cell in bundled_cells())
    described = CliRunner().invoke(app, "cells diff_pair").stdout
    assert re.search(r"w +[\d.]+ µm +> 0 +Total width", described)
    assert all(text in described for text in ("d1 d2 g1 g2", "common_centroid | interdigitated", "centroid_error"))
    unknown = ranvier("cells", "dif_pair")
    assert unknown.returncode == 2 and "Did you mean 'diff_pair'" in unknown.stderr


def test_version_and_doctor(ranvier):
    assert ranvier("--version").stdout == f"ranvier {version('ranvier')}\n"
    done = CliRunner().invoke(app, "doctor")
    assert done.exit_code == 0 and re.search(r"simulation +ok", done.stdout)
