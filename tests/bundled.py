"""layouts/ holds what the specs make today."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
SPECS = sorted(path.stem for path in (ROOT / "specs").glob("*.yaml"))
# These take up to a minute each, so they are among the quick crosschecks.
LARGE = ["eng_differential", "eng_single_ended", "mux_sar8", "vco_amplifier", "vsr9_buffered", "vsr9_quiet"]
LARGE += ["sar_adc8", "vsr9", "vsr_system", "vtc4", "vco_amplifier_robust", "bandgap"]
# These take no longer to a verdict than to a layout.
PRIMITIVES = ["cap_array", "current_mirror", "diff_pair", "guard_ring", "pseudo_resistor", "resistor", "transistor"]


def assert_current_and_clean(name, folder):
    command = [Path(sys.executable).with_name("ranvier"), "run", name, "--out", folder, "--json", "-j", "1"]
    command += [] if name in PRIMITIVES else ["--to", "lvs"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads(done.stdout)["stages"]["drc"]["warnings"] == []
    is_current = (folder / name / f"{name}.gds").read_bytes() == (ROOT / "layouts" / f"{name}.gds").read_bytes()
    assert is_current, f"layouts/{name}.gds is stale: run `make layouts`"
