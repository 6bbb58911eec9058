"""The daily loop: a changed size on the schematic, and what a sweep adds to its simulations. Arguments choose rows."""

import json
import sys
import tempfile
from pathlib import Path

from measure import RANVIER, ROOT, Table, measure

POINTS = 20
SWEEPS = {
    "capacitors": [ROOT / "examples/lowpass.yaml", "--over", "params.unit=42f:80f:2f", "--to", "schematic"],
    "sizes": ["sc_amplifier", "--over", "params.input.w=12um:57.6um:2.4um", "--to", "schematic"],
    "loads": ["sc_amplifier", "--over", "bench_params.load=1pF:20pF:1pF"],  # on the layout that a run has made
}


def changed_size(table, out):
    run = [RANVIER, "run", "sc_amplifier", "--to", "schematic", "--out", out]
    costs = [measure([*run, "--set", f"params.input.w={w}um"]) for w in (24, 36, 42, 54)]
    cost = min(costs[1:], key=lambda cost: cost.seconds)
    table.row("a changed size of sc_amplifier, to a schematic result", cost.seconds, "s", limit=3)
    table.row("  processor time", cost.cpu_seconds, "s")


def sweep(table, name, out):
    """With one worker, the whole command and each of its benches are timed by the same clock."""
    if "--to" not in SWEEPS[name]:
        measure([RANVIER, "run", "sc_amplifier", "--to", "pex", "--out", out])
    command = [RANVIER, "sweep", *SWEEPS[name], "-j", 1, "--out", out, "--json"]
    cost = measure(["sh", "-c", 'exec "$@" > "$0"', printed := Path(out, "printed.json"), *command], statuses=(0, 1))
    points = json.loads(printed.read_text())["points"]
    if len(points) != POINTS or any(point["problems"] for point in points):
        sys.exit(f"the sweep of {name} did not measure {POINTS} points")
    simulating = sum(point["seconds"] for point in points)
    table.row(
        f"a sweep of {POINTS} {name} of {Path(SWEEPS[name][0]).stem}, over its simulations",
        cost.seconds / simulating,
        "x",
        limit=1.2,
    )
    table.row("  its simulations", simulating, "s")
    table.row("  the rest", cost.seconds - simulating, "s")
    table.row("  processor time of the whole", cost.cpu_seconds, "s")


def main(names):
    table = Table("The daily loop")
    for name in names or ("run", *SWEEPS):
        with tempfile.TemporaryDirectory() as out:
            changed_size(table, out) if name == "run" else sweep(table, name, out)
    return table.status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
