"""Cells from PDK_ROOT. The library here is made of the bundled cells, under the name of one with the same rows."""

from dataclasses import replace

import klayout.db as db
import pytest
from own_netlists import own

from ranvier.flow.errors import InputError
from ranvier.flow.jobs import parcel
from ranvier.flow.jobs.dispatch import Dispatcher
from ranvier.flow.jobs.job import run_job
from ranvier.flow.logic.library import load_library
from ranvier.flow.pipeline import run_spec
from ranvier.flow.project.installation import _cell_libraries
from ranvier.flow.reads import holds
from ranvier.flow.spec import load_spec

LIBRARY = "sky130_fd_sc_hdll"
CELLS = "inv_1", "fill_1", "tapvpwrvgnd_1"
SUPPLIES = "supplies: {vdd: 1.8V, vss: 0V}\n"
NETLIST = f""".subckt own a y vdd vss
x1 a vss vss vdd vdd m {LIBRARY}__inv_1
x2 m vss vss vdd vdd y sky130_fd_sc_hd__inv_1
.ends
"""
HVL_CELL = """* a high-voltage standard cell
.subckt own a y vdd vss
x1 a vss vss vdd vdd y sky130_fd_sc_hvl__inv_2
.ends
"""


def install(root, tech, is_kit=False):
    """As a repository, or as a kit with one file of each kind."""
    bundled, whole = load_library(tech), db.Layout()
    folder = root / (f"sky130A/libs.ref/{LIBRARY}" if is_kit else f"skywater-pdk-libs-{LIBRARY}")

    def place(cell, ending):
        name = f"{ending}/{LIBRARY}" if is_kit else f"cells/{cell.rpartition('_')[0]}/{LIBRARY}__{cell}"
        (path := folder / f"{name}.{ending}").parent.mkdir(parents=True, exist_ok=True)
        return path

    for cell in CELLS:
        name, layout = bundled.data.prefix + cell, whole if is_kit else db.Layout()
        layout.read(str(bundled.file(name, "layout")))
        layout.cell(name).name = f"{LIBRARY}__{cell}"
        layout.write(str(place(cell, "gds")))
        for kind, ending in (("netlist", "spice"), ("netlist", "cdl"), ("abstract", "lef")):
            with place(cell, ending).open("a") as file:
                file.write(bundled.file(name, kind).read_text().replace(bundled.data.prefix, f"{LIBRARY}__"))
    return place("inv_1", "spice")


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("PDK_ROOT", str(tmp_path / "pdk"))
    return tmp_path / "pdk"


def test_without_the_library_the_message_says_what_to_install(tmp_path, monkeypatch):
    remedy = r"Set PDK_ROOT to an open_pdks kit .* https://github.com/google/skywater-pdk-libs-sky130_fd_sc_hvl in it"
    with pytest.raises(InputError, match=rf"own.spice:3: x1 uses .*hvl is not in PDK_ROOT, .*pdk\. {remedy}"):
        own(tmp_path, HVL_CELL)
    monkeypatch.delenv("PDK_ROOT")
    with pytest.raises(InputError, match=rf"the library sky130_fd_sc_hvl is not bundled\. {remedy}"):
        own(tmp_path, HVL_CELL)


def test_a_kit_and_a_repository_give_one_layout_and_the_cache_tells_libraries_apart(tmp_path, tech, root, monkeypatch):
    def run():
        results = run_spec(own(tmp_path, NETLIST, SUPPLIES), tmp_path / "out", to="lvs")
        return results.status, results.stages["layout"].cached, (tmp_path / "out/own/own.gds").read_bytes()

    install(root, tech)
    status, _, gds = run()
    assert status == "pass" and run() == ("pass", True, gds)
    install(kit := tmp_path / "kit", tech, is_kit=True)
    monkeypatch.setenv("PDK_ROOT", str(kit))
    assert run() == ("pass", False, gds)

    layout, path = db.Layout(), next(kit.rglob("*.gds"))
    layout.read(str(path))
    layout.cell(f"{LIBRARY}__inv_1").shapes(layout.layer(*tech.layers["hvtp"])).clear()
    layout.write(str(path))
    assert run()[:2] == ("fail", False)


def test_older_releases_are_read_as_todays(tmp_path, tech, root):
    """One has other names for the models. In another, the netlist has parasitics and an order of pins of its own."""
    spice = install(root, tech)
    text, devices = spice.read_text(), own(tmp_path, NETLIST).design.schematic.devices
    spice.write_text(text.replace("sky130_fd_pr__nfet_01v8", "nshort"))
    assert own(tmp_path, NETLIST).design.schematic.devices == devices
    spice.write_text(f'.subckt {LIBRARY}__inv_1 VNB VPB A VPWR Y VGND\n.include "inv_1.pxi.spice"\n.ends\n')
    assert own(tmp_path, NETLIST).design.schematic.devices == devices


def test_a_netlist_that_brings_the_cell_is_drawn_without_the_library_and_is_told(tmp_path, tech):
    spice = install(tmp_path / "elsewhere", tech, is_kit=True)
    (warning,) = own(tmp_path, f".include {spice}\n{NETLIST}").design.circuit.warnings
    assert f"{LIBRARY}__inv_1 is drawn as the transistors" in warning and "Set PDK_ROOT" in warning


def test_a_worker_needs_no_library(tmp_path, tech, root, monkeypatch):
    class Packed(BaseException):
        pass

    def pack(dispatcher, jobs, *_, **__):
        raise Packed(parcel.Packer().pack(run_job, replace(jobs[0], rehearsal=False)))

    install(root, tech, is_kit=True)
    include = f".include $PDK_ROOT/sky130A/libs.ref/{LIBRARY}/spice/{LIBRARY}.spice\n.include own.spice"
    cards = "Vdd vdd 0 1.8\nX1 vdd y vdd 0 own\n.dc vdd 1.7 1.8 0.1\n.meas dc high max v(y)"
    (project := tmp_path / "project").mkdir()
    (project / "deck.spice").write_text(f"* bench\n{include}\n{cards}\n")
    own(project, NETLIST, SUPPLIES + "bench: deck.spice")
    monkeypatch.setattr(Dispatcher, "outcomes", pack)
    with pytest.raises(Packed) as packed:
        run_spec(load_spec(project / "own.yaml", drawn=False), tmp_path / "out", to="schematic")
    with monkeypatch.context() as worker:
        worker.delenv("PDK_ROOT")
        root.rename(tmp_path / "away")
        product, failure = parcel.deliver(packed.value.args[0])
        (tmp_path / "away").rename(root)
    assert not failure and product.data["values"]["high"] == pytest.approx(1.8, abs=1e-3)
    assert holds(product.reads)
    monkeypatch.setenv("PDK_ROOT", str(tmp_path))
    assert not holds(product.reads)


def test_doctor_reports_each_library(tech, root):
    spice = install(root, tech, is_kit=True)
    (found, (_, state, note)) = _cell_libraries()
    assert found == (LIBRARY, "ok", str(spice.parents[1]))
    assert state == "absent" and "sky130_fd_sc_hvl" in note and LIBRARY not in note and "Set PDK_ROOT" in note
    next(root.rglob("*.gds")).unlink()
    assert next(_cell_libraries())[1] == "broken"
