"""Netlists whose bodies are not all on the substrate."""

from pathlib import Path

import klayout.db as db
import pytest
from isolated_netlists import CASES, FOLLOWER, ONE_SUPPLY, PAIR_ON_ITS_TAIL, TWO_DOMAINS
from own_netlists import N, clean, own

from ranvier.flow.errors import InputError
from ranvier.flow.extract import extract
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

TWO_GROUNDS = Path(__file__).parents[2] / "cases/netlists/two_grounds.yaml"
SECOND = CASES["cells_on_a_second_ground"][0]


def junctions(spec, folder):
    """The anode and the cathode of each."""
    return sorted(each.nets for each in extract(clean(spec, folder), spec.tech).netlist.well_junctions)


def test_two_grounds_is_laid_out_with_a_deep_well(tmp_path):
    results = run_spec(load_spec(TWO_GROUNDS), tmp_path, to="pex")
    assert results.status == "pass" and results.stages["electrical"].status == "pass"
    assert "avss is taken for the substrate" in " ".join(results.spec.warnings)
    found = results.stages["layout"].details["recognised"]
    assert "isolated in a p-well on dvss, in a deep n-well on vdd: XM3, XM4" in found
    cards = (results.folder / "two_grounds.pex.spice").read_text()
    assert " dvss vdd sky130_fd_pr__model__parasitic__diode_pw2dn " in cards
    assert " avss vdd sky130_fd_pr__model__parasitic__diode_ps2dn " in cards


def test_the_spec_names_the_substrate_which_is_then_the_first_ground(tmp_path):
    spec = load_spec(TWO_GROUNDS, ["constraints={substrate: dvss}"])
    circuit = spec.design.circuit
    assert not spec.warnings and circuit.supplies[0] == next(iter(circuit.voltages)) == "dvss"
    assert extract(clean(spec, tmp_path), spec.tech).substrate == "dvss"


@pytest.mark.parametrize(
    ("case", "diodes"),
    [
        ("pair_on_its_tail", [("tail", "vdd"), ("vss", "vdd")]),
        ("degenerated_pair", [("sn", "vdd"), ("sp", "vdd"), ("vss", "vdd")]),
        ("cells_on_a_second_ground", [("dvss", "dvdd"), ("vss", "dvdd")]),
        ("other_devices", [("b", "vdd"), ("dvss", "vdd"), ("vss", "vdd"), ("y", "vdd")]),
        ("no_supply", [("sub", "mid"), ("sub", "out")]),
    ],
)
def test_each_body_gets_a_p_well_and_they_share_a_deep_well(case, diodes, tmp_path):
    assert junctions(own(tmp_path, *CASES[case]), tmp_path) == diodes


@pytest.mark.parametrize("case", ["pair_on_its_tail", "degenerated_pair"])
def test_an_isolated_pair_is_symmetric_with_its_wells(case, tech, tmp_path):
    layout = clean(own(tmp_path, *CASES[case]), tmp_path)

    def shapes(layer):
        return db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*tech.layers[layer])))

    for layer in ("dnwell", "nwell", "diff", "poly"):
        inside = shapes(layer) & shapes("dnwell")
        assert not inside.is_empty() and (inside ^ inside.transformed(db.Trans.M90)).is_empty()


def test_only_wells_keep_far_from_a_deep_well(tech, tmp_path):
    layout = clean(own(tmp_path, FOLLOWER, ONE_SUPPLY), tmp_path)
    deep, diffusion = (layout.top.bbox(layout.layout.layer(*tech.layers[layer])) for layer in ("dnwell", "diff"))
    assert not diffusion.inside(deep) and layout.top.bbox().area() < deep.enlarged(3000).area()


def test_an_isolated_device_takes_direction_and_a_guard_ring(tmp_path):
    more = "constraints: {place: {XM1: {above: XM3}}, guard: [[XM1]], deep_well: {tail: bias}}"
    assert junctions(own(tmp_path, PAIR_ON_ITS_TAIL, ONE_SUPPLY + more), tmp_path) == [
        ("tail", "bias"),
        ("vss", "bias"),
    ]


def test_a_signal_s_deep_well_takes_the_highest_supply_and_thick_oxide(tech, tmp_path):
    netlist = FOLLOWER.replace("vdd vss", "vdd dvdd vss").replace("XM1 vdd", "XM1 dvdd")
    netlist = netlist.replace(".ends", f"XM3 vdd in out vss {N} W=1 L=1\n.ends")
    layout = clean(own(tmp_path, netlist, "supplies: {dvdd: 1.8V, vdd: 3.3V, vss: 0V}"), tmp_path)
    assert ("out", "vdd") in [each.nets for each in extract(layout, tech).netlist.well_junctions]
    assert layout.top.bbox(layout.layout.layer(*tech.layers["hvi"])).area() > 0


@pytest.mark.parametrize(
    ("netlist", "more", "said"),
    [
        (FOLLOWER.replace("out out", "out bulk"), ONE_SUPPLY, r"own.spice:3: XM1 has its body on bulk, which nothing"),
        (FOLLOWER, ONE_SUPPLY + "constraints: {substrate: vdd}", r"substrate: is a supply of 1.8 V"),
        (PAIR_ON_ITS_TAIL, "constraints: {substrate: tail}", r"substrate: is no port of own"),
        (FOLLOWER, ONE_SUPPLY + "constraints: {deep_well: {in: vdd}}", r"deep_well.in: is the net of no isolated"),
        (FOLLOWER.replace("out out", "out vss"), "constraints: {deep_well: vdd}", r"deep_well: has nothing to bias"),
        (SECOND, TWO_DOMAINS + "constraints: {deep_well: vdd}", r"joins the n-well of X1. Name dvdd for dvss"),
        (CASES["other_devices"][0], "constraints: {substrate: dvss}", r":3: XQ1 has its body on vss.*cannot lie in"),
        (PAIR_ON_ITS_TAIL, "constraints: {guard: [[XM1, XM5]]}", r"guard.0.: would lie partly in the p-well on tail"),
    ],
)
def test_what_cannot_be_isolated_is_refused(netlist, more, said, tmp_path):
    with pytest.raises(InputError, match=said):
        own(tmp_path, netlist, more)


def test_a_simulation_shows_a_p_well_that_rises_above_its_deep_well(tmp_path):
    deck = "* follower\nX1 in out vdd 0 own\nVdd vdd 0 1.8\nVin in 0 0\nVout out 0 0\n.dc Vout 0 {} 0.1\n"
    found = {}
    for volts in (0.3, 0.7):
        (tmp_path / "tb.spice").write_text(deck.format(volts) + ".meas dc top max v(out)\n.end\n")
        spec = own(tmp_path, FOLLOWER, ONE_SUPPLY + "constraints: {deep_well: in}\nbench: tb.spice")
        found[volts] = run_spec(spec, tmp_path).stages["electrical"].details["violations"]
    assert found[0.3] == []
    assert [(each["kind"], each["value"]) for each in found[0.7]] == [("junction", pytest.approx(0.7))]
    assert "p-well-to-deep well junction" in found[0.7][0]["message"]
