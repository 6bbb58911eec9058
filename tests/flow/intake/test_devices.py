"""Diodes, bipolars, native NMOS and the other passive devices, from a netlist and from a cell."""

import math
from pathlib import Path

import klayout.db as db
import numpy as np
import pytest
from own_netlists import clean, own
from sweeps import assert_clean, capacitance, laid_out
from unit_netlists import sweep_netlist

from ranvier.flow import primitives as p
from ranvier.flow.circuit import Circuit
from ranvier.flow.extract import extract
from ranvier.flow.lvs import compare
from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import SpecError, load_spec

CASES = Path(__file__).parents[2] / "cases/netlists"
SUPPLIES = "supplies: {vdd: 1.8V, vss: 0V}\n"
PNP, FINGERS = "pnp_05v5_W0p68L0p68", "cap_vpp_04p4x04p6_m1m2_shieldl1"


def spec_of(folder, *cards, more="", supplies=SUPPLIES):
    """A card's last word without `=` is a foundry model, less its prefix."""
    lines, nets = [], {}
    for card in (*cards, "XM0 vdd vdd vdd vdd pfet_01v8 W=1 L=1", "XM00 vss vss vss vss nfet_01v8 W=1 L=1"):
        name, *words, model = (word for word in card.split() if "=" not in word)
        lines.append(" ".join((name, *words, f"sky130_fd_pr__{model}", *card.split()[len(words) + 2 :])))
        nets |= dict.fromkeys(words)
    return own(folder, "\n".join([f".subckt own {' '.join(nets)}", *lines, ".ends\n"]), supplies + more)


def test_five_devices_are_laid_out_and_simulated(tmp_path):
    """The resistor and the pnp carry more than one via takes."""
    (deck := tmp_path / "tb.spice").write_text(
        "* the resistor feeds the pnp\nVdd vdd 0 1.8\nVa a 0 0\nX1 a y vdd 0 c\n.tran 1n 20n\n"
        ".meas tran vbe find v(y) at=10n\n.end\n"
    )
    changes = [f"bench={deck}", "limits={vbe: {min: 0.8V, max: 1.0V}}"]
    results = run_spec(load_spec(CASES / "five_devices.yaml", changes), tmp_path / "out")
    assert results.status == "pass" and results.simulated and {"drc", "lvs", "pex", "electrical"} <= {*results.stages}


@pytest.mark.parametrize(
    ("family", "seed"), [("native", 1), ("diode", 7), ("strip", 4), ("strip", 10), ("varactor", 1)]
)
def test_a_seeded_case_is_clean(family, seed, tmp_path):
    clean(own(tmp_path, sweep_netlist(family, seed), SUPPLIES), tmp_path)


def test_a_bandgap_s_bipolars_share_a_centroid_inside_the_netlist_s_own_dummies(tmp_path, tech):
    eight = (f"XQ2_{n} vss vss b {PNP}" for n in range(8))
    spec = spec_of(tmp_path, f"XQ1 vss vss a {PNP}", *eight, f"XQD vss vss vss {PNP} m=10")
    found = [d for d in extract(clean(spec, tmp_path), tech).netlist.devices if d.type.startswith("pnp")]
    one, many, dummies = (np.array([d.at for d in found if d.nets[2] == net]) for net in ("a", "b", "vss"))
    assert (len(one), len(many), len(dummies)) == (1, 8, 16)
    assert one[0] == pytest.approx(many.mean(axis=0)) and one[0] == pytest.approx(dummies.mean(axis=0))
    assert [d.params["m"] for d in spec.design.circuit.dummies] == [6]


@pytest.mark.parametrize("lower", ["a b", "b a"])
def test_both_mim_capacitors_share_their_area(lower, tmp_path, tech):
    spec = spec_of(tmp_path, "XC1 a b cap_mim_m3_2 W=20 L=20 m=2", f"XC2 {lower} cap_mim_m3_1 W=20 L=20 m=2")
    layout = clean(spec, tmp_path)
    upper, under = (
        db.Region(layout.top.begin_shapes_rec(layout.layout.layer(*tech.layers[n]))) for n in ("cap2m", "capm")
    )
    assert (upper & under).area() > 0.9 * upper.area()


@pytest.mark.parametrize(
    ("card", "said", "kept"),
    [
        ("XD vss a diode_pw2nd_05v5 area=2.025e11 perim=4e6", "perim=1800000", lambda s: s["area"] / 0.2025),
        ("XD vss a diode_pw2nd_05v5 area=7e14 perim=106e6", "m=2", lambda s: s["area"] * s["m"] / 700),
        (
            "XC a vss cap_mim_m3_2 W=150 L=8",
            "m=2",
            lambda s: (s["w"] + 0.15) * (s["l"] + 0.15) * s["m"] / (150.15 * 8.15),
        ),
    ],
)
def test_a_size_that_cannot_be_drawn_becomes_one_that_does_the_same(card, said, kept, tmp_path):
    spec = spec_of(tmp_path, card)
    (warning,) = spec.warnings
    assert "own.spice:2" in warning and said in warning
    assert kept(spec.design.schematic.devices[0].params) == pytest.approx(1, rel=1e-3)
    clean(spec, tmp_path)


@pytest.mark.parametrize("size", ["W=5013 L=0.5", "W=1 L=0.5 m=2500"])
def test_a_huge_transistor_is_split_into_fingers_that_add_up(size, tmp_path, tech):
    circuit = spec_of(tmp_path, f"XM1 a b vss vss nfet_01v8 {size}").design.circuit
    given, drawn = circuit.netlist(tech).devices[0].params, [d for d in circuit.devices(tech) if "a" in d.nets]
    assert sum(d.params["w"] for d in drawn) == pytest.approx(given["w"] * given.get("m", 1), abs=0.1)
    assert all(d.params["nf"] <= 1024 and d.params["w"] / d.params["nf"] <= 20 for d in drawn)


@pytest.mark.parametrize(
    ("card", "problem"),
    [
        ("XD vss a diode_pw2nd_05v5 area=1e10", "area: 0.01 µm² is below"),
        ("XC a vss vss cap_var_lvt W=0.5 L=0.5", "varac.2"),
        ("XR a vss res_generic_po W=0.2 L=5", "poly.3"),
        ("XM1 a a vss vss nfet_05v0_nvt W=1 L=0.5", "nearest legal value is 0.9um"),
        ("XC a vss vss cap_vpp_44p7x23p1_pol1m1m2m3m4m5_noshield", "breaks rules li.1"),
    ],
)
def test_what_cannot_be_drawn_is_refused_at_its_line(card, problem, tmp_path):
    with pytest.raises(SpecError, match=f"own.spice:2: X.*{problem}"):
        spec_of(tmp_path, card)


@pytest.mark.parametrize("card", [f"XQ vss2 vss2 a {PNP}", "XV a vdd vss2 cap_var_lvt W=1 L=1"])
def test_a_device_with_an_n_well_of_its_own_cannot_be_isolated(card, tmp_path):
    supplies = "supplies: {vdd: 1.8V, vss: 0V, vss2: 0V}\nconstraints: {substrate: vss}\n"
    with pytest.raises(SpecError, match=r"own.spice:2: X.*cannot lie in a p-well"):
        spec_of(tmp_path, card, supplies=supplies)


def test_electrical_knows_each_device_s_limit(tmp_path):
    cards = ["XV hv vss vss cap_var_lvt W=1 L=1", f"XF hv vss vss {FINGERS}", "XD vss hv diode_pw2nd_05v5 area=1e12"]
    cards += ["XN hv hv vss vss nfet_03v3_nvt W=1 L=0.5", "XQ hv vss vss vss npn_05v5_W1p00L1p00"]
    spec = spec_of(
        tmp_path, *cards, "XC hv vss cap_mim_m3_2 W=2 L=2", supplies="supplies: {hv: 7V, vdd: 1.8V, vss: 0V}\n"
    )
    stage = run_spec(spec, tmp_path / "out", to="lvs").stages["electrical"]
    named = {found["where"] for found in stage.details["violations"] if found["kind"] == "voltage"}
    assert named == {"XV", "XF", "XD", "XN", "XQ", "XC"}


def test_a_cell_can_use_each_of_them(tmp_path, tech):
    c = Circuit("parts", "a b", "vss")
    c.add("d", p.diode(1, 2, anode="vss", cathode="a", units=2))
    c.add("q", p.bipolars({"one": p.Bjt("vss", "vss", "a"), "two": p.Bjt("vss", "b", "b", 2)}, dummies=False))
    c.add("r", p.strip_resistor("res_generic_l1", 0.3, 100, a="a", b="b"))
    c.add("v", p.varactor(2, 0.5, gate="a", well="b", substrate="vss", fingers=3))
    c.add("f", p.finger_capacitor(FINGERS, a="a", b="b", substrate="vss"))
    c.add("u", p.upper_capacitor(2, 3, top="a", bottom="b"))
    c.add("s", p.stacked_capacitor(3, 3, inner="b", outer="vss"))
    assert_clean(c, tech, tmp_path)


@pytest.fixture
def fingers(tmp_path, tech):
    c = Circuit("fingers", "a b", "vss")
    c.add("f", p.finger_capacitor(FINGERS, a="a", b="b", substrate="vss"))
    return c, laid_out(c, tech, tmp_path)


def test_a_finger_capacitor_s_wiring_is_not_counted_beside_its_model(fingers, tech):
    assert capacitance(fingers[1], tech)[frozenset("ab")] < 0.03 * 8.7e-15


def test_a_finger_capacitor_that_was_changed_fails_lvs(fingers, tech):
    circuit, layout = fingers
    x, y = (math.floor(1000 * side) for side in extract(layout, tech).netlist.devices[0].at)
    layout.top.flatten(True)
    shapes = layout.top.shapes(layout.layout.layer(*tech.layers["met1"]))
    shortened = db.Region(shapes) - db.Region(db.Box(x + 600, y + 600, x + 1000, y + 1000))
    shapes.clear()
    shapes.insert(shortened)
    report = compare(extract(layout, tech).netlist, circuit.netlist(tech), tech)
    assert "unknown device" in {problem.kind for problem in report.problems}
