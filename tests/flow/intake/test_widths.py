"""Netlists whose W is the width of one finger."""

import re
from pathlib import Path

import pytest
from own_netlists import N, own

from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import SpecError, load_spec

OLD = "ad='W * 0.29' as='W * 0.29'"
ROW = "ad='int((nf+1)/2) * W * 0.29' as='int((nf+2)/2) * W * 0.29'"
NEW = "ad='int((nf+1)/2) * W/nf * 0.29' as='int((nf+2)/2) * W/nf * 0.29'"


def netlist(size):
    return f".subckt own d g vss\nXM1 d g vss vss {N} L=0.5 {size}\n.ends\n"


def test_fingers_that_are_too_narrow_bring_the_advice(tmp_path):
    with pytest.raises(SpecError, match=r"own.spice:2: XM1 has W=1 and nf=4, .*'widths: per_finger'"):
        own(tmp_path, netlist("W=1 nf=4"))
    with pytest.raises(SpecError) as refusal:
        own(tmp_path, netlist("W=1 nf=4"), "widths: total")
    assert "per_finger" not in str(refusal.value)


@pytest.mark.parametrize(
    ("size", "keys", "warns"),
    [(f"nf=4 {OLD}", "", True), (f"nf=2 {ROW}", "", True), (f"nf=4 {OLD}", "widths: total", False)]
    + [(f"nf={fingers} {NEW}", "", False) for fingers in (1, 2, 3)]
    + [(f"nf=1 {OLD}", "", False)],
)
def test_junctions_show_it_where_nothing_is_refused(size, keys, warns, tmp_path):
    assert any("'widths: per_finger'" in each for each in own(tmp_path, netlist(f"W=4 {size}"), keys).warnings) == warns


@pytest.mark.parametrize("junctions", [ROW, NEW])
def test_the_key_gives_the_device_that_the_total_width_does(junctions, tmp_path):
    (total,) = own(tmp_path, netlist(f"W=8 nf=4 {NEW}")).design.simulated.devices
    assert own(tmp_path, netlist(f"W='1+1' nf=4 {junctions}"), "widths: per_finger").design.simulated.devices == (
        total,
    )


def test_a_deck_simulates_the_wider_device_as_written(tmp_path):
    deck = "* t\n.include own.spice\nX1 d d 0 own\nV1 d 0 1\n.control\nop\nprint i(v1)\n.endc\n"
    (tmp_path / "deck.spice").write_text(deck)

    def current(size, keys):
        (tmp_path / "own.spice").write_text(netlist(f"{size}\nR1 d vss 1g"))
        (tmp_path / "own.yaml").write_text(f"netlist: own.spice\nbench: deck.spice\n{keys}")
        return (
            run_spec(load_spec(tmp_path / "own.yaml", drawn=False), tmp_path, to="schematic").metrics["i_v1"].schematic
        )

    wide = current(f"W=1 nf=4 {ROW}", "widths: per_finger")
    assert wide == pytest.approx(current(f"W=4 nf=4 {NEW}", ""), rel=1e-9) and wide < -1e-5


def test_lvs_compares_the_wider_device(tmp_path):
    layout = f"layout: {Path(__file__).parents[2] / 'cases/netlists/packaged_inv.gds'}\nlayout_cell: inv\ntop: inv\n"
    text = (Path(__file__).parents[2] / "cases/netlists/own_macro.spice").read_text()
    halves = re.sub(r"(?i)\bW=([\d.]+)", lambda w: f"W={float(w[1]) / 2} nf=2", text)
    for widths, status in (("per_finger", "pass"), ("total", "fail")):
        spec = own(tmp_path, halves, f"{layout}widths: {widths}")
        assert run_spec(spec, tmp_path, to="lvs").stages["lvs"].status == status
