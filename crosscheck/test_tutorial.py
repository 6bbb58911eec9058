"""The tutorials' commands, as printed, and what their text says of the results."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.quick


def outputs(heading, folder):
    """What each command under this heading prints, as it ends."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    environment = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    page = (ROOT / "docs" / "using" / "tutorial.md").read_text(encoding="utf-8")
    for line in re.findall(r"```shell\n(.*)\n```", page.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]):
        done = subprocess.run(["bash", "-c", line], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        print(line, done.stdout, sep="\n")
        yield done.stdout


def test_the_amplifier_goes_from_a_failing_netlist_to_a_package(tmp_path):
    said = list(outputs("An amplifier", tmp_path))
    assert "differential pair" in said[0] and "unity_gain_frequency missed" in said[1]
    assert {"ota.gds", "ota.lef"} <= {path.name for path in (tmp_path / "build" / "ota" / "tapeout").iterdir()}


def test_the_filter_is_swept_probed_and_explained(tmp_path):
    steps, folder = outputs("A switched-capacitor filter", tmp_path), tmp_path / "build" / "lowpass"

    def rows(file):
        return list(csv.DictReader((folder / file).read_text(encoding="utf-8").splitlines()))

    assert re.search(r"gain +4\.04\d V/V.*bandwidth +3\.5\d* kHz.*input_noise +10\d[.\d]* µV", next(steps), re.S)

    assert "one is too small" in next(steps) and (folder / "sweep.png").exists()
    assert [set(re.findall(r"\w+", row["missed"])) for row in rows("sweep.csv")] == [
        {"gain", "input_noise"},
        *[set()] * 3,
    ]
    excess = [float(row["gain"]) - 4 for row in rows("sweep.csv")]
    assert excess[1:] == pytest.approx([each / 2 for each in excess[:-1]], rel=0.1)

    said = next(steps)
    assert re.search(r"Xamp/XM1 +subthreshold.* 2[34]\.\d /V", said)
    assert re.search(r"Xamp/XM1[67] has the least headroom: 1[01]\d mV", said)
    lowest = re.search(r"v\(sp\) +(\S+) mV +(\S+) mV", said)
    assert float(lowest[1]) < 400 and 820 < float(lowest[2]) < 860
    assert all(f"<h2>{title}</h2>" in (folder / "report.html").read_text() for title in ("Waveforms", "Connections"))

    said = next(steps)
    gain = json.loads((folder / "results.json").read_text())["metrics"]["gain"]
    assert gain["extracted"] == pytest.approx(4, abs=0.008)
    assert 65 <= int(re.search(r"\n +capacitance +-\S+ \S+ +(\d+)%", said)[1]) <= 85
    assert re.search(r"capacitance on .*\b[sad]p\b", said) and "Why it moved" in (folder / "report.html").read_text()
    assert list(steps) == []
