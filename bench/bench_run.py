"""`ranvier run delay_add2`: from the spec to the verdict, and again with little or nothing changed."""

import os
import sys
import tempfile
from pathlib import Path

from measure import RANVIER, Table, measure, measure_whole


def whole_run(table, title, command):
    cost = measure_whole(command)
    table.row(title, cost.seconds, "s", limit=90)
    table.row("  processor time", cost.cpu_seconds, "s")
    table.row("  memory of all processes", cost.megabytes, "MB", limit=1500)


def main():
    table = Table("ranvier run delay_add2")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["NUMBA_CACHE_DIR"] = str(Path(scratch, "numba"))  # empty, as after an install
        run = [RANVIER, "run", "delay_add2", "--out"]
        whole_run(table, "spec to verdict, the first time (Numba compiles)", [*run, Path(scratch, "first")])
        run.append(Path(scratch, "second"))
        whole_run(table, "spec to verdict", run)
        for title, change in (("unchanged re-run", []), ("with a new limit", ["--set", "limits.area.max=1mm2"])):
            cost = measure([*run, *change], repeats=5)
            table.row(title, cost.seconds, "s", limit=1)
            table.row("  processor time", cost.cpu_seconds, "s")
    return table.status


if __name__ == "__main__":
    sys.exit(main())
