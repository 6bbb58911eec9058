"""The awkward shapes: corners, notches, jogs, slants and hierarchy."""

import klayout.db as db
import klayout.rdb as rdb
import pytest
from drc_cases import antenna, channel, layout_of
from hypothesis import given
from hypothesis import strategies as st
from standard_cell_rows import standard_cell_rows

from ranvier.flow.drc import check_rules, write_markers
from ranvier.flow.drc.distance import spaces
from ranvier.flow.errors import InputError
from ranvier.flow.gds.read import read_layout


@pytest.fixture
def broken(tech):
    return lambda drawing: {violation.rule for violation in check_rules(layout_of(tech, drawing), tech).violations}


def test_spacing_is_measured_round_corners(broken):
    square = ("met1", (-500, -500, 0, 0))
    assert broken([square, ("met1", (100, 100, 600, 600))]) == set()
    assert broken([square, ("met1", (95, 100, 600, 600))]) == {"m1.2"}
    assert broken([square, ("met1", (0, 0, 600, 600))]) >= {"m1.2"}


def test_a_notch_is_a_space(broken):
    assert broken([("met1", (0, 0, 500, 900)), ("met1", (635, 0, 900, 900)), ("met1", (0, 0, 900, 200))]) == {"m1.2"}


def test_the_inner_corners_of_a_jog_are_not_a_space(broken):
    assert broken([("poly", (-235, -900, 95, -5)), ("poly", (-95, -5, 95, 5)), ("poly", (-95, 5, 495, 900))]) == set()


def test_slanted_wires(broken):
    def wire(x):
        return ("met1", [(x, 0), (x, 300), (x + 2000, 2300), (x + 2000, 2000)])

    assert "m1.2" not in broken([wire(0), wire(500)])
    assert "m1.2" in broken([wire(0), wire(495)])


box = st.tuples(*[st.integers(0, 14)] * 2, *[st.integers(3, 8)] * 2).map(
    lambda b: db.Box(b[0] * 50, b[1] * 50, (b[0] + b[2]) * 50, (b[1] + b[3]) * 50)
)


@given(st.lists(box, min_size=2, max_size=6))
def test_spaces_agree_with_klayouts_check_on_polygons(boxes):
    region = db.Region([db.Polygon(each) for each in boxes]).merged()
    if region.width_check(140).is_empty():
        assert bool(list(spaces(region, 140))) == (not region.space_check(140).is_empty())


def test_a_fault_is_found_among_many_shapes(broken):
    crowd = [("licon diff", (x, y, x + 170, y + 170)) for x in range(0, 9000, 600) for y in range(0, 9000, 600)]
    assert "licon.13" not in broken([*crowd, ("npc", (-500, -500, -65, -65))])
    assert "licon.13" in broken([*crowd, ("npc", (-500, -500, -60, -65))])


def test_metal_of_exactly_3_um_is_not_huge(broken):
    assert broken([("met1", (-3000, 0, 0, 9000)), ("met1", (140, 0, 500, 3000))]) == set()


def test_a_cut_may_be_enclosed_in_either_direction(broken):
    cut = ("mcon li1", (0, 0, 170, 170))
    assert "m1.5" not in broken([cut, ("met1", (-60, -30, 230, 200))])
    assert "m1.5" not in broken([cut, ("met1", (-30, -60, 200, 230))])
    assert "m1.5" in broken([cut, ("met1", (-60, -60, 200, 200))])


def test_the_ends_of_a_via_pad_keep_its_full_width(broken):
    via = [("via", (0, 0, 150, 150)), ("met1", (-55, -55, 205, 205))]
    assert "via.5a" not in broken([*via, ("met1", (-85, -55, 235, 205))])
    assert "via.5a" in broken([*via, ("met1", (-85, 0, 235, 150))])


def test_what_is_missing_altogether_is_caught(broken):
    assert {"via.4a", "m2.4"} <= broken([("via", (0, 0, 150, 150))])
    assert "licon.15" in broken([("poly li1", (-100, -100, 270, 270)), ("licon", (0, 0, 170, 170))])
    assert {"nsd.9", "poly.8"} <= broken(channel(cap=0))
    assert "LU.2" in broken(channel("nsdm"))
    assert "poly.8" in broken(channel(cap=-200))  # the gate stops short of the far edge


def test_a_tap_does_not_reach_through_another_well(broken):
    near = [("tap psdm licon", (0, 0, 170, 170)), ("diff nsdm", (5000, 0, 6000, 500))]
    assert "LU.2" not in broken([*near, ("nwell", (2000, -2000, 2840, 2000))])
    assert "LU.2" in broken([*near, ("nwell", (2000, -20000, 2840, 20000))])


WIRE = antenna("met1")(100_000)  # a ratio of 707


def _down_to(layers, x):
    return [(layers, (x, 500, x + 500, 1000)), ("licon li1 mcon", (x + 100, 600, x + 270, 770))]


def test_a_diode_or_a_substrate_tap_cures_an_antenna(broken):
    assert "ar.met1.1" in broken(WIRE)
    assert "ar.met1.1" not in broken([*WIRE, *_down_to("diff nsdm", 5000)])
    assert "ar.met1.1" not in broken([*antenna("met1")(900_000), *_down_to("tap psdm", 5000)])


def test_a_diode_only_raises_the_limit(broken):
    diode = _down_to("diff nsdm", 5000)  # 400 + 2200 + 400 × 0.25 µm² = 2700
    assert "ar.met1.1" not in broken([*antenna("met1")(384_710), *diode])
    assert "ar.met1.1" in broken([*antenna("met1")(384_715), *diode])


def test_the_tap_of_an_isolated_p_well_is_only_a_diode(broken):
    tap = [*_down_to("tap psdm", 5000), ("dnwell", (3000, -2000, 8000, 3000))]
    assert "ar.met1.1" not in broken([*antenna("met1")(384_710), *tap])
    assert "ar.met1.1" in broken([*antenna("met1")(384_715), *tap])


def test_a_diode_that_is_joined_by_a_later_layer_does_not_help(broken):
    bridge = [("met2", (0, 500, 300, 4000)), ("via", (0, 500, 150, 650)), ("via met1", (0, 3500, 150, 3650))]
    diode = [("diff", (0, 3300, 500, 3800)), ("licon li1 mcon", (0, 3500, 150, 3650))]
    assert "ar.met1.1" in broken([*WIRE, *bridge, *diode])


def test_a_bridge_on_a_later_layer_cures_an_antenna(broken):
    far = [("met1", (2000, 500, 100_000, 1500)), ("met2", (0, 500, 2500, 800))]
    vias = [("via", (0, 500, 150, 650)), ("via", (2100, 500, 2250, 650))]
    assert not {rule for rule in broken([*antenna("met1")(500), *far, *vias]) if rule.startswith("ar.")}


def test_a_capacitor_does_not_join_its_plates(broken):
    plates = [("met3", (0, 500, 3000, 3000)), ("via3", (1500, 1500, 1700, 1700)), ("met4", (1000, 1000, 90_000, 2000))]
    assert "ar.met4.1" in broken([*antenna("met3")(500), *plates])
    assert "ar.met4.1" not in broken([*antenna("met3")(500), *plates, ("capm", (1000, 1000, 2500, 2500))])


def test_a_layout_on_other_layers_cannot_pass(tech):
    with pytest.raises(InputError, match="nothing to check"):
        check_rules(layout_of(tech, [("boundary met1.pin", (0, 0, 900, 900))]), tech)


def test_markers_open_in_klayout(tech, tmp_path):
    report = check_rules(layout_of(tech, [("met1", (0, 0, 500, 500)), ("met1", (600, 0, 1100, 500))]), tech)
    write_markers(report, tmp_path / "found.lyrdb")
    database = rdb.ReportDatabase("")
    database.load(str(tmp_path / "found.lyrdb"))
    (item,) = database.each_item()
    assert database.category_by_id(item.category_id()).name() == "m1.2"
    assert next(item.each_value()).polygon().bbox().center() == db.DPoint(0.55, 0.25)


def test_the_foundrys_cells_are_clean_in_tapped_rows(tech, tmp_path):
    layout = standard_cell_rows(tech)
    assert len(layout.cell("rows").called_cells()) == 437
    layout.write(str(tmp_path / "rows.gds"))
    report = check_rules(read_layout(tmp_path / "rows.gds"), tech)
    assert report.violations == []
    assert [warning.rule for warning in report.warnings] == ["m1.6"] * 2  # the pads of the two tapvgnd cells
