"""The static checks, on one layout that holds sound and faulty circuits side by side."""

from pathlib import Path

import klayout.db as db
import pytest

from ranvier.flow.electrical.powered import Powered
from ranvier.flow.electrical.static import check_static
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

N, P = "sky130_fd_pr__nfet_01v8 w=1 l=0.5", "sky130_fd_pr__pfet_01v8 w=1 l=0.5"
HN, HP = "sky130_fd_pr__nfet_g5v0d10v5 w=1 l=0.5", "sky130_fd_pr__pfet_g5v0d10v5 w=1 l=0.5"
C, R = "sky130_fd_pr__cap_mim_m3_1 w=2 l=2", "sky130_fd_pr__res_high_po_0p35 l=2"
NETLIST = f"""* sound circuits first
.subckt mixed a b y high vdd vss
Xup inv a high high {HP}
Xdown inv a vss vss {HN}
* a thin diode under a thick current source, and a gate behind a pseudo-resistor
Xsource bias b high high {HP}
Xdiode bias bias vss vss {N}
Xcouple a held {C}
Xpseudo held held bias bias {P}
Xheld y held vss vss {N}
* faults
Xthin y inv vss vss {N}
Xpull tied high vss {R}
Xtied y tied vss vss {N}
Xlow y b inv vdd {HP}
Xpass a y b vss {P}
Xplate a loose {C}
Xloose y loose vss vss {N}
.ends
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("static")
    (folder / "mixed.spice").write_text(NETLIST)
    (folder / "mixed.yaml").write_text("netlist: mixed.spice\nsupplies: {high: 3.3V, vdd: 1.8V, vss: 0V}\n")
    return run_spec(load_spec(folder / "mixed.yaml"), folder, to="lvs")


def test_the_faults_are_found_and_nothing_else(results):
    found = {
        (each["kind"], each["where"], each["value"]) for each in results.stages["electrical"].details["violations"]
    }
    assert found == {
        ("voltage", "Xthin", 3.3),  # its gate is on an inverter of the high supply
        ("voltage", "Xtied", 3.3),  # through a resistor
        ("junction", "Xlow", 1.5),  # its well is on the low supply, and its source on that inverter
        ("junction", "Xpass", None),  # its well is on the ground
        ("floating", "loose", None),
    }


def static(path, tech, supplies, inputs=()):
    found = check_static(Powered(extract(read_layout(path), tech), tech, supplies, inputs))
    return {(each.kind, each.quantity): each for each in found.violations}


def test_the_substrate_on_a_supply(results, tech):
    found = static(results.folder / "mixed.gds", tech, {"vss": 1.8, "vdd": 0, "high": 1.8}, ("a", "b", "y"))
    assert found["junction", "substrate"].where == "vss"


def drawn(tmp_path, tech, *boxes, **labels):
    """Each box is its layers and its sides in µm. The labels are on li1."""
    layout = db.Layout()
    top = layout.create_cell("drawn")
    for layers, *sides in boxes:
        for layer in layers.split():
            top.shapes(layout.layer(*tech.layers[layer])).insert(db.DBox(*sides))
    for text, (x, y) in labels.items():
        top.shapes(layout.layer(*tech.layers["li1.label"])).insert(db.DText(text, x, y))
    layout.write(str(path := Path(tmp_path, "drawn.gds")))
    return path


def test_an_empty_well_floats(tmp_path, tech):
    (found,) = static(drawn(tmp_path, tech, ("nwell", 0, 0, 2, 2)), tech, {}).values()
    assert (found.kind, found.x, found.y) == ("floating", 1, 1)


def test_an_isolated_well_above_the_well_round_it(tmp_path, tech):
    ring = [("nwell", 0, 0, 10, 2), ("nwell", 0, 8, 10, 10), ("nwell", 0, 0, 2, 10), ("nwell", 8, 0, 10, 10)]
    taps = ("tap nsdm licon li1", 0.5, 0.5, 1.5, 1.5), ("tap psdm licon li1", 4, 4, 6, 6)
    path = drawn(tmp_path, tech, *ring, ("dnwell", 1, 1, 9, 9), *taps, outer=(1, 1), inner=(5, 5))
    assert static(path, tech, {"outer": 1.8, "inner": 0}) == {}
    assert static(path, tech, {"outer": 0, "inner": 1.8})["junction", "well"].value == 1.8


def test_a_diode_neither_holds_a_gate_nor_may_lie_across_the_supplies(tmp_path, tech):
    transistor = ("diff nsdm", 0, 0, 3, 1), ("poly", 1, -1, 2, 3), ("npc licon", 1.2, 2.2, 1.8, 2.8)
    diode = ("diff nsdm areaid.de licon", 5, 2, 6, 3), ("li1", 1, 2, 6, 3)
    path = drawn(tmp_path, tech, *transistor, *diode, ("tap psdm licon li1", 8, 0, 9, 1), gate=(3, 2.5), sub=(8.5, 0.5))
    assert static(path, tech, {"sub": 0})["floating", "gate"].where == "gate"
    assert static(path, tech, {"sub": 0, "gate": 1.8}) == {}
    assert static(path, tech, {"sub": 1.8, "gate": 0})["junction", "diode"].value == 1.8
