"""What `--improve` takes off the shift of the worst metric. Arguments choose among the circuits by name."""

import json
import sys
import tempfile
from pathlib import Path

from measure import RANVIER, ROOT, Table, measure

from ranvier.flow.units import show

BUNDLED = "comparator", "switch", "capacitor_dac", "sc_amplifier"
SPECS = {name: name for name in BUNDLED} | {
    path.stem: path for path in (*sorted(ROOT.glob("examples/*.yaml")), *sorted(ROOT.glob("bench/improve/*.yaml")))
}


def improved(spec):
    with tempfile.TemporaryDirectory() as out:
        cost = measure([RANVIER, "run", spec, "--improve", "-j", 1, "--out", out], statuses=(0, 1))
        return json.loads(next(Path(out).glob("*/results.json")).read_text()), cost


def main(names):
    table, halved = Table("The worst metric's shift from the schematic, after --improve over before"), 0
    for name in names or SPECS:
        results, cost = improved(SPECS[name])
        record = results["improvement"]
        first, kept = record["layouts"][0], record["layouts"][record["kept"]]
        worst = max(first["shifts"], key=first["shifts"].get)
        metric, causes = results["metrics"][worst], record["causes"][worst]
        before, after = (layout["values"][worst] - metric["schematic"] for layout in (first, kept))
        halved += abs(after / before) <= 0.5
        table.row(f"{name}: {worst}", abs(after / before), "x")
        shares = ", ".join(f"{kind} {part / before:.0%}" for kind, part in causes.items() if abs(part / before) > 0.02)
        print(f"    {show(before, metric['unit'], 3)} to {show(after, metric['unit'], 3)}; at first {shares}")
        print(f"    area {kept['area'] / first['area'] - 1:+.0%}; {cost.cpu_seconds:.0f} s of processor time")
    table.row("circuits on which it is halved", halved, least=None if names else 3)
    return table.status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
