"""Diffusion beyond what a transistor's model holds: its junction, and its resistance."""

import klayout.db as db
import pytest
from lvs_drawing import Drawing, case, compared
from pex_structures import extracted

from ranvier.flow.extract import extract
from ranvier.flow.pex import pex_warnings
from ranvier.flow.spice.write import subcircuit


def ohms_to(netlist, port):
    (resistor,) = (r for r in netlist.resistors if port in (r.a, r.b))
    return resistor.value


def diodes(drawing, mode="c"):
    found = (d for d in extracted(drawing.file, mode=mode).devices if d.type.startswith("diode"))
    return [(d.type, d.params["area"]) for d in found]


@pytest.mark.parametrize("mode", ["c", "rc"])
def test_an_unmarked_junction_is_a_diode(mode):
    _, diode = extracted(case("unmarked_junction"), mode=mode).devices
    assert (diode.type, diode.params) == ("diode_pw2nd_05v5", {"area": 100, "perim": 40})
    assert [net.partition(".")[0] for net in diode.nets] == ["vss", "g"]


def test_lvs_warns_of_an_unmarked_junction_unless_the_netlist_lists_it(tech, tmp_path):
    report = compared(case("unmarked_junction"), tech)
    assert report.matched
    assert [(w.kind, w.nets) for w in report.warnings] == [("junction", ("vss", "g"))]
    (tmp_path / "own.spice").write_text(
        "* Extracted by Ranvier\n" + subcircuit(extracted(case("unmarked_junction")), tech)
    )
    report = compared(case("unmarked_junction"), tech, tmp_path / "own.spice")
    assert (report.matched, report.devices) == (True, 2)


@pytest.mark.parametrize(
    ("layers", "found"),
    [
        ("diff psdm nwell", [("diode_pd2nw_05v5", 4)]),
        ("diff nsdm hvi", [("diode_pw2nd_11v0", 4)]),
        ("tap nsdm", [("diode_pw2nd_05v5", 4)]),  # a tap that has lost its well
        ("tap nsdm nwell", []),
        ("diff nsdm areaid.de", [("diode_pw2nd_05v5", 4)]),
    ],
)
def test_each_kind_of_junction_is_counted_once(tech, layers, found):
    assert diodes(Drawing(tech).box(layers, 0, 0, 2, 2).contact(1, 1, "a")) == found


def test_what_a_marker_leaves_out_is_a_junction_too(tech):
    drawing = Drawing(tech).box("diff nsdm", 0, 0, 5, 2).contact(1, 1, "a")
    assert [area for _, area in diodes(drawing.box("areaid.de", 0, 0, 2, 2))] == [4, 6]
    drawing = Drawing(tech).box("diff nsdm", 0, 0, 9, 1).contact(0.5, 0.5, "a").contact(7, 0.5, "b")
    assert [area for _, area in diodes(drawing.box("diff.res", 1, 0, 5, 1), "rc")] == [1, 4]


@pytest.mark.parametrize(("marks", "sheet", "contact"), [("nsdm", 120, 182), ("psdm nwell", 197, 600)])
def test_a_wire_of_diffusion_keeps_its_resistance(tech, marks, sheet, contact):
    drawing = Drawing(tech).box(f"diff {marks}", 0, 0, 21, 0.3).contact(0.5, 0.15, "a").contact(20.5, 0.15, "b")
    total = sum(r.value for r in extracted(drawing.file, mode="rc").resistors)
    assert total == pytest.approx(sheet * 20 / 0.3 + 2 * contact, rel=0.02)


def test_a_far_drain_has_its_resistance(tech):
    netlist = extracted(case("far_drain"), mode="rc")
    assert ohms_to(netlist, "d") - ohms_to(netlist, "s") == pytest.approx(1200, rel=0.06)
    extraction = extract(case("far_drain"), tech)
    assert ["Mode rc has it" in warning for warning in pex_warnings(extraction, tech, "c")] == [True]
    assert pex_warnings(extraction, tech, "rc") == []


@pytest.mark.parametrize("turn", [db.Trans.R0, db.Trans.R180, db.Trans.M45], ids=str)
def test_a_far_contact_on_either_side_of_a_pmos(tech, turn):
    drawing = Drawing(tech).transistor("psdm nwell").box("diff psdm nwell", 0.9, 0, 10.7, 1)
    drawing.contact(0.12, 0.5, "near").contact(10.5, 0.5, "far").top.transform(turn)
    netlist = extracted(drawing.file, mode="rc")
    assert ohms_to(netlist, "far") - ohms_to(netlist, "near") == pytest.approx(197 * 10, rel=0.05)


@pytest.mark.parametrize(("y", "squares"), [(0.085, 20 / 0.5 / 3), (10, 20 / 0.5 / 12)])
def test_one_contact_on_a_wide_gate(tech, y, squares):
    netlist = extracted(Drawing(tech).transistor(w=20).contact(0.7, y, "d").file, mode="rc")
    assert ohms_to(netlist, "d") == pytest.approx(182 + 120 * squares, rel=0.03)
