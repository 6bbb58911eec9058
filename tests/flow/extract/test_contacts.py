"""A contact that lacks a layer joins nothing."""

import pytest
from lvs_drawing import Drawing, case, compared

from ranvier.flow.extract import extract


def test_a_gate_contact_without_npc_is_an_open(tech):
    report = compared(case("no_npc"), tech)
    assert [problem.nets for problem in report.problems if problem.kind == "open"] == [("g",)]
    assert [w.message for w in report.warnings] == [
        "the licon on poly at (0.25, 1.6) has no npc, so it makes no contact"
    ]


@pytest.mark.parametrize(("below", "cut", "above"), [("poly", "licon npc", "li1"), ("met1", "via", "met2")])
@pytest.mark.parametrize(("left", "right", "nets"), [(0.1, 0.1, 1), (0, 0.1, 2), (0.1, 0, 2)])
def test_a_cut_that_only_abuts_a_wire_misses_it(tech, below, cut, above, left, right, nets):
    drawing = Drawing(tech).box(below, -2, 0, left, 1).box(cut, 0, 0.4, 0.2, 0.6).box(above, 0.2 - right, 0, 2, 1)
    labels = extract(drawing.label(below, "a", -1, 0.5).label(above, "b", 1, 0.5).file, tech).netlist.labels
    assert len({label.net for label in labels}) == nets
