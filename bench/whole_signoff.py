"""One design's whole sign-off with resistance, passed or not, on two cores and from an empty cache."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measure import RANVIER, Table, measure_whole, on_two_cores

from ranvier.flow.spec import load_spec

MINUTES, LONGER, MEGABYTES = 30, dict.fromkeys(("vtc4", "mux_sar8", "vco_amplifier"), 60), 4000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", help="a YAML file, or a bundled spec's name")
    parser.add_argument("--out", type=Path, help="keep the results in OUT/<name>/, which must be new")
    options = parser.parse_args()
    name = load_spec(options.spec).name
    if options.out and (options.out / name).exists():
        parser.error(f"{options.out / name} exists, and its cache would be used. Remove it, or choose another --out.")
    on_two_cores()
    with tempfile.TemporaryDirectory() as scratch:
        out = options.out or Path(scratch)
        command = [RANVIER, "run", options.spec, "--signoff", "-j", 2, "--out", out]
        cost = measure_whole(command, statuses=(0, 1), shown=True)
        results = json.loads((out / name / "results.json").read_text())
    signoff = results["stages"]["signoff"]
    table = Table(f"The sign-off of {name}: {results['status']}; {signoff['summary']}")
    table.row("time", cost.seconds / 60, "min", limit=LONGER.get(name, MINUTES))
    table.row("processor time", cost.cpu_seconds / 60, "min")
    table.row("memory of all processes", cost.megabytes, "MB", limit=MEGABYTES)
    if signoff["status"] not in ("pass", "fail") or results["extraction"]["mode"] != "rc":
        sys.exit("That was no whole sign-off with resistance, so the figures do not count.")
    return table.status


if __name__ == "__main__":
    sys.exit(main())
