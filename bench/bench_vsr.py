"""The nine-channel processor: `make` from spec to verdict, its report, one transient on both kinds of models, and
the periodic analysis against so many of those transients.
"""

import pickle
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import RANVIER, Table, measure

from ranvier.flow.dut import Dut
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.pex import extract_parasitics
from ranvier.flow.sim.waves import read_raw
from ranvier.flow.spec import load_spec
from ranvier.sims.designs.vsr.drive import Drive, transient
from ranvier.sims.lib.nerve import travelling_sine

sys.path.append(str(Path(__file__).parents[1] / "crosscheck"))
from browser import CHROMIUM, browser

table = Table("vsr9")
with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch, "vsr9")
    table.row("spec to verdict", measure([RANVIER, "run", "vsr9", "--out", scratch]).seconds, "s", limit=480)
    table.row("report.html", (folder / "report.html").stat().st_size / 1e6, "MB", limit=10)
    if CHROMIUM:
        with browser() as tab:
            table.row("  until Chromium has drawn its layout", tab.open(folder / "report.html"), "s", limit=3)
    else:
        print("Chromium is absent, so its row is left out: put it on the PATH")

    spec = load_spec("vsr9")
    chip = extract_parasitics(extract(read_layout(folder / "vsr9.gds"), spec.tech), spec.tech)
    dut = Dut(replace(chip, ports=spec.design.circuit.ports), spec.tech, Path(scratch))
    run = transient(dut, Drive(), "sine", travelling_sine(10e-3, 3e3, 10e-6), 10e-6, 150e-6, 4)
    # The same deck on the other models, so that the flow does not run it a second time.
    compiled = dut.decks[-1].read_text()
    stock = compiled.replace(dut.definition.text(), replace(dut, models="stock").definition.text())
    decks = {"compiled": compiled, "stock": stock}
    costs, outputs = {}, {}
    for models, deck in decks.items():
        Path(scratch, f"{models}.cir").write_text(deck)
        costs[models] = measure(["ngspice", "-n", "-b", f"{models}.cir"], cwd=scratch)
        raw = Path(scratch, f"{dut.decks[-1].stem}.1.raw")
        waves = read_raw(raw.read_bytes())
        raw.unlink()
        outputs[models] = np.interp(run.reads, waves["time"], waves["v(outp)"] - waves["v(outn)"])
        table.row(f"14 clocks of the extracted chip, {models} models", costs[models].cpu_seconds, "s")
        table.row("  memory", costs[models].megabytes, "MB")

    Path(scratch, "chip").write_bytes(pickle.dumps(dut.netlist))
    for task, title in (
        ("tuning", "a tuning curve of 100 points"),
        ("chips", "1,000 Monte Carlo samples"),
        ("noise", "input noise"),
    ):
        costs[task] = measure([sys.executable, Path(__file__).with_name("periodic_task.py"), task, "chip"], cwd=scratch)
        table.row(f"{title}, by periodic analysis", costs[task].seconds, "s", limit=120 if task == "noise" else None)
        table.row("  memory", costs[task].megabytes, "MB", limit=3000)

table.row("time, compiled over stock", costs["compiled"].cpu_seconds / costs["stock"].cpu_seconds, limit=1 / 3)
table.row("memory, compiled over stock", costs["compiled"].megabytes / costs["stock"].megabytes, limit=0.1)
table.row(
    "largest difference of an output", np.abs(outputs["compiled"] / outputs["stock"] - 1).max() * 1e6, "ppm", limit=1000
)
# One transient gives one point of a curve, or one chip.
for task, count, least in (("tuning", 100, 100), ("chips", 1000, 1000)):
    share = costs[task].seconds / (count * costs["stock"].cpu_seconds)
    table.row(f"time for the {task}, over {count} stock transients", 100 * share, "%", limit=100 / least)
sys.exit(table.status)
