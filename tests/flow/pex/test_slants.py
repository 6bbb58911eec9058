"""Wires at an angle have the parasitics of level ones."""

import klayout.db as db
import numpy as np
import pytest
from lvs_drawing import Drawing, case
from pex_structures import bus, drawn_nets, extracted, femtofarads, total

from ranvier.flow.extract import extract
from ranvier.flow.pex import coupling_table, pex_warnings, slants


def turned(layout, degrees):
    layout.top.transform(db.ICplxTrans(1, degrees, False, 0, 0))
    return layout


@pytest.mark.parametrize("mode", ["c", "rc"])
def test_a_pair_with_two_bends_is_like_a_level_one(mode):
    level, slanted = (extracted(case(name), mode=mode) for name in ("level", "slanted"))
    couplings = [{row.net: row.couplings for row in coupling_table(n).nets}["a"] for n in (level, slanted)]
    assert {net: 1e15 * value for net, value in couplings[1].items()} == pytest.approx(
        {net: 1e15 * value for net, value in couplings[0].items()}, rel=0.015
    )
    assert [r.value for r in slanted.resistors] == pytest.approx([r.value for r in level.resistors], rel=0.01)


@pytest.mark.parametrize("degrees", [2, 17, 30, 45, 100, 135])
@pytest.mark.parametrize("layer", ["li1", "met3"])
def test_capacitance_at_any_angle(layer, degrees):
    structure = bus(layer, 3, 20) | {"over": ("met4", [(-5, -2, 5, 0.2)])}
    found, level = femtofarads(turned(drawn_nets(structure), degrees)), femtofarads(drawn_nets(structure))
    assert found["a b"] == pytest.approx(level["a b"], rel=0.01)
    for net in structure:
        assert total(found, net) == pytest.approx(total(level, net), rel=0.025)


@pytest.mark.parametrize("degrees", [2, 17, 30, 45, 100, 135])
@pytest.mark.parametrize("width", [0.14, 3])
def test_resistance_of_a_hairpin_at_any_angle(tech, width, degrees):
    def ohms(degrees):
        arm, back = 60 * width, 2 * width
        drawing = Drawing(tech).box("met1", 0, 0, arm, width).box("met1", 0, back, arm, back + width)
        drawing.box("met1", arm - width, 0, arm, back + width)
        drawing.label("met1", "a", width, width / 2, pin=False).label("met1", "b", width, back + width / 2, pin=False)
        return sum(r.value for r in extracted(turned(drawing.file, degrees), mode="rc").resistors)

    assert ohms(degrees) == pytest.approx(ohms(0), rel=0.015)


def test_capacitance_lies_where_a_slanted_wire_does(tech):
    def at_ports(degrees):
        drawing = Drawing(tech).box("met1", 0, 0, 100, 0.2).box("met1", 0, 0.4, 30, 0.6).label("met1", "c", 1, 0.5)
        drawing.label("met1", "a", 1, 0.1).label("met1", "b", 99, 0.1)
        parts = extracted(turned(drawing.file, degrees), mode="rc").capacitors
        return np.array([sum(c.value * 1e15 for c in parts if port in (c.a, c.b)) for port in "ab"])

    assert at_ports(30) == pytest.approx(at_ports(0), rel=0.03)


def test_edges_that_stay_stairs_are_named(tech, monkeypatch):
    extraction = extract(case("slanted"), tech)
    assert pex_warnings(extraction, tech) == []
    monkeypatch.setattr(slants, "MAX_TURNED", 0.01)
    assert ["count as stairs" in warning for warning in pex_warnings(extraction, tech)] == [True]
    assert coupling_table(extracted(case("slanted"))).nets[0].total > 8e-15
