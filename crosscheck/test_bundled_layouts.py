"""Every bundled layout, and the velocity-selective processor over its range, under other people's checkers."""

from pathlib import Path

import pytest
from bundled import LARGE, assert_current_and_clean
from peers import magic_drc, shuttle_drc
from sweeps import assert_clean

from ranvier.cells.designs.vsr.processor import VsrParams, vsr
from ranvier.flow.gds.read import read_layout

LAYOUTS = sorted((Path(__file__).parents[1] / "layouts").glob("*.gds"))
bundled = pytest.mark.parametrize("gds", LAYOUTS, ids=lambda path: path.stem)


@pytest.mark.quick
@pytest.mark.parametrize("name", LARGE)
def test_the_large_layout_is_current_and_clean(name, tmp_path):
    assert_current_and_clean(name, tmp_path)


@bundled
def test_magic_finds_nothing(gds, magic):
    assert magic_drc(magic, gds, read_layout(gds).top.name) == {}


@bundled
def test_the_shuttle_deck_finds_nothing(gds, deck):
    assert shuttle_drc(deck, gds, read_layout(gds).top.name) == {}


@pytest.mark.parametrize("picofarads", [0.5, 1, 4])
@pytest.mark.parametrize("channels", [2, 4, 9, 16])
def test_every_size_of_processor_is_clean(channels, picofarads, tech, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    gds = assert_clean(vsr(VsrParams(channels=channels, capacitance=picofarads * 1e-12)), tech, tmp_path).path
    assert shuttle_drc(request.getfixturevalue("deck"), gds, "vsr") == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, "vsr") == {}
