import io
from itertools import pairwise

import klayout.db as db
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ranvier.flow.errors import InputError
from ranvier.flow.gds.picture import _spread, picture

FRAME = db.Region(db.Box(0, 0, 8000, 8000)) - db.Region(db.Box(1000, 1000, 7000, 7000))


@pytest.fixture
def drawn(tmp_path, tech):
    """The pixels of the picture of some shapes."""

    def draw(*shapes):
        layout = db.Layout()
        top = layout.create_cell("top")
        for layer, shape in shapes:
            top.shapes(layout.layer(*tech.layers[layer])).insert(shape)
        layout.write(str(tmp_path / "top.gds"))
        return np.array(Image.open(io.BytesIO(picture(tmp_path / "top.gds", tech))).convert("RGB"), int)

    return draw


def test_shapes_keep_their_colour_place_and_holes(drawn):
    pixels = drawn(("met1", FRAME), ("poly", db.Box(1500, 5500, 2500, 6500)))[60:-50]  # without title and legend
    red, _, blue = pixels.transpose(2, 0, 1)
    metal, poly = np.argwhere(blue > red + 80), np.argwhere(red > blue + 80)
    corner, side = metal.min(axis=0), np.ptp(metal, axis=0)
    assert len(metal) / side.prod() == pytest.approx(28 / 64, rel=0.03)
    assert (poly.mean(axis=0) - corner) / side == pytest.approx([0.25, 0.25], abs=0.01)  # top left


def test_only_a_label_on_a_pin_is_named(drawn):
    label, pin = ("met1.label", db.Text("inp", 500, 4000)), ("met1.pin", db.Box(400, 3900, 600, 4100))
    plain = drawn(("met1", FRAME))
    assert np.array_equal(drawn(("met1", FRAME), label), plain)
    assert not np.array_equal(drawn(("met1", FRAME), label, pin), plain)


def test_a_layout_with_nothing_to_see_is_refused(drawn):
    with pytest.raises(InputError, match="nothing to picture"):
        drawn(("nsdm", db.Box(0, 0, 100, 100)))


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(5, 60)), min_size=1, max_size=12))
def test_names_never_overlap_or_leave_the_sheet(names):
    wishes, sizes = map(list, zip(*sorted(names), strict=True))
    places = _spread(wishes, sizes, 800)
    for (a, wide_a), (b, wide_b) in pairwise(zip(places, sizes, strict=True)):
        assert b - a >= (wide_a + wide_b) / 2 - 1e-9
    assert places[0] >= sizes[0] / 2 and places[-1] <= 800 - sizes[-1] / 2 + 1e-9
    inside = [wish + 1000 for wish in wishes]
    assert sum(_spread(inside, sizes, 3000)) == pytest.approx(sum(inside), abs=1e-6)
