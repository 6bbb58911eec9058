"""One run of cocotb on Icarus Verilog, in the current folder. It is a process of its own, so that it can be stopped."""

import json
import os
import signal
import sys
import threading
from pathlib import Path

from cocotb_tools.runner import get_runner


def _end_with_the_parent() -> None:
    os.read(int(sys.argv[1]), 1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    job = json.loads(Path("job.json").read_bytes())
    sys.path[:0] = job["folders"]  # the runner hands this path on
    runner, top = get_runner("icarus"), job["top"]
    sources = [Path(name).absolute() for name in job["sources"]]
    runner.build(sources=sources, hdl_toplevel=top, parameters=job["parameters"], build_dir=".", always=True)
    modules = ["ranvier.flow.logic.watch", job["tests"]]
    runner.test(modules, top, seed=1, extra_env=job["environment"], build_dir=".", results_xml="results.xml")
