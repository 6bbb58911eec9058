"""Parts in isolated p-wells: what is drawn, what extraction makes of it, and the faults that the checks must find."""

import klayout.db as db
import pytest
from sweeps import assert_clean

from ranvier.flow.circuit import Circuit
from ranvier.flow.drc import check_rules
from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.gds.read import read_layout
from ranvier.flow.layout import lay_out
from ranvier.flow.lvs import compare
from ranvier.flow.primitives import Size, fet, isolated, p_well


def stack(high_voltage=False, inside=False):
    """Two followers, each with its body on its source, and a transistor on the substrate."""
    wells = Circuit("wells", "vdd in mid out")
    wells.add("upper", p_well(fet(Size(), d="vdd", g="in", s="mid", b="mid"), high_voltage=inside))
    wells.add("lower", p_well(fet(Size(), d="mid", g="in", s="out", b="out"), high_voltage=inside))
    c = Circuit("stack", "in mid out", "vss vdd")
    c.add("wells", isolated(wells, well="vdd", high_voltage=high_voltage))
    c.add("load", fet(Size(), d="out", g="in", s="vss", b="vss"))
    return c


@pytest.fixture(scope="module")
def drawn(tech, tmp_path_factory):
    return assert_clean(stack(), tech, tmp_path_factory.mktemp("stack"))


def region(layout, tech, layer):
    return db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*tech.layers[layer]))).merged()


def test_two_p_wells_share_one_deep_well_and_each_face_is_a_diode(drawn, tech):
    (deep,), holes = region(drawn, tech, "dnwell").each(), region(drawn, tech, "nwell").holes()
    diodes = {each.nets: each for each in extract(drawn, tech).netlist.well_junctions}
    assert {nets: each.type for nets, each in diodes.items()} == {
        ("mid", "vdd"): "diode_pw2dn",
        ("out", "vdd"): "diode_pw2dn",
        ("vss", "vdd"): "diode_ps2dn",
    }
    assert diodes["vss", "vdd"].params == {"area": deep.area() / 1e6, "perim": deep.perimeter() / 1e3}
    assert diodes["mid", "vdd"].params["area"] + diodes["out", "vdd"].params["area"] == holes.area() / 1e6


def test_a_high_voltage_ring_is_clean_and_lies_under_thick_oxide(tech, tmp_path):
    layout = assert_clean(stack(True, True), tech, tmp_path)
    assert (region(layout, tech, "nwell") ^ region(layout, tech, "hvi")).is_empty()
    with pytest.raises(InputError, match="differ in high_voltage"):
        lay_out(stack(True, False), tech)


def cut_ring(wells, deep):
    hole = min(wells.holes().each(), key=lambda each: each.bbox().left).bbox()
    return wells - db.Region(db.Box(wells.bbox().left, hole.bottom, hole.left, hole.bottom + 1300)), deep


def no_wall(wells, deep):
    return wells - wells.holes().sized(4000).sized(-4000), deep


@pytest.mark.parametrize(
    ("fault", "rules", "said"),
    [
        (cut_ring, {"nwell.5"}, "is open to the substrate"),
        (lambda wells, deep: (wells, db.Region()), set(), "joined only through the substrate"),
        (no_wall, set(), "joined only through the pwell"),
    ],
)
def test_a_well_that_does_not_isolate_fails_lvs(fault, rules, said, drawn, tech):
    layout = read_layout(drawn.path)
    layout.top.flatten(True)
    layers = "nwell", "dnwell"
    for layer, shapes in zip(layers, fault(*(region(layout, tech, each) for each in layers)), strict=True):
        layout.top.clear(index := layout.layout.layer(*tech.layers[layer]))
        layout.top.shapes(index).insert(shapes)
    problems = compare(extract(layout, tech).netlist, stack().netlist(tech), tech).problems
    assert any(said in problem.message for problem in problems)
    assert rules <= {violation.rule for violation in check_rules(layout, tech).violations}
