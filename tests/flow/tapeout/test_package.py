"""Packages of small cells. crosscheck/test_tapeout.py has the designs, under the shuttle's own checks."""

import csv
import hashlib
import json
import re
import subprocess
from pathlib import Path

import klayout.db as db
import pytest
import yaml

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.frames.density import covered
from ranvier.flow.gds.read import read_layout
from ranvier.flow.pipeline import package, run_spec, tape_out
from ranvier.flow.spec import SpecError, load_spec

GATE = "cell: switch\nparams: {kind: transmission_gate}\nlimits:\n  on_resistance: {max: 100kohm}\n"
GATE += "conditions: {corners: tt, temperatures: 37, passives: typical, wiring: nominal, samples: 10}\n"
TILE = "tapeout.target=tinytapeout", "tapeout.pins.on=ui_in[0]", "tapeout.pins.off=ui_in[1]"


@pytest.fixture
def ship(tmp_path):
    (tmp_path / "gate.yaml").write_text(GATE)
    return lambda *changes, out="build": tape_out(load_spec(tmp_path / "gate.yaml", changes), tmp_path / out)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_macro_holds_what_was_checked_and_its_views_agree(ship, ranvier, tech):
    made = ship("limits.area={max: 1um2, waived: no gate is so small}")
    files, manifest = contents(made.folder), json.loads((made.folder / "manifest.json").read_text())
    views = {f"gate{suffix}" for suffix in (".gds", ".lef", ".v", ".spice", ".pex.spice")}
    assert files.keys() == views | {
        "pins.csv",
        "report.html",
        "results.json",
        "signoff.json",
        "README.md",
        "manifest.json",
    }
    del files["manifest.json"]
    assert manifest["files"] == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert manifest["files"]["gate.gds"] == made.results.files["gate.gds"]
    assert manifest["signoff"]["corners"] == 2 and b"SIGNED OFF" in files["README.md"][:100]
    assert manifest["waivers"]["area"]["limit"]["waived"] == "no gate is so small"
    assert ranvier("lvs", made.folder / "gate.gds", made.folder / "gate.spice").returncode == 0
    subprocess.run(["iverilog", "-g2012", "-t", "null", made.folder / "gate.v"], check=True)

    # KLayout's own LEF reader must find the same outline, and each pin on its net's metal.
    file, abstract, options = read_layout(made.folder / "gate.gds"), db.Layout(), db.LoadLayoutOptions()
    options.lefdef_config.pin_property_name = options.lefdef_config.net_property_name = 1
    abstract.read(str(made.folder / "gate.lef"), options)
    assert abstract.cell("gate").dbbox() == file.top.dbbox()
    nets, lef = extract(file, tech), files["gate.lef"].decode()
    for row in csv.DictReader(files["pins.csv"].decode().splitlines()):
        sides = [float(row[side]) for side in ("left", "bottom", "right", "top")]
        assert (db.Region(db.DBox(*sides).to_itype(0.001)) - nets.shapes(row["layer"])[row["pin"]]).is_empty()
        assert re.search(rf"PIN {row['pin']}\n.*?RECT (.*?) ;", lef, re.S)[1] == " ".join(f"{s:.3f}" for s in sides)
    assert "ANTENNAGATEAREA 0.3000" in lef  # 2 × 0.15 µm


def test_two_folders_get_the_same_bytes(ship):
    first, second = (ship("tapeout.fill=true", *TILE, out=out).folder for out in ("one", "two"))
    for name in ("tt_um_gate.gds", "tt_um_gate.lef", "tt_um_gate.pex.spice", "info.yaml"):
        assert (first / name).read_bytes() == (second / name).read_bytes()


def test_a_tile_has_its_pins_its_ties_and_its_pads(ship, ranvier, tech):
    bare, made = ship(out="bare"), ship(*TILE, 'tapeout.author="A: <b>\\nyaml_version: 0"')
    gds = made.folder / "tt_um_gate.gds"
    nets = {label.text: label.net for label in extract(read_layout(gds), tech).netlist.labels if label.is_pin}
    outputs = {f"{bus}[{n}]" for bus in ("uo_out", "uio_out", "uio_oe") for n in range(8)}
    assert len(nets) == 53 and {pin for pin, net in nets.items() if net == "VGND"} == outputs | {"VGND"}
    assert ranvier("lvs", gds, made.folder / "tt_um_gate.spice").returncode == 0
    info = yaml.safe_load((made.folder / "info.yaml").read_text())
    assert (info["yaml_version"], info["project"]["analog_pins"], info["project"]["tiles"]) == (6, 2, "1x2")
    assert {pin: use for pin, use in info["pinout"].items() if use} == {
        "ui[0]": "on",
        "ui[1]": "off",
        "ua[0]": "a",
        "ua[1]": "b",
    }
    before, after = (run.results.metrics["on_resistance"].schematic for run in (bare, made))
    assert after - before == pytest.approx(2 * 500, rel=0.02)


def test_wire_resistance_works_in_a_tile(ship):
    wires_alone = "extraction={mode: rc, stress: false}"
    bare, tile = (ship(wires_alone, *more).results.metrics["on_resistance"] for more in ((), TILE))
    assert 0 < bare.extracted - bare.schematic < tile.extracted - tile.schematic < 500


def test_fill_raises_the_density_and_keeps_from_the_devices(ship, tech):
    bare, filled = (ship("tapeout.margin=30um", f"tapeout.fill={fill}", out=fill) for fill in ("false", "true"))
    before, after = (read_layout(made.folder / "gate.gds") for made in (bare, filled))
    near = covered(before.top, "poly", tech).sized(4990)
    for layer in ("li1", "met1", "met2", "met3", "met4"):
        added = covered(after.top, layer, tech) - covered(before.top, layer, tech)
        assert added.area() > 0.35 * after.top.bbox().area() and (added & near).is_empty()


def test_dense_plates_get_a_margin_or_fail(tmp_path):
    def checked(*changes):
        spec = load_spec("cap_array", ["params.unit=8pF", *changes])
        return run_spec(spec, tmp_path, to="pex").stages["tapeout"]

    assert 0.55 < checked("tapeout.target=macro").details["density"]["met2"] <= 0.6
    assert "met2 covers" in checked("tapeout.margin=1um").problems[0]


def test_a_port_that_is_a_verilog_keyword_is_escaped(tmp_path):
    brief = "conditions={corners: tt, supply_tolerance: 0, temperatures: 37, passives: typical, samples: 10}"
    made = tape_out(load_spec("current_mirror", [brief]), tmp_path)
    subprocess.run(["iverilog", "-g2012", "-t", "null", made.folder / "current_mirror.v"], check=True)


def test_a_failure_leaves_the_earlier_package_whole(ship, monkeypatch):
    folder = ship().folder
    (folder / "notes.txt").write_text("mine")
    earlier = contents(folder)
    failed = ship("limits.on_resistance.max=1ohm")
    assert (failed.folder, failed.results.exit_status) == (None, 1)
    assert ship("limits.on_resistance.max=1ohm", out="fresh").folder is None
    assert not list(folder.parents[2].glob("fresh/gate/*tapeout*"))

    def full(path, content):
        raise InputError("No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space"):
        patch.setattr(package, "write_atomically", full)
        ship()
    assert contents(folder) == earlier

    folder.rename(folder.with_name(".tapeout.old"))  # as a kill between the two renames leaves it
    ship("limits.on_resistance.max=1ohm")
    assert contents(folder) == earlier
    later = contents(ship(*TILE).folder)
    assert later["notes.txt"] == b"mine" and "gate.gds" not in later


def test_an_edited_file_is_kept_and_a_linked_folder_stays_linked(ship, tmp_path):
    link = ship().folder
    link.symlink_to(link.rename(tmp_path / "submission"))
    (link / "README.md").write_text("mine")
    (kept,) = ship().kept
    assert link.is_symlink() and kept.read_text() == "mine" and "SIGNED OFF" in (link / "README.md").read_text()
    assert ship().kept == () and kept.exists()


@pytest.mark.parametrize(
    ("pins", "cause"), [("{a: 'ui_in[0]'}", "does not only drive gates"), ("{on: 'uo_out[0]'}", "no transistor drives")]
)
def test_a_port_on_the_wrong_kind_of_pin_stops_a_tile(ship, pins, cause):
    made = ship(TILE[0], f"tapeout.pins={pins}")
    assert made.folder is None and cause in made.results.stages["tapeout"].problems[0]


OWN = """
from ranvier.flow.primitives import Size, fet
from ranvier.flow.circuit import Circuit, Params

class Names(Params):
    supplies: str = "vss vdd"
    gate: str = "g"

def own(p: Names) -> Circuit:
    c = Circuit("own", ports=f"{p.gate} d[0] vss vdd", supplies=p.supplies)
    c.add("n", fet(Size(), d="d[0]", g=p.gate, s="vss", b="vss"))
    c.add("p", fet(Size(device="pfet_01v8"), d="d[0]", g=p.gate, s="vdd", b="vdd"))
    return c
"""


def test_a_users_macro_says_what_is_unproven_and_keeps_its_supplies_apart(ship, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    own = "cell=own.py:own", "limits=null", "params=null"
    folder = ship(*own).folder
    assert "NOT SIMULATED" in (folder / "README.md").read_text()[:100]
    assert "the spec sets no limits" in json.loads((folder / "manifest.json").read_text())["warnings"]
    for supplies in ("vdd vss", "vdd"):
        problems = ship(*own, f"params.supplies={supplies}").results.stages["tapeout"].problems
        assert "vss taps the substrate" in " ".join(problems)
    for gate in ("d", "d[2]"):
        with pytest.raises(SpecError, match="do not make one Verilog bus"):
            ship(*own, f"params.gate={gate}")


def test_a_substrate_on_a_signal_pin_stops_a_tile(tmp_path):
    def checked(*changes):
        spec = load_spec("transistor", ["tapeout.target=tinytapeout", "conditions.supply=1.8V", *changes])
        return run_spec(spec, tmp_path, to="pex").stages["tapeout"]

    assert "b taps the substrate" in checked().problems[0]
    assert checked("tapeout.pins.b=VGND").status == "pass"


@pytest.mark.parametrize(
    ("spec", "changes", "cause"),
    [
        ("delay_add2", [], "needs 8 analogue pins, and a tile has 6"),
        ("switch", ["tapeout.pins.a=ua[6]"], "is not a .*pin"),
        ("switch", ["tapeout.pins.a=ua[5]"], "used in order"),
        ("switch", ["tapeout.pins.c=ua[0]"], "not a port"),
        ("switch", ["tapeout.pins.a=ua[0]", "tapeout.pins.b=ua[0]"], "already has a"),
        ("switch", ["tapeout.pins.vss=uo_out[0]"], "is a supply, so it cannot take the output pin"),
        ("switch", ["tapeout.pins.a=VDPWR"], "is no supply of the circuit"),
        ("switch", ["tapeout.pins.a=VGND"], "is no supply of the circuit"),
        ("switch", ["tapeout.pins.a=uio_out[2]"], r"only while uio_oe\[2\] is high"),
        ("switch", ["conditions.supply=3.3V"], "a tile gets 1.62 V to 1.98 V"),
        ("cap_array", ["params.unit=10pF"], r"the design is [\d.]+ × [\d.]+ µm, but a 2x2 tile of 334.88 × 225.76 µm"),
    ],
)
def test_what_does_not_fit_a_tile_is_refused(tmp_path, spec, changes, cause):
    with pytest.raises(SpecError, match=cause):
        tape_out(load_spec(spec, ["tapeout.target=tinytapeout", *changes]), tmp_path)
    assert not Path(tmp_path, spec, "tapeout").exists()


def test_a_frame_leaves_a_pair_balanced(tmp_path):
    results = run_spec(load_spec("diff_pair", ["tapeout.target=macro"]), tmp_path)
    assert results.metrics["capacitance_imbalance"].status == "pass"
