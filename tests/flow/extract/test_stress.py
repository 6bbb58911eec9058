"""The distances from a gate to the trench, against sums worked out by hand."""

import klayout.db as db
import pytest
from lvs_drawing import Drawing

from ranvier.flow.extract import extract, merge_parallel


def distances(drawing, **options):
    devices = extract(drawing.file, drawing.tech, **options).netlist.devices
    return [sorted(device.params[side] for side in ("sa", "sb") if side in device.params) for device in devices]


def effective(*stretches):
    return 1 / sum(share / (reach + 0.075) for share, reach in stretches) - 0.075


def test_each_finger_counts_to_the_ends_of_its_row(tech):
    row = Drawing(tech).transistor().box("diff nsdm", 0.9, 0, 2, 1).box("poly", 0.8, -0.2, 0.95, 1.2)
    assert distances(row) == [[0.3, 1.55], [0.8, 1.05]]
    assert distances(row, stress=False) == [[], []]


def test_sa_is_on_the_side_of_the_drain(tech):
    (device,) = extract(Drawing(tech).transistor().file, tech).netlist.devices
    assert (device.params["sa"], device.params["sb"]) == (device.params["ad"], device.params["as"])


@pytest.mark.parametrize("turn", range(8))
def test_irregular_diffusion_is_weighted_by_width(tech, turn):
    """A quarter of the gate faces a long tab, and another quarter a hole in a second tab. A tap lengthens the left."""
    drawing = Drawing(tech).transistor().box("diff nsdm", 0.9, 0, 3.45, 0.25).box("tap psdm", -0.6, 0, -0.2, 1)
    drawing.box("diff", -0.2, 0, 0, 1)
    for corners in ((0.9, 0.5, 2.45, 0.75), (2, 0.5, 2.45, 1.3), (0.7, 1, 2.45, 1.3)):
        drawing.box("diff nsdm", *corners)
    drawing.top.transform(db.Trans(turn))
    right = effective((0.25, 3), (0.25, 0.5), (0.25, 2), (0.25, 0.5))
    assert distances(drawing) == [pytest.approx(sorted([0.9, right]), abs=1e-6)]


def test_a_gate_at_45_degrees(tech):
    drawing = Drawing(tech).transistor()
    drawing.top.transform(db.ICplxTrans(1, 45, False, 0, 0))
    assert distances(drawing) == [pytest.approx([0.3, 0.5], abs=0.003)]


def test_a_netlist_with_merged_fingers_states_no_stress(tech):
    (device,) = merge_parallel(extract(Drawing(tech).transistor().file, tech).netlist).devices
    assert device.params.keys() == {"w", "l", "ad", "as", "pd", "ps"}
