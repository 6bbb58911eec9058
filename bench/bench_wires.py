"""What resistance costs a simulation of the nine-channel processor, as a sign-off keeps it."""

import sys
import tempfile
from pathlib import Path

from measure import Table, measure

from ranvier.flow.dut import Dut
from ranvier.flow.jobs.job import netlist_from
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.work import Request, Run
from ranvier.flow.spec import load_spec
from ranvier.sims.designs.vsr.drive import Drive, transient
from ranvier.sims.lib.nerve import travelling_sine


def main(folder):
    table, spec, seconds = Table("vsr9 with resistance (CPU time)"), load_spec("vsr9"), []
    for title, own in (("mode c", spec), ("a sign-off", spec.for_signoff())):
        run = Run(own, Request(folder, to="pex"), TABLE, lambda activity: None)
        run.stages()
        dut = Dut(run.on_bench(netlist_from(run.kept("pex", "netlist"))), spec.tech, folder / title.replace(" ", "_"))
        transient(dut, Drive(), "sine", travelling_sine(10e-3, 3e3, 10e-6), 10e-6, 150e-6, 1)
        deck = dut.decks[-1]
        seconds.append(measure(["ngspice", "-n", "-b", deck.name], cwd=deck.parent).cpu_seconds)
        table.row(f"11 clocks in {title}, with {len(dut.netlist.resistors)} resistors", seconds[-1], "s")
    table.row("time with resistance over that without", seconds[1] / seconds[0], "×", limit=1.5)
    return table.status


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
