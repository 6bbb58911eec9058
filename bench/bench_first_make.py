"""A first `make` on two cores: in a fresh clone of the last commit, with none of the user's caches.

The system's packages stay as they are. Arguments go to make, as in SPEC=switch.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ROOT, Table, measure_whole, on_two_cores


def main():
    table = Table("A first make, with its installs")
    if not (ROOT / ".git").exists():
        print("this is no git checkout, so its rows are left out")
        return 0
    on_two_cores()
    with tempfile.TemporaryDirectory() as scratch:
        clone = Path(scratch, "clone")
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        for name in ("MAKEFLAGS", "MFLAGS", "NUMBA_CACHE_DIR", "YOWASP_CACHE_DIR", "PIP_CACHE_DIR", "FLAGS", "SPEC"):
            os.environ.pop(name, None)
        os.environ["XDG_CACHE_HOME"] = str(Path(scratch, "cache"))
        cost = measure_whole(["make", *sys.argv[1:]], cwd=clone, shown=True)
    table.row("from the clone to the verdict", cost.seconds / 60, "min", limit=8)
    table.row("processor time", cost.cpu_seconds / 60, "min")
    table.row("memory of all processes", cost.megabytes, "MB", limit=4000)
    return table.status


if __name__ == "__main__":
    sys.exit(main())
