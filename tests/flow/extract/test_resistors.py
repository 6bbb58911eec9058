"""The length of a resistor that is no plain rectangle."""

import klayout.db as db
import pytest
from lvs_drawing import Drawing, case, changed_case, compared

from ranvier.flow.extract import extract


def length(drawing):
    (device,) = extract(drawing.file, drawing.tech).netlist.devices
    return device.params["l"]


def test_a_short_jog_leaves_a_meanders_other_corners_counted(tech):
    assert length(changed_case("meander", tech)) == pytest.approx(51.6, abs=0.1)
    assert compared(case("meander"), tech, "meander.spice").matched
    assert [p.kind for p in compared(case("meander"), tech, "meander_too_long.spice").problems] == ["size"]


def test_a_bump_on_a_meander_changes_it_little(tech):
    drawing = changed_case("meander", tech).box("poly poly.res", 1.2, 2.1, 1.4, 2.225)
    assert length(drawing) == pytest.approx(51.6, rel=0.005)


def test_a_wide_part_counts_by_its_squares_and_not_by_its_area(tech):
    drawing = Drawing(tech).box("poly", -1, 0, 31, 1).box("poly", 10, 0, 20, 2).box("poly.res", 0, -1, 30, 3)
    step = 0.25  # squares that a step to twice the width adds, by its conformal map
    assert length(drawing) == pytest.approx(20 + 10 / 2 + 2 * step, rel=0.005)


def test_bends_of_45_degrees_count_almost_as_their_centre_line(tech):
    drawing = Drawing(tech).box("poly.res", 0, -1, 30, 12)
    drawing.shapes("poly").insert(db.DPath([db.DPoint(*p) for p in ((-1, 0), (10, 0), (20, 10), (31, 10))], 1))
    assert length(drawing) == pytest.approx(20 + 10 * 2**0.5 - 0.2, rel=0.005)


@pytest.mark.parametrize(("marked", "faults"), [(10, []), (9.8, []), (6, ["broken device"])])
def test_a_marker_that_stops_short_of_the_contact_is_a_fault(tech, marked, faults):
    drawing = Drawing(tech).box("poly urpm", -2.08, 0, 12.08, 0.35).box("poly.res", 0, 0, marked, 0.35)
    drawing.box("licon li1 npc", -2, 0.08, 0, 0.27).box("licon li1 npc", 10, 0.08, 12, 0.27)
    assert [fault.kind for fault in extract(drawing.file, tech).netlist.faults] == faults
