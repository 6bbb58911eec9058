"""Every bundled layout, and the velocity-selective processor over its range, under other people's checkers."""

from pathlib import Path

import klayout.db as db
import pytest
from bundled import LARGE, assert_current_and_clean
from peers import magic_drc, shuttle_drc, side_by_side
from sweeps import assert_clean

from ranvier.cells.designs.vsr.processor import VsrParams, vsr
from ranvier.flow.gds.read import read_layout

LAYOUTS = {gds.stem: gds for gds in sorted((Path(__file__).parents[1] / "layouts").glob("*.gds"))}
QUICK = ("small", "sar_adc8", "vsr9")


@pytest.mark.quick
@pytest.mark.parametrize("name", LARGE)
def test_the_large_layout_is_current_and_clean(name, tmp_path):
    assert_current_and_clean(name, tmp_path)


@pytest.fixture(params=[pytest.param(name, marks=[pytest.mark.quick] * (name in QUICK)) for name in ["small", *LARGE]])
def layout(request, tmp_path):
    """A GDS file and its top cell. The small layouts share one."""
    if request.param == "small":
        small = (read_layout(gds) for gds in LAYOUTS.values() if gds.stem not in LARGE)
        return side_by_side(small, tmp_path / "sheet.gds"), "sheet"
    source = read_layout(LAYOUTS[request.param])
    return source.path, source.top.name


def test_magic_finds_nothing(magic, layout):
    assert magic_drc(magic, *layout) == {}


def test_the_shuttle_deck_finds_nothing(deck, layout):
    assert shuttle_drc(deck, *layout) == {}


@pytest.fixture
def too_close(tech, tmp_path):
    """The amplifier, with a wire of met2 that is 0.1 µm from another."""
    source = read_layout(LAYOUTS["sc_amplifier"])
    wires = source.top.shapes(source.layout.layer(*tech.layers["met2"]))
    first = db.DBox(-5, 0, -4.7, 2).moved(source.top.dbbox().p1.to_v())
    wires.insert(first)
    wires.insert(first.moved(0.4, 0))
    return side_by_side([read_layout(LAYOUTS["switch"]), source], tmp_path / "faulty.gds"), "sheet"


@pytest.mark.quick
def test_magic_finds_a_planted_fault(magic, too_close):
    (rule,) = magic_drc(magic, *too_close)
    assert "met2.2" in rule


@pytest.mark.quick
def test_the_shuttle_deck_finds_a_planted_fault(deck, too_close):
    assert list(shuttle_drc(deck, *too_close)) == ["m2.2"]


@pytest.mark.parametrize("picofarads", [0.5, 1, 4])
@pytest.mark.parametrize("channels", [2, 4, 9, 16])
def test_every_size_of_processor_is_clean(channels, picofarads, tech, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    gds = assert_clean(vsr(VsrParams(channels=channels, capacitance=picofarads * 1e-12)), tech, tmp_path).path
    assert shuttle_drc(request.getfixturevalue("deck"), gds, "vsr") == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, "vsr") == {}
