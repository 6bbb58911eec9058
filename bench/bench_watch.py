"""What it costs a simulation of the nine-channel processor to record each device's voltages and currents."""

import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import Table

from ranvier.flow.dut import Dut
from ranvier.flow.jobs.job import netlist_from
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.work import Request, Run
from ranvier.flow.sim.watch.watcher import Watch
from ranvier.flow.spec import load_spec
from ranvier.sims.designs.vsr.drive import Drive, transient
from ranvier.sims.lib.nerve import travelling_sine

REPEATS = 2


def cpu_seconds():
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def main(folder):
    table, spec = Table("vsr9 with its voltages and currents recorded (CPU time)"), load_spec("vsr9")
    run = Run(spec, Request(folder, to="pex"), TABLE, lambda activity: None)
    run.stages()
    netlist, seconds, outputs = run.on_bench(netlist_from(run.kept("pex", "netlist"))), ([], []), []
    for is_watched in (False, True) * REPEATS:
        watch = Watch(netlist, spec.tech, spec.conditions.nominal.corner) if is_watched else None
        dut, start = Dut(netlist, spec.tech, folder / "decks", watch=watch), cpu_seconds()
        result = transient(dut, Drive(), "sine", travelling_sine(10e-3, 3e3, 10e-6), 10e-6, 150e-6, 1)
        seconds[is_watched].append(cpu_seconds() - start)
        outputs.append(result.outputs)
    plain, watched = map(min, seconds)
    table.row("11 clocks", plain, "s")
    table.row("11 clocks, recorded", watched, "s")
    table.row("added", 100 * (watched / plain - 1), "%", limit=10)
    table.row("largest change of the output", 1e6 * np.abs(outputs[1] - outputs[0]).max(), "µV", limit=0)
    table.row("size of the record", len(watch.record.packed()) / 1e3, "kB")
    return table.status


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
