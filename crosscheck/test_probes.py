"""Probes in logic that a bench replays from Verilog, and a layout's corner of least headroom."""

from pathlib import Path

import numpy as np
import pytest
from probing import plain_ngspice, probed
from sim_helpers import every_device

from ranvier.cells.blocks.digital import logic
from ranvier.flow.circuit import Circuit
from ranvier.flow.mixed import replay
from ranvier.flow.pipeline import run_spec
from ranvier.flow.primitives import Size, fet
from ranvier.flow.sim import Dut
from ranvier.flow.spec import load_spec
from ranvier.flow.tech import load_technology
from ranvier.sims.lib.digital_inputs import clocked

ROOT = Path(__file__).parents[1]
PERIOD, STOP = 40e-9, 120e-9


def test_the_clock_of_logic_that_is_replayed_from_verilog_is_not_shown_standing_still(tmp_path):
    c, tech = Circuit("puller", ports="clk rst_n up enable wire", supplies="vss vdd"), load_technology()
    c.add("counter", logic(ROOT / "tests/logic_designs/counter.v", "counter", {"BITS": 2}))
    c.add("pull", fet(Size(), d="wire", g="count0", s="vss", b="vss"))

    def pulled(dut):
        chip = replay(dut, c, clocked(PERIOD, STOP) | {"up": [(0, 1)], "enable": [(0, 1)]}, STOP)
        cards = f"{chip.instance(vss='0')}\nVdd vdd 0 1.8\nR1 vdd wire 50k"
        return chip.simulate("pulled", cards, f"tran 1n {STOP}", save=["v(wire)"])[0].v("wire").tolist()

    dut = Dut(c.netlist(tech), tech, tmp_path)
    first, outputs = probed(dut, pulled, ["count0", "i(pull)"])
    second, kept = probed(dut, pulled, ["count0", "clk", "i(vdd)"])
    assert first == second and not outputs.notes and "second run" in kept.notes[0] and not kept.lacks
    (quick,), (whole,) = outputs.traces, kept.traces
    reads = PERIOD * (np.arange(3) + 0.9)
    levels = [np.interp(reads, each.sweep, each["v(count0)"]) for each in (quick, whole)]
    assert levels[0] == pytest.approx(levels[1], abs=0.01) and np.ptp(levels[0]) > 1.7
    assert np.diff(whole["v(clk)"] > 0.9).sum() >= 5 and whole["i(vdd)"].max() > 1e-4


def test_a_sign_off_gives_the_layouts_least_headroom(tmp_path):
    ranges = (
        "{corners: [tt, ss], temperatures: [37, 85], wiring: nominal, passives: hh, samples: 10, monte_carlo: mismatch}"
    )
    changes = ["bench=ota_step.spice", "bench_params=null", "limits=null", "size=null", f"conditions={ranges}"]
    spec = load_spec(ROOT / "examples/ota.yaml", [*changes, "probes=[tail]", "operating_points=dc"])
    results = run_spec(spec, tmp_path, signoff=True)
    (table,) = results.probed.tables
    assert results.signed_off and table.corners == results.stages["signoff"].details["corners"]
    assert results.spec.extraction.mode == "rc" and not results.warnings and not results.probed.notes
    least = table.least["XM5"]
    at = least.corner.conditions
    cards = f"X1 in out out ibias vdd 0 ota\nVdd vdd 0 {at.supply}\nIbias vdd ibias 2u\nVin in 0 0.8"
    extracted = (results.folder / "ota.pex.spice").read_text()
    fingers = [
        line.split()[0].lower() for line in extracted.splitlines() if line.split()[0].partition("#")[0] == "XXM5"
    ]
    paths = [f"@m.x1.{finger}.msky130_fd_pr__nfet_01v8" for finger in fingers]
    prints = "\n".join(f"print {path}[vds]\nprint {path}[vdsat]" for path in paths)
    printed = plain_ngspice(tmp_path, extracted + cards, f"op\n{prints}", spec.tech, at.corner, at.temperature)
    wanted = np.mean([printed[f"{path}[vds]"] - printed[f"{path}[vdsat]"] for path in paths])
    assert least.point["headroom"] == pytest.approx(wanted, rel=1e-3)
    assert wanted < table.views["extracted"]["XM5"]["headroom"] - 0.01
    assert f"XM5 has the least headroom: {least.point['headroom'] * 1e3:.3g} mV, at {least.corner}" in table.tightest


@pytest.mark.parametrize("models", ["compiled", "stock"])
def test_every_kind_of_device_carries_the_current_of_its_source(models, tmp_path):
    tech = load_technology()
    netlist = every_device(tech)
    ports = netlist.ports[:-3]
    sources = "\n".join(f"V{port} {port} 0 0.3" for port in ports)  # at which no junction conducts

    def biased(dut):
        return dut.simulate("ports", f"{dut.instance(vss='0')}\nVdd vdd 0 1.8\nVgate gate 0 0.8\n{sources}", "op")

    names = [device.name for device in netlist.devices]
    (op,), kept = probed(Dut(netlist, tech, tmp_path, models=models), biased, [f"i({name})" for name in names], ["dc"])
    (traces,), points = kept.traces, kept.biases[0].by_name()
    assert not kept.lacks and list(points) == [d.name for d in netlist.devices if tech.devices[d.type].is_bsim4]
    for port in ports:
        own, wanted = [name for name in names if name.startswith(f"{port}.")], op.i(f"v{port}")[0]
        # Behind a model's tiny series resistor, ngspice rounds the source's own current to a power of two.
        rounding = 2**-19 if (wanted * 2**24).is_integer() else 1e-11
        assert sum(traces[f"i({name})"][0] for name in own) == pytest.approx(wanted, rel=1e-3, abs=rounding), port
        if own[0] in points:
            assert sum(points[name]["id"] for name in own) == pytest.approx(abs(wanted), rel=1e-3, abs=1e-11), port
