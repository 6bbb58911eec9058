"""Every layer of a file is read, or named."""

import klayout.db as db
import pytest
from lvs_drawing import Drawing, case, changed_case, compared

from ranvier.flow.drc import check_rules
from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.pex import pex_warnings


def kinds(found):
    return [each.kind for each in found]


def test_fill_between_two_wires_is_a_short(tech):
    report = compared(case("nmos"), tech)
    assert (report.matched, report.matches) == (True, ((("M1",), ("XM1",)),))
    assert kinds(compared(case("fill_short"), tech).problems) == ["short"]


@pytest.mark.parametrize(
    ("layer", "fill"),
    [
        *zip(("poly", "li1", "met1", "met2"), ("28/28", "56/28", "36/28", "41/28"), strict=True),
        *zip(("met3", "met4", "met5", "met2"), ("34/28", "51/28", "59/28", "69/99"), strict=True),
    ],
)
def test_fill_conducts_and_keeps_the_rules_of_its_layer(tech, layer, fill):
    drawing = Drawing(tech).box(layer, 0, 0, 2, 2).box(layer, 4, 0, 6, 2).box(fill, 2, 0, 4, 2).box(fill, 6.1, 0, 8, 2)
    labels = extract(drawing.label(layer, "a", 1, 1).label(layer, "b", 5, 1).file, tech).netlist.labels
    assert [label.net for label in labels] == ["a", "a"]
    assert any(f"{layer} spacing is 0.1 µm" in v.message for v in check_rules(drawing.file, tech).violations)


def test_diffusion_fill_counts_only_where_it_touches_the_circuit(tech):
    drawing = changed_case("nmos", tech)
    before = check_rules(drawing.file, tech)
    assert check_rules(drawing.box("23/28", 10, 0, 12, 2).file, tech) == before
    assert "nsd.9" in {v.rule for v in check_rules(drawing.box("23/28", 1.5, 0, 3, 1).file, tech).violations}


def test_drc_names_foreign_layers(tech):
    report = check_rules(case("foreign_layers"), tech)
    assert [w.message.split()[1] for w in report.warnings] == ["22/0", "30/0", "33/0", "34/0", "35/0", "36/0"]
    with pytest.raises(InputError, match="drawn on 7/3"):
        check_rules(Drawing(tech).box("7/3", 0, 0, 1, 1).file, tech)


def test_lvs_and_extraction_name_unknown_layers_but_not_outlines(tech):
    drawing = changed_case("nmos", tech).box("236/0", -5, -5, 5, 5)
    below = drawing.layout.create_cell("below")
    below.shapes(drawing.layout.layer(68, 23)).insert(db.DText("x", 1, 0))
    drawing.top.insert(db.DCellInstArray(below, db.DVector(2, 0)))
    report = compared(drawing.file, tech)
    expected = ["layer 68/23 is unknown in sky130, and was not read. It has the text x at (3, 0)"]
    assert report.matched
    assert [w.message for w in report.warnings] == pex_warnings(extract(drawing.file, tech), tech) == expected


@pytest.mark.parametrize(("layer", "kind"), [("36/0", "mask data"), ("met1.pin", "pin")])
def test_other_shapes_between_two_wires_fail(tech, layer, kind):
    assert compared(changed_case("nmos", tech).box(layer, 5, -9, 6, -7).file, tech).matched
    assert kinds(compared(changed_case("nmos", tech).box(layer, 0, -9, 1.5, -7).file, tech).problems) == [kind]


def test_texts_that_name_no_net_are_warnings(tech):
    drawing = changed_case("nmos", tech).label("met2", "lost", 0.2, -5)
    drawing.shapes("mcon").insert(db.DText("cut", 0.2, 0.5))
    report = compared(drawing.file, tech)
    assert report.matched
    assert [w.message.split()[2] for w in report.warnings] == ["lost", "cut"]
