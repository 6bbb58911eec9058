"""Real processes that are killed, or run at once."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = Path(sys.executable).with_name("ranvier")


def start(out):
    command = [PROGRAM, "tapeout", "switch", "--out", out, "--json", "-j", "1"]
    command += ["--set", "conditions={corners: tt, supply_tolerance: 0, temperatures: 37, wiring: low, samples: 10}"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def outcome(process):
    printed, said = process.communicate()
    assert process.returncode == 0, said
    results = json.loads(printed)
    return results["metrics"], json.loads(Path(results["package"], "manifest.json").read_text())["files"]["switch.gds"]


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    return outcome(start(tmp_path_factory.mktemp("undisturbed")))


def test_a_kill_in_each_stage_in_turn_loses_nothing(tmp_path, right):
    for activity in ("placing", "design rules", "comparing", "for tapeout", "extracting", "simulating", "signing off"):
        with start(tmp_path) as process:
            next((line for line in process.stderr if activity in line), None)  # a quick stage may be done already
            process.kill()
    assert outcome(start(tmp_path)) == right


def test_two_runs_in_one_folder_agree(tmp_path, right):
    assert [outcome(process) for process in [start(tmp_path), start(tmp_path)]] == [right, right]
