"""Netlists with no constraints: the examples, random ones, and someone else's."""

import pytest
from own_netlists import CIRCUITS, clean, example, own, random_netlist
from peers import magic_drc, shuttle_drc

from ranvier.flow.gds.read import read_layout
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec


@pytest.mark.quick
@pytest.mark.parametrize("name", CIRCUITS)
def test_every_example_is_clean(name, tmp_path, request):
    """The peers come last, so that our own checks run even when they are absent."""
    gds = clean(example(name, tmp_path), tmp_path).path
    assert shuttle_drc(request.getfixturevalue("deck"), gds, name) == {}
    assert magic_drc(request.getfixturevalue("magic"), gds, name) == {}


ANTENNA = pytest.mark.xfail(strict=True, raises=AssertionError, reason="met4's antenna ratio, which DRC reports")


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[ANTENNA] * (n in (15, 172, 181))) for n in range(200)])
def test_a_random_netlist_is_clean(seed, tmp_path):
    clean(own(tmp_path, random_netlist(seed)), tmp_path)


@pytest.mark.quick
def test_wowa_takes_at_most_half_as_much_again_as_its_hand_layout(reference, tmp_path):
    (spec := tmp_path / "wowa_analog.yaml").write_text(f"netlist: {reference / 'wowa' / 'schematic.spice'}\n")
    results, theirs = (
        run_spec(load_spec(spec), tmp_path, to="lvs"),
        read_layout(reference / "wowa/layout.gds", "wowa_analog"),
    )
    assert results.status == "pass"
    assert results.stages["layout"].details["area"] <= 1.5 * theirs.top.dbbox().area()
