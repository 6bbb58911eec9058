"""For bench_ratios.py, under either commit: the processor time of a sign-off's jobs at one corner, in mode c.

It is the mean of two corners. Every other job is skipped, so none can do a corner's work for it.
"""

import json
import os
import sys
from concurrent.futures import Executor, Future
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec


class Timing(Executor):
    def __init__(self, wanted):
        self.wanted, self.seconds, self.benches, self.corners = wanted, 0.0, set(), set()

    def submit(self, function, job):
        future = Future()
        if job.corner in self.wanted and not job.samples:
            start = sum(os.times()[:4])
            future.set_result(function(job))
            self.seconds += sum(os.times()[:4]) - start
            if not future.result()[1]:
                self.benches.add(job.use.bench.name)
                self.corners.add((job.corner, job.use.bench.name))
        else:
            future.set_result((function.__globals__["Product"]({"values": {}}), None))  # its module has moved
        return future


def main(file, out):
    spec = load_spec(file, ["extraction.mode=c", "conditions.wiring=[nominal]"])
    every = sorted(spec.conditions.every_corner, key=lambda corner: corner.name)
    timing = Timing([next(corner for corner in every if corner.conditions.corner.startswith(p)) for p in ("ss", "ff")])
    results = run_spec(spec, out, signoff=True, executor=timing)
    problems = results.stages["signoff"].problems
    if problems or not timing.benches or len(timing.corners) != 2 * len(timing.benches):
        sys.exit(f"the corners were not simulated: {problems or results.reasons}")
    found = {"seconds": timing.seconds / 2, "benches": sorted(timing.benches)}
    Path(out, "corner.json").write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
