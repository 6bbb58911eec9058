"""A user's deck, and the ready-made benches, on circuits with known answers."""

import math

import pytest
from own_netlists import CAP, RES, N, P, example, own

from ranvier.flow.errors import DesignError, InputError
from ranvier.flow.sim import Conditions, Dut, find_bench
from ranvier.flow.spec.fields import build

RC = f""".subckt own in out vss
XR1 in out vss {RES} L=50
XC1 out vss {CAP} W=30 L=30
.ends
"""
DECK = """* a title, and no card
.lib /somewhere/sky130.lib.spice tt
.include own.spice
.temp 99
X1 in out 0 own
Vin in 0 pulse(0 {supply} 0 1p 1p 1 2) ac 1
.tran 0.2n 1u
.ac dec 100 1k 1g
.meas tran tau when v(out)={supply*0.63212}
.meas tran final find v(out) at=1u
.meas ac corner when vdb(out)=-3.0103
.meas tran twice
+ param='2*tau'   $ unit: s
.end
"""


def measured(folder, deck, supply=1.8):
    (folder / "rc.spice").write_text(deck)
    spec = own(folder, RC, "bench: rc.spice")
    dut = Dut(spec.design.schematic, spec.tech, folder / "decks", spec.design.params, Conditions(supply))
    return spec, spec.benches[0].bench.bench().run(dut)


def test_each_measurement_is_a_metric_at_the_supply_of_its_corner(tmp_path):
    spec, values = measured(tmp_path, DECK, 1.5)
    assert [spec.metrics[name].unit for name in ("tau", "final", "corner", "twice")] == ["s", "V", "Hz", "s"]
    assert values["tau"] == pytest.approx(24.1e3 * 1.82e-12, rel=0.05)  # by the foundry's sheet values
    assert 2 * math.pi * values["corner"] * values["tau"] == pytest.approx(1, rel=0.01)
    assert (values["final"], values["twice"]) == pytest.approx((1.5, 2 * values["tau"]), rel=1e-3)


def test_a_file_of_the_users_is_included_whatever_its_folder_is_called(tmp_path):
    (tmp_path / "sky130_work").mkdir()
    (tmp_path / "sky130_work" / "load.inc").write_text("Cload out 0 1.82p\n")
    loaded = measured(tmp_path, DECK.replace(".temp 99", ".include sky130_work/load.inc"))[1]
    assert loaded["tau"] == pytest.approx(2 * measured(tmp_path, DECK)[1]["tau"], rel=0.02)


@pytest.mark.parametrize(
    ("old", "new", "kind", "said"),
    [
        ("{supply*0.63212}", "5", DesignError, "tau"),
        ("X1 in out 0 own", "R1 in out 1k", InputError, "no instance of own"),
        ("X1 in out 0 own", "X1 in out own", InputError, "rc.spice:5: X1 must have the nets in out vss"),
        ("{supply} 0 1p", "1.8 0 1p", InputError, "no source follows the supply"),
        ("   $ unit: s", "", InputError, "rc.spice:12: the unit of twice"),
        (".ac dec 100 1k 1g", "*", InputError, "rc.spice:11: measures a .ac"),
        (".meas", "* ", InputError, "has no .meas line"),
        ("unit: s", "unit: ns", InputError, "plain units, and not in ns"),
        ("unit: s", "unit: V/us", InputError, "plain units"),
        ("unit: s", "unit: %", InputError, "plain units"),
        (".temp 99", ".include", InputError, "rc.spice:4: names no file"),
    ],
)
def test_a_deck_that_would_prove_nothing_fails(old, new, kind, said, tmp_path):
    with pytest.raises(kind, match=said):
        measured(tmp_path, DECK.replace(old, new))


def on_example(name, bench, folder, **settings):
    spec, bench = example(name, folder), find_bench(bench)
    return bench.run(Dut(spec.design.schematic, spec.tech, folder, spec.design.params), build(bench.params, settings))


def test_an_amplifiers_band_halves_with_twice_the_load(tmp_path):
    light, heavy = (on_example("ota", "opamp", tmp_path, currents={"ibias": 2e-6}, load=c) for c in (10e-12, 20e-12))
    assert light["unity_gain_frequency"] == pytest.approx(2 * heavy["unity_gain_frequency"], rel=0.02)
    assert heavy["phase_margin"] == pytest.approx(90, abs=3)
    assert light["power"] == pytest.approx(1.8 * (2e-6 + 4e-6), rel=0.2)
    with pytest.raises(InputError, match="nothing is on port ibias"):
        on_example("ota", "opamp", tmp_path)


def test_a_symmetric_latch_has_no_offset_and_hysteresis_has(tmp_path):
    latch = on_example("strongarm", "decision", tmp_path, out="outp", outn="outn", clock="clk", period=40e-9)
    assert latch["offset"] < 0.3e-3 and 0.2e-9 < latch["delay"] < 5e-9
    assert on_example("hysteresis", "decision", tmp_path, currents={"ibias": 5e-6})["offset"] > 10 * 0.3e-3


INVERTER = f""".subckt own in out vdd vss
XM1 out in vss vss {N} W=1 L=0.15
XM2 out in vdd vdd {P} W=2 L=0.15
.ends
"""
NAMED = "supplies: {vdd: 1.8V, vss: 0V}"


def highs(folder, cards, more):
    """Of the supply and the input, at a corner of 1.62 V."""
    (folder / "own.inc").write_text(".param supply=1.8\n")
    meas = ".tran 1n 9n\n.meas tran rail find v(vdd) at=8n\n.meas tran input find v(in) at=8n\n"
    (folder / "deck.spice").write_text(f"* title\nX1 in out vdd 0 own\n{cards}\n{meas}")
    spec = own(folder, INVERTER, f"bench: deck.spice\n{more}")
    dut = Dut(spec.design.schematic, spec.tech, folder / "decks", spec.design.params, Conditions(1.62))
    return list(spec.benches[0].bench.bench().run(dut).values())


@pytest.mark.parametrize(
    ("cards", "more"),
    [
        ("Vdd vdd 0 dc=1.8\nVin in 0 {supply}", NAMED),
        ("Vdd vdd vss 1.8\nVss vss 0 0\nVin in 0 {supply}", NAMED),
        ("Vs top 0 1.8\nVm vdd top 0\nVin in 0 {supply}", NAMED),
        ("Vs top 0 {supply}\nVm vdd top dc 0\nVin in 0 {supply}", NAMED),
        (".param v=1.8\nVdd vdd 0 {v}\nVin in 0 pulse(0 {v} 1n 1n 1n 1 2)", NAMED),
        (".include own.inc\nVdd vdd 0 {supply}\nVin in 0 {supply}", ""),
        (".param supply=1.8 v={supply}\nVs top 0 pwl(0 0 1n {v})\nRs top vdd 1\nVin in 0 {v}", ""),
    ],
)
def test_the_supply_follows_the_corner(cards, more, tmp_path):
    assert highs(tmp_path, cards, more) == pytest.approx([1.62, 1.62], rel=1e-3)


@pytest.mark.parametrize("more", [NAMED, ""])
@pytest.mark.parametrize(
    "cards", ["Vdd vdd 0 pwl(0 0 1n 1.8)", "Vs supply 0 1.8\nRs supply vdd 1", "Vs top in 0.9\nVm vdd top 0", "*"]
)
def test_a_supply_that_stays_is_refused_whatever_else_follows(cards, more, tmp_path):
    with pytest.raises(InputError, match="no source on vdd follows the supply"):
        highs(tmp_path, f"{cards}\nVin in 0 {{supply/2}}", more)
