"""Processor time against that of commit 28dd6b1, on the same machine, benches and ngspice, in mode c.

That commit comes from the history, or from the checkout that EARLIER names. Arguments choose among the jobs.
"""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from measure import ROOT, Table, measure

from ranvier.flow.jobs.tools import ngspice_version

COMMIT, PARTS = "28dd6b1", ("flow", "cells", "sims", "specs")
CORNER = "corner"  # one of vsr9's sign-off
SPEED_UPS = {"vsr9": 6, CORNER: 4, "mux_sar8": 4, "vtc4": 4, "vco_amplifier": 4}
_MAIN = "from ranvier.flow.cli import main; main()"


def unpack_earlier(home):
    """As the package `ranvier` in `home`. False if there is no such commit here."""
    if given := os.environ.get("EARLIER"):
        if not all(Path(given, part).is_dir() for part in PARTS):
            sys.exit(f"EARLIER={given} is no checkout of Ranvier")
        for part in PARTS:
            shutil.copytree(Path(given, part), home / "ranvier" / part)
    else:
        git = shutil.which("git") and subprocess.run(["git", "archive", COMMIT, *PARTS], cwd=ROOT, capture_output=True)
        if not git or git.returncode:
            return False
        with tarfile.open(fileobj=io.BytesIO(git.stdout)) as archive:
            archive.extractall(home / "ranvier", filter="data")
    return True


def python_of(home):
    """The command for a Python that finds Ranvier in `home`, as will its children."""
    python = ["env", f"PYTHONPATH={home}", sys.executable, "-P"]
    found = subprocess.check_output([*python, "-c", "import ranvier.flow; print(ranvier.flow.__file__)"], text=True)
    if not found.startswith(str(home)):
        sys.exit(f"the earlier commit in {home} is hidden by {found}")
    return python


def verdict(python, design, out, jobs):
    """Its processor time and its benches. A run that stops at the parasitics has Numba and Yosys compile first."""
    run = [*python, "-c", _MAIN, "run", design, "--set", "extraction.mode=c", *(("-j", jobs) if jobs else ())]
    measure([*run, "--to", "pex", "--out", out / "first"])
    cost = measure([*run, "--out", out], statuses=(0, 1))
    results = json.loads((out / design / "results.json").read_text())
    if results["stages"]["sim"]["status"] != "pass":
        sys.exit(f"{design} has no verdict: {results['stages']['sim']['problems'] or 'it was not simulated'}")
    return cost.cpu_seconds, set(results["benches"])


def corner(python, spec, out):
    measure([*python, Path(__file__).with_name("corner_task.py"), spec, out])
    found = json.loads((out / "corner.json").read_text())
    return found["seconds"], set(found["benches"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=list(SPEED_UPS), help=f"bundled specs, or '{CORNER}'")
    parser.add_argument("--corner-of", default="vsr9", metavar="DESIGN")
    parser.add_argument("--out", type=Path, help="keep the results in OUT/<design>/{earlier,today}/, which are new")
    parser.add_argument("-j", "--jobs")
    options = parser.parse_args()
    table = Table(f"Processor time against commit {COMMIT}, on ngspice {ngspice_version()}")
    if options.out and (taken := [name for name in options.designs if (options.out / name).exists()]):
        parser.error(f"{options.out / taken[0]} exists, and its cache would be used")
    with tempfile.TemporaryDirectory() as scratch:
        if not unpack_earlier(home := Path(scratch, "code")):
            print(f"commit {COMMIT} is absent, so its rows are left out: fetch the history, or give EARLIER=PATH")
            return 0
        # Neither may spend its time on bytecode, as it would under PYTHONDONTWRITEBYTECODE.
        subprocess.run([sys.executable, "-m", "compileall", "-q", home, *(ROOT / part for part in PARTS)], check=True)
        pythons = {"earlier": python_of(home), "today": [sys.executable, "-P"]}
        spec = home / f"ranvier/specs/{options.corner_of}.yaml"  # its limits choose the benches of a corner
        for name in options.designs:
            title, costs = f"a corner of {spec.stem}" if name == CORNER else f"{name}, from spec to verdict", []
            for when, python in pythons.items():
                out = (options.out or Path(scratch)).absolute() / name / when
                costs.append(corner(python, spec, out) if name == CORNER else verdict(python, name, out, options.jobs))
                table.row(f"{title}, {when}", costs[-1][0], "s")
            (earlier, benches), (today, still_run) = costs
            if benches - still_run:
                sys.exit(f"{title}: no longer runs {', '.join(sorted(benches - still_run))}")
            least = SPEED_UPS.get(name) if name != CORNER or spec.stem == "vsr9" else None
            table.row("  speed-up", earlier / today, "×", least=least)
    return table.status


if __name__ == "__main__":
    sys.exit(main())
