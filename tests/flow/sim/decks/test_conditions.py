"""The supply, temperature and models under which a deck runs."""

import pytest
from own_decks import run
from own_netlists import N, P, own

from ranvier.flow.errors import InputError
from ranvier.flow.sim import Conditions, Dut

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
    return list(spec.benches[0].bench.bench(spec.tech).run(dut).values())


@pytest.mark.parametrize(
    ("cards", "more"),
    [
        ("Vdd vdd 0 dc=1.8\nVin in 0 {supply}", NAMED),
        ("Vdd vdd vss 1.8\nVss vss 0 0\nVin in 0 {supply}", NAMED),
        ("Vs top 0 1.8\nVm vdd top 0\nVin in 0 {supply}", NAMED),
        ("Vs top 0 {supply}\nVm vdd top dc 0\nVin in 0 {supply}", NAMED),
        (".param v=1.8\nVdd vdd 0 {v}\nVin in 0 pulse(0 {v} 1n 1n 1n 1 2)", NAMED),
        ("Vdd vdd 0 pwl(0 0 1n 1.8)\nVin in 0 {supply}", NAMED),
        ("Vdd vdd 0 pulse(0, 1.8, 1n, 1n, 1n, 1, 2)\nVin in 0 {supply}", ""),
        (".param v=0.9\nVdd vdd 0 dc {2*v} sin({2*v} 1u 1k)\nVin in 0 {supply}", NAMED),
        ("Vs top 0 1.8\nRs top vdd 1\nRl vdd 0 1meg\nVin in 0 {supply}", ""),
        ("Va vdd mid 0.9\nVb mid 0 0.9\nVin in 0 {supply}", NAMED),
        ("Vr ref 0 0.9\nEs vdd 0 ref 0 2\nVin in 0 {supply}", NAMED),
        (".param k=0\n.if (k)\nVa vdd 0 1.8\n.else\nVb vdd 0 1.8\n.endif\nVin in 0 {supply}", NAMED),
        ("Vdd vdd 0 3.3\nVin in 0 {supply}", NAMED),
        (".include own.inc\nVdd vdd 0 {supply}\nVin in 0 {supply}", ""),
        (".param supply=1.8 v={supply}\nVs top 0 pwl(0 0 1n {v})\nRs top vdd 1\nVin in 0 {v}", ""),
    ],
)
def test_the_supply_follows_the_corner(cards, more, tmp_path):
    assert highs(tmp_path, cards, more) == pytest.approx([1.62, 1.62], rel=1e-3)


@pytest.mark.parametrize("more", [NAMED, ""])
@pytest.mark.parametrize("cards", ["Bs vdd 0 v=1.8", "Is 0 vdd 1m\nRs vdd 0 1.8k"])
def test_a_supply_that_cannot_follow_is_named_and_has_no_corners(cards, more, tmp_path):
    with pytest.raises(InputError, match="no source on vdd follows the supply"):
        highs(tmp_path, f"{cards}\nVin in 0 {{supply/2}}", more)
    found = run(tmp_path, INVERTER, (tmp_path / "deck.spice").read_text(), more)
    assert found.values["rail"] > 1 and "a sign-off will fail" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("cards", "command", "said"),
    [
        ("Va vdd mid 1.65\nVb 0 mid -1.65", "", "give 3.3 V, and the spec 1.8 V"),
        ("Vdd vdd 0 0", "alter vdd 1.8", "sets vdd itself"),
        (".param v=1.8\nVdd vdd 0 {v}", "alterparam v=1.7\nreset", "sets v itself"),
        (".param supply=3.3\nVdd vdd 0 {supply}", "", "takes the place of this supply"),
    ],
)
def test_a_supply_that_is_not_the_specs_is_named(cards, command, said, tmp_path):
    deck = f"title\nX1 0 out vdd 0 own\n{cards}\n.control\n{command}\nop\nprint v(out)\n.endc\n"
    (tmp_path / "deck.spice").write_text(deck)
    assert said in " ".join(own(tmp_path, INVERTER, f"bench: deck.spice\n{NAMED}").benches[0].warnings)


BENCH = "title\nX1 in out vdd 0 own\nVdd vdd 0 1.8\nVin in 0 0.9\nBt t 0 v=temper\n"
BENCH += "{}\n.control\n{}\nop\nprint v(t) i(vdd)\n.endc\n"


@pytest.mark.parametrize(
    ("card", "command", "nominal", "corner"),
    [
        ("", "", 37, -40),
        (".temp 27", "", 27, -40),
        (".param t=25\n.option temp={t}", "", 25, -40),
        ("", "set temp=27", 27, -40),
        (".temp 125", "", 125, 125),
        ("", "option temp=85", 85, 85),
        ("", ".options temp=77", 77, 77),
    ],
)
def test_room_temperature_follows_the_corner_and_any_other_stays(card, command, nominal, corner, tmp_path):
    runs = [run(tmp_path, INVERTER, BENCH.format(card, command), NAMED, Conditions(temperature=t)) for t in (37, -40)]
    assert [found.values["v_t"] for found in runs] == pytest.approx([nominal, corner])
    assert ("keeps it at every corner" in " ".join(runs[0].warnings)) == (nominal == corner)


@pytest.mark.parametrize(
    "card",
    [
        ".lib /foss/pdks/sky130A/libs.tech/combined/sky130.lib.spice ss",
        ".include $::SKYWATER_MODELS/corners/ss.spice",
        ".include nested.inc",
        ".lib mine.lib slow",
    ],
)
def test_a_corner_file_gives_way_to_the_specs_corner_however_it_is_included(card, tmp_path):
    (tmp_path / "nested.inc").write_text(".include /pdk/sky130A/libs.tech/ngspice/corners/ss.spice\n")
    (tmp_path / "mine.lib").write_text(".lib slow\n.include nested.inc\n.endl\n.lib other\nRx vdd 0 1\n.endl\n")
    found, bare = (run(tmp_path, INVERTER, BENCH.format(each, ""), NAMED) for each in (card, ""))
    assert found.values == bare.values and "corner tt takes the place of ss" in " ".join(found.warnings)


def test_a_decks_own_copy_of_a_foundry_model_gives_way_too(tmp_path):
    copy = f".subckt {N} d g s b w=1 l=1\nR1 d s 1\n.ends\nX9 vdd 0 0 0 {N} w=1 l=1"
    found, bare = (run(tmp_path, INVERTER, BENCH.format(each, ""), NAMED) for each in (copy, ""))
    assert found.values == pytest.approx(bare.values, rel=1e-4) and f"its own {N}" in " ".join(found.warnings)


@pytest.mark.parametrize("is_flat", [False, True])
def test_a_deck_that_turns_mismatch_on_has_it_on_both_netlists(is_flat, tmp_path):
    loop = "repeat 3\nop\nprint i(vdd)\nreset\nend"
    found = run(tmp_path, INVERTER, BENCH.format(".param mc_mm_switch=1", loop), NAMED, flat=is_flat)
    assert len(set(found.readings["i_vdd"])) == 4
    assert (
        run(tmp_path, INVERTER, BENCH.format(".param mc_mm_switch=1", loop), NAMED, flat=is_flat).values == found.values
    )
