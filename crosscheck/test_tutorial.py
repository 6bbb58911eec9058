"""The tutorial's commands, as printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.quick
def test_the_tutorial_leads_from_a_failing_netlist_to_a_package(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    said = []
    for line in re.findall(
        r"```shell\n(.*)\n```", (ROOT / "docs" / "using" / "tutorial.md").read_text(encoding="utf-8")
    ):
        done = subprocess.run(["bash", "-c", line], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        said.append(done.stdout)
    assert "differential pair" in said[0] and "unity_gain_frequency missed" in said[1]
    assert {"ota.gds", "ota.lef"} <= {path.name for path in (tmp_path / "build" / "ota" / "tapeout").iterdir()}
