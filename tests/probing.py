"""Running a bench with probes as a job does, and plain ngspice beside it."""

import re
import subprocess
from dataclasses import replace

from ranvier.flow.probes.job import kept_by
from ranvier.flow.probes.kept import unpacked
from ranvier.flow.probes.request import Names, Request
from ranvier.flow.probes.tap import Taps
from ranvier.flow.sim.watch.watcher import Watch

LIBRARY = "sky130_fd_pr/combined_models/continuous/sky130.lib.spice"  # loads soonest, but has fewer corners


def probed(dut, bench, probes=(), moments=(), schematic=None):
    """What the bench gave, and what was kept."""
    names = Names(schematic or dut.netlist, dut.tech)
    transistors = tuple(names.transistors()) if moments else ()
    request = Request(tuple(map(names.probe, probes)), tuple(map(names.moment, moments)), transistors)
    dut = replace(dut, watch=Watch(dut.netlist, dut.tech, dut.conditions.corner, taps=Taps(request, dut.conditions)))
    values = bench(dut)
    return values, unpacked(kept_by(dut, lambda again: bench(again) is None).packed())


def plain_ngspice(folder, cards, commands, tech=None, corner="tt", temperature=37):
    """Every `name = value` that it prints. With `tech`, the deck loads the foundry's library as it is shipped."""
    path = tech and tech.foundry_files / (tech.models.library if "_" in corner else LIBRARY)
    library = f'.lib "{path}" {corner}\n.option scale=1u' if tech else ""
    text = f"by hand\n{library}\n.temp {temperature}\n{cards}\n.control\nset numdgt=9\n{commands}\n.endc\n.end\n"
    (folder / "plain.cir").write_text(text)
    command = ["ngspice", "-n", "-b", "-D", "ngbehavior=hsa", "-D", "num_threads=1", "plain.cir"]
    log = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    return {name: float(value) for name, value in re.findall(r"^(\S+) *= *([-+.\de]+)", log, re.MULTILINE)}
