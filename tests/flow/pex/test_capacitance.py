import math

import klayout.db as db
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pex_structures import (
    LAYERS,
    STRUCTURES,
    along_x,
    bus,
    drawn,
    drawn_nets,
    errors,
    extracted,
    femtofarads,
    recorded,
    total,
)

from ranvier.flow.errors import InputError

EPSILON = 8.854e-3  # fF/µm


@pytest.mark.parametrize("name", STRUCTURES)
def test_agrees_with_fastcap(name):
    totals, couplings = errors(femtofarads(drawn_nets(STRUCTURES[name])), recorded()[name])
    assert max(map(abs, totals.values())) <= 0.05, totals
    assert all(abs(error) <= 0.10 for error in couplings.values()), couplings


def test_large_plates_follow_the_closed_form():
    found = femtofarads(drawn_nets({"a": along_x("met2", 400, width=400), "b": along_x("met3", 400, width=400)}))
    assert found["a b"] == pytest.approx(4.2 * EPSILON * 400**2 / 0.42, rel=0.01)
    gap = 0.9361 / 3.9 + 0.075 / 7.3 + 0.365 / 4.05 + 0.63 / 4.5
    assert found["0 a"] == pytest.approx(EPSILON * 400**2 / gap, rel=0.03)


def test_a_long_wire_follows_the_closed_form():
    """Far from the ground, a bar acts as a cylinder of radius 0.59 of a square's side."""
    radius, height = 0.2951 * (0.845 + 0.845), 2.7861 + 0.845 / 2
    expected = 2 * math.pi * 4.1 * EPSILON * 500 / math.acosh(height / radius)
    assert femtofarads(drawn_nets({"a": along_x("met3", 500, width=0.845)}))["0 a"] == pytest.approx(expected, rel=0.05)


def test_a_plate_between_two_others_shields_them():
    plates = {"a": along_x("met1", 20, width=20), "b": along_x("met3", 20, width=20)}
    shielded = femtofarads(drawn_nets({**plates, "s": along_x("met2", 30, width=30)}))
    assert shielded.get("a b", 0) < 0.005 * femtofarads(drawn_nets(plates))["a b"]


def test_coupling_falls_with_spacing_and_the_substrate_takes_over():
    found = [femtofarads(drawn_nets(bus("met2", 2, 30, space=0.14 * 1.5**k))) for k in range(10)]
    assert [f["a b"] for f in found] == sorted((f["a b"] for f in found), reverse=True)
    assert [f["0 a"] for f in found] == sorted(f["0 a"] for f in found)


boxes = st.tuples(
    st.sampled_from(LAYERS), st.integers(1, 60), st.integers(0, 60), st.integers(2, 40), st.integers(2, 40)
)
scatter = st.lists(boxes, min_size=2, max_size=14).map(
    lambda drawn: [(layer, x * 0.105, y * 0.105, (x + w) * 0.105, (y + h) * 0.105) for layer, x, y, w, h in drawn]
)


def labelled(shapes, prefix):
    return [(f"{prefix}{i}", layer, (x0 + x1) / 2, (y0 + y1) / 2) for i, (layer, x0, y0, x1, y1) in enumerate(shapes)]


@settings(max_examples=25)
@given(scatter)
def test_a_mirrored_layout_has_exactly_mirrored_values(shapes):
    image = [(layer, -x1, y0, -x0, y1) for layer, x0, y0, x1, y1 in shapes]
    found = femtofarads(drawn(shapes + image, labelled(shapes, "p") + labelled(image, "n")))
    swap = str.maketrans("pn", "np")
    assert found == {" ".join(sorted(pair.translate(swap).split())): value for pair, value in found.items()}
    assert min(found.values()) > 0


@settings(max_examples=25)
@given(scatter, st.integers(0, 7), st.integers(-(10**6), 10**6), st.integers(-(10**6), 10**6))
def test_place_and_orientation_do_not_matter(shapes, turn, x, y):
    layout = drawn(shapes, labelled(shapes, "n"))
    before = femtofarads(layout)
    layout.layout.transform(db.Trans(turn, x, y))
    assert femtofarads(layout) == before


def mim(x, y, side=6.0):
    return [("met3", x - 0.2, y - 0.2, x + side + 0.2, y + side + 0.2), ("capm", x, y, x + side, y + side)]


def test_units_with_the_same_surroundings_are_equal():
    places = [(i, j) for i in range(8) for j in range(8)]
    shapes = [shape for i, j in places for shape in mim(8.005 * i, 8.005 * j)]
    found = femtofarads(drawn(shapes, [(f"u{i}{j}", "met3", 8.005 * i - 0.1, 8.005 * j) for i, j in places]))
    assert len({found[f"0 u{i}{j}"] for i in (3, 4) for j in (3, 4)}) == 1
    inner = [total(found, f"u{i}{j}") for i in range(2, 6) for j in range(2, 6)]
    assert max(inner) / min(inner) < 1.001
    assert total(found, "u00") < 0.95 * inner[0]


def test_a_mim_capacitor_gets_plate_parasitics_but_not_its_own_capacitance_again():
    plates, labels = mim(0, 0, 20), [("bottom", "met3", -0.1, 5), ("top", "met3", 5, 5)]
    bare = femtofarads(drawn(plates, labels))
    assert bare.get("bottom top", 0) == 0
    assert bare["0 bottom"] > 0.0124 * 400 > 2 * bare["0 top"] > 0
    covered = femtofarads(drawn([*plates, ("met4", 0.2, 0.2, 19.8, 19.8), ("via3", 5, 5, 5.2, 5.2)], labels))
    assert 0 < covered["bottom top"] < 0.15 * 0.093 * 400  # only the rim of the cover sees the bottom plate


def test_the_top_plate_takes_what_passes_over_a_mim_capacitor():
    labels = [("bottom", "met3", -0.1, 5), ("top", "met3", 5, 5), ("wire", "met4", 10, 10)]
    found = femtofarads(drawn([*mim(0, 0, 20), ("met4", 4, 9, 16, 11)], labels))
    assert found["top wire"] > 20 * found.get("bottom wire", 0)


def test_what_a_transistor_model_holds_is_left_out():
    def with_width(w):
        shapes = [("diff", -0.5, 0, 4.5, w), ("nsdm", -1, -1, 5, w + 1), ("poly", 0, -0.2, 4, w + 0.2)]
        return femtofarads(drawn(shapes, [("g", "poly", 2, 1), ("s", "diff", -0.2, 1), ("d", "diff", 4.2, 1)]))

    narrow, wide = with_width(10), with_width(40)
    assert total(wide, "g") == pytest.approx(total(narrow, "g"), rel=0.05)  # only its two ends count
    assert 0.2 < total(wide, "g") < 1
    assert "0 s" not in wide


@pytest.mark.parametrize(("marker", "least", "most"), [([], 8, 11), ([("rpm", -3, -1, 43, 2)], 0, 0.7)])
def test_a_resistor_body_counts_unless_its_model_holds_it(marker, least, most):
    shapes = [("poly", -2, 0, 42, 1), ("poly.res", 0, 0, 40, 1), *marker]
    found = femtofarads(drawn(shapes, [("a", "poly", -1, 0.5), ("b", "poly", 41, 0.5)]))
    assert found["0 a"] == found["0 b"]
    assert least < 2 * found["0 a"] < most
    assert "a b" not in found


def test_a_well_takes_the_field_above_it_and_has_a_junction():
    shapes = [("nwell", 0, 0, 30, 30), ("met1", 10, 10, 20, 20)]
    found = femtofarads(drawn(shapes, [("well", "nwell", 1, 1), ("a", "met1", 15, 15)]))
    assert found["a well"] == femtofarads(drawn(shapes[1:], [("a", "met1", 15, 15)]))["0 a"]
    assert "0 a" not in found
    assert found["0 well"] == pytest.approx(0.09155 * 900 + 0.5822 * 120)


def test_floating_metal_leaves_the_netlist_but_passes_coupling_on():
    shapes = [("met2", 0, y, 20, y + 0.2) for y in (0, 0.4, 0.8)]
    ends = [("a", "met2", 1, 0.1), ("b", "met2", 1, 0.9)]
    named = femtofarads(drawn(shapes, [*ends, ("m", "met2", 1, 0.5)]))
    found = femtofarads(drawn(shapes, ends))
    assert set(found) == {"0 a", "0 b", "a b"}
    assert found["a b"] == pytest.approx(named["a b"] + named["a m"] * named["b m"] / total(named, "m"), rel=1e-4)


def test_corners_follow_the_foundrys_ratios():
    pair, plate = drawn_nets(bus("met1", 2, 50)), drawn_nets({"a": along_x("met1", 200, width=200)})
    for corner, lateral, area in (("low", 88 / 105, 20.2 / 25.8), ("high", 130 / 105, 35.7 / 25.8)):
        assert femtofarads(pair, corner=corner)["a b"] / femtofarads(pair)["a b"] == pytest.approx(lateral, rel=0.02)
        assert femtofarads(plate, corner=corner)["0 a"] / femtofarads(plate)["0 a"] == pytest.approx(area, rel=0.02)


def test_shapes_far_apart_cost_nothing_for_the_space_between():
    near = femtofarads(drawn_nets(bus("met1", 2, 6)))
    assert (
        femtofarads(drawn_nets({**bus("met1", 2, 6), "z": ("met1", [(9e4, 9e4, 90001, 90001)])}))["a b"] == near["a b"]
    )


@pytest.mark.parametrize("options", [{"mode": "rlc"}, {"corner": "typical"}])
def test_unknown_options_are_refused(options):
    with pytest.raises(InputError, match=f"unknown .* '{next(iter(options.values()))}'"):
        extracted(drawn_nets(bus("met1", 2, 6)), **options)


def test_a_layout_without_wiring_is_refused():
    with pytest.raises(InputError, match="has no wiring"):
        extracted(drawn([("boundary", 0, 0, 5, 5)]))
