"""Speed of drawing, placing and routing, and how the whole layout flow grows with the chip."""

import sys
import tempfile

from measure import RANVIER, Table, measure

from ranvier.cells.designs.vsr.processor import VsrParams, vsr
from ranvier.flow.tech import load_technology


def run(spec, stage, *settings):
    """A whole run in an empty folder, so starting Python and importing gdsfactory count too."""
    with tempfile.TemporaryDirectory() as out:
        return measure([RANVIER, "run", spec, "--to", stage, "--out", out, *(f"--set={each}" for each in settings)])


def devices(channels):
    return len(vsr(VsrParams(channels=channels)).netlist(load_technology()).devices)


table = Table("Layout")
run("delay_add2", "pex")  # the first run ever compiles the inner loops and Yosys
table.row("sc_amplifier, placed and routed", run("sc_amplifier", "layout").seconds, "s", limit=10)
table.row("cap_dac8, drawn", run("cap_dac8", "layout").seconds, "s", limit=5)
costs = {channels: run("vsr9", "pex", f"params.channels={channels}") for channels in (4, 9, 16)}
table.row("vsr9, from spec to a clean, extracted layout", costs[9].seconds, "s", limit=60)
table.row("  its memory", costs[9].megabytes, "MB", limit=2000)
for small, large in ((4, 9), (9, 16)):
    growth = devices(large) / devices(small)
    name = f"{large} channels over {small}, with {growth:.2f} times the devices"
    table.row(f"{name}: time", costs[large].seconds / costs[small].seconds, "×", limit=round(growth, 2))
    table.row(f"{name}: memory", costs[large].megabytes / costs[small].megabytes, "×", limit=round(growth, 2))
sys.exit(table.status)
