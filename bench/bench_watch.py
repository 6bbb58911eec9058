"""What it costs a simulation of the nine-channel processor to record each device's voltages and currents."""

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from measure import Table

from ranvier.flow.dut import Dut
from ranvier.flow.jobs.job import netlist_from
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.work import Request, Run
from ranvier.flow.sim import Conditions
from ranvier.flow.sim.watch.watcher import Watch
from ranvier.flow.spec import load_spec
from ranvier.sims.designs.vsr.drive import Drive, transient
from ranvier.sims.lib.nerve import travelling_sine


def timed(netlist, tech, folder, is_watched):
    """The CPU time of a transient, its outputs, and the size of its record."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    watch = Watch(netlist, tech, Conditions().corner) if is_watched else None
    dut, start = Dut(netlist, tech, folder / f"decks{is_watched:d}", watch=watch), sum(os.times()[:4])
    result = transient(dut, Drive(), "sine", travelling_sine(10e-3, 3e3, 10e-6), 10e-6, 150e-6, 1)
    return sum(os.times()[:4]) - start, result.outputs, len(watch.record.packed()) if watch else 0


def main(folder):
    table, spec = Table("vsr9 with its voltages and currents recorded (CPU time)"), load_spec("vsr9")
    run = Run(spec, Request(folder, to="pex"), TABLE, lambda activity: None)
    run.stages()
    netlist = run.on_bench(netlist_from(run.kept("pex", "netlist")))
    # Side by side on one core, since a shared machine's speed drifts by more than the difference.
    with ProcessPoolExecutor(2) as pool:
        both = pool.map(partial(timed, netlist, spec.tech, folder), (False, True))
        (plain, outputs, _), (watched, same, size) = both
    table.row("11 clocks", plain, "s")
    table.row("11 clocks, recorded", watched, "s")
    table.row("added", 100 * (watched / plain - 1), "%", limit=10)
    table.row("largest change of the output", 1e6 * np.abs(same - outputs).max(), "µV", limit=0)
    table.row("size of the record", size / 1e3, "kB")
    return table.status


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
