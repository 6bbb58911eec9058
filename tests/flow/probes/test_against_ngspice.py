"""The reference is plain ngspice, on decks that are written here by hand and load the foundry's library."""

import csv
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from probing import plain_ngspice, probed

from ranvier.flow.pipeline import run_spec
from ranvier.flow.sim import Dut
from ranvier.flow.sim.waves import read_raw
from ranvier.flow.spec import load_spec

CASES = Path(__file__).parents[2] / "cases/benches"
QUANTITIES = "id", "gm", "gds", "vth", "vdsat", "vgs", "vds"
# XM2 is written with its drain and source exchanged, XM3 and XM4 are in parallel, and there are two copies of Xtail.
AMPLIFIER = """.subckt sink d g vss
XM5 d g vss vss sky130_fd_pr__nfet_01v8 W=2 L=1 nf=2
.ends
.subckt amp inp inn out bias vdd vss
XM1 a inp t vss sky130_fd_pr__nfet_01v8_lvt W=8 L=1 nf=4
XM2 t inn out vss sky130_fd_pr__nfet_01v8_lvt W=4 L=1 nf=2 m=2
XM3 a a vdd vdd sky130_fd_pr__pfet_01v8 W=2 L=1
XM4 a a vdd vdd sky130_fd_pr__pfet_01v8 W=6 L=1 nf=3
XM7 out a vdd vdd sky130_fd_pr__pfet_01v8 W=8 L=1 nf=4
Xtail t low vss sink m=2
XM6 low low vss vss sky130_fd_pr__nfet_01v8 W=2 L=1 nf=2
XM8 mid vdd low vss sky130_fd_pr__nfet_01v8 W=1 L=0.5
XR1 bias mid vss sky130_fd_pr__res_xhigh_po W=0.35 L=5
.ends
"""
MODELS = dict(re.findall(r"(XM\d) .* (sky130_fd_pr__\w+)", AMPLIFIER))
SOURCES = "Vdd vdd 0 1.8\nIb 0 bias 5u\nVin in 0 dc 0.9 ac 1 pulse(0.9 1.0 20n 1n 1n 1 2)\nCl out 0 1p"
PLACED = "X1 in out out bias vdd 0"


def as_source_end_has_it(values):
    turned = min(values["vds"], 0)
    return values | {"vgs": values["vgs"] - turned, "vds": abs(values["vds"])}


def from_csv(folder, netlist):
    with (folder / "operating_points.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["netlist"] == netlist]
    return {(row["bench"], row["transistor"], row["corner"]): row for row in rows}


@pytest.fixture(scope="module")
def plain(tech, tmp_path_factory):
    paths = {name: f"@m.x1.{'xtail.' * (name == 'XM5')}{name}.m{model}".lower() for name, model in MODELS.items()}
    prints = "\n".join(f"print {path}[{quantity}]" for path in paths.values() for quantity in QUANTITIES)
    counted = AMPLIFIER.replace("nf=2\n.ends", "nf=2 m=1\n.ends")  # or ngspice would drop the count of Xtail
    cards, folder = f"{counted}{PLACED} amp\n{SOURCES}\n.option reltol=1e-6", tmp_path_factory.mktemp("plain")
    printed = plain_ngspice(folder, cards, f"op\n{prints}", tech)
    return {
        "Xtail/" * (name == "XM5") + name: as_source_end_has_it({q: printed[f"{path}[{q}]"] for q in QUANTITIES})
        for name, path in paths.items()
    }


@pytest.mark.parametrize("how", ["deck", "compiled", "stock"])
def test_a_schematics_operating_points_are_within_a_thousandth(how, plain, tech, tmp_path):
    (tmp_path / "amp.spice").write_text(AMPLIFIER)
    (tmp_path / "deck.spice").write_text(f"* deck\n{PLACED} amp\n{SOURCES}\n.control\nop\nprint v(out)\n.endc\n")
    (tmp_path / "amp.yaml").write_text("netlist: amp.spice\nbench: deck.spice")
    spec = load_spec(tmp_path / "amp.yaml", drawn=False)
    dut = Dut(spec.design.simulated, tech, tmp_path, spec.design.params, models="compiled" if how == "deck" else how)

    def bench(dut):
        return dut.simulate("bias", f"{PLACED} dut\n{SOURCES}", "op")

    currents = ["i(XM2)", "i(XM2:s)", "i(XM3)", "i(XR1)", "i(bias)"]
    _, kept = probed(dut, spec.benches[0].bench.bench(tech).run if how == "deck" else bench, currents, ["dc"])
    ours = kept.biases[0].by_name()
    assert ours.keys() == plain.keys()
    for name, wanted in plain.items():
        assert {quantity: ours[name][quantity] for quantity in QUANTITIES} == pytest.approx(wanted, rel=1e-3), name
        assert ours[name]["gm_id"] == pytest.approx(wanted["gm"] / wanted["id"], rel=1e-3)
        assert ours[name]["headroom"] == pytest.approx(wanted["vds"] - wanted["vdsat"], rel=1e-3)
    wanted = [-plain["XM2"]["id"], plain["XM2"]["id"], -plain["XM3"]["id"], plain["XM8"]["id"], 5e-6]
    assert kept.traces[0].values[0] == pytest.approx(wanted, rel=1e-3)


@pytest.fixture(scope="module")
def laid_out(tmp_path_factory):
    """With resistance, so that each finger and each net is in many pieces."""
    folder = tmp_path_factory.mktemp("ota")
    for name in ("ota.gds", "ota.spice"):
        shutil.copy(CASES / name, folder)
    commands = "tran 0.2n 100n\nmeas tran final find v(out) at=100n\nac dec 5 1k 1g"
    (folder / "step.spice").write_text(f"* step\n{PLACED} ota\n{SOURCES}\n.control\n{commands}\n.endc\n")
    keys = "netlist: ota.spice\nlayout: ota.gds\nbench: step.spice\nextraction: {mode: rc}\n"
    (folder / "unprobed.yaml").write_text(keys)
    (folder / "ota.yaml").write_text(f"{keys}probes: [t, v(out,a), i(vdd), gm(XM2)]\noperating_points: dc")
    return run_spec(load_spec(folder / "ota.yaml"), folder)


def test_a_layouts_fingers_are_summed_and_its_waveforms_are_ngspices(laid_out, tech, tmp_path):
    extracted = (laid_out.folder / "ota.pex.spice").read_text()
    fingers = re.findall(r"^(X(XM\d)\S*) .* (sky130_fd_pr__\w+)", extracted, re.MULTILINE)
    paths = {finger: f"@m.x1.{finger}.m{model}".lower() for finger, _, model in fingers}
    commands = ["op", *(f"print {path}[{quantity}]" for path in paths.values() for quantity in QUANTITIES)]
    commands += ["tran 0.2n 100n", "meas tran tail find v(x1.t) at=40n", "meas tran drawn find i(vdd) at=40n"]
    commands += ["ac lin 1 10meg 10meg", "let small = mag(v(x1.t))", "print small"]
    printed = plain_ngspice(tmp_path, f"{extracted}{PLACED} ota\n{SOURCES}", "\n".join(commands), tech)

    rows = from_csv(laid_out.folder, "extracted")
    assert len(rows) == 6 and len(fingers) == 12
    for (_, name, _), row in rows.items():
        own = [paths[finger] for finger, owner, _ in fingers if owner == name]
        each = [as_source_end_has_it({q: printed[f"{path}[{q}]"] for q in QUANTITIES}) for path in own]
        wanted = {q: (np.sum if q in QUANTITIES[:3] else np.mean)([one[q] for one in each]) for q in QUANTITIES}
        assert {quantity: float(row[quantity]) for quantity in QUANTITIES} == pytest.approx(wanted, rel=1e-3), name

    tran, ac = (read_raw((laid_out.folder / f"probes/extracted/step.{k}.raw").read_bytes()) for k in ("tran", "ac"))
    assert np.interp(40e-9, tran["time"], tran["v(t)"]) == pytest.approx(printed["tail"], rel=1e-3)
    assert np.interp(40e-9, tran["time"], tran["i_vdd"]) == pytest.approx(-printed["drawn"], rel=1e-2)
    assert np.interp(1e7, ac["frequency"], abs(ac["v(t)"])) == pytest.approx(printed["small"], rel=2e-3)


def test_ngspice_loads_the_raw_file(laid_out, tmp_path):
    shutil.copy(laid_out.folder / "probes/schematic/step.tran.raw", tmp_path / "kept.raw")
    commands = "load kept.raw\nprint gm_xm2[0]\nlet last = v(out_a)[length(time) - 1]\nprint last"
    printed, ours = plain_ngspice(tmp_path, "", commands), read_raw((tmp_path / "kept.raw").read_bytes())
    assert printed["gm_xm2[0]"] == pytest.approx(float(from_csv(laid_out.folder, "schematic")["step", "XM2", ""]["gm"]))
    assert printed["last"] == pytest.approx(ours["v(out_a)"][-1])


def test_probes_move_no_metric_and_what_is_lacking_is_said(laid_out):
    unprobed = run_spec(load_spec(laid_out.folder.parent / "unprobed.yaml", ["name=ota"]), laid_out.folder / "other")
    assert laid_out.status == "pass" and unprobed.document()["metrics"] == laid_out.document()["metrics"]
    assert unprobed.stages["electrical"].details == laid_out.stages["electrical"].details
    assert "plotly" not in (unprobed.folder / "report.html").read_text()
    assert not [name for name in unprobed.files if name.startswith(("probes", "operating"))]
    note = "step: deck step lacks i(vdd), gm(XM2): an AC analysis has only voltages."
    assert all(note in (laid_out.folder / name).read_text() for name in ("probes.txt", "report.html"))


def test_a_sign_off_names_the_corner_of_least_headroom(ranvier, tmp_path):
    shutil.copy(CASES / "ota.spice", tmp_path)
    (tmp_path / "bias.spice").write_text(f"* bias\n{PLACED} ota\n{SOURCES}\n.control\nop\nprint v(out)\n.endc\n")
    conditions = "corners: [tt, ff, ss], passives: typical, temperatures: 37, supply_tolerance: 0"
    conditions = f"{{{conditions}, samples: 10, monte_carlo: mismatch}}"
    keys = f"netlist: ota.spice\nbench: bias.spice\nconditions: {conditions}\noperating_points: [dc, inp]"
    (tmp_path / "ota.yaml").write_text(keys)
    done = ranvier("run", "ota.yaml", "--to", "schematic", "--signoff", "-j", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = {key[2]: row for key, row in from_csv(tmp_path / "build/ota", "schematic").items() if key[1] == "XM5"}
    (nominal, _), (corner, least) = rows.items()
    slow = float(least["headroom"])  # crosscheck/test_probes.py has such a value from plain ngspice
    assert corner.startswith("ss") and slow < float(rows[nominal]["headroom"])
    assert re.search(rf"XM5 has the least headroom: {slow * 1e3:.3g} mV, at ss, .* of 3 corners", done.stdout)
    assert "warning: operating_points: no bench gave them at inp" in done.stdout
