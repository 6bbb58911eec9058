"""Extremes, means and integrals over a DC sweep of temperature, current or resistance, against closed forms."""

import pytest
from own_decks import run

# 1 mA gives 1 + 1e-5·(T − 27)² volts: a parabola, as a bandgap's output is.
CURVED = ".subckt own out vss\nR1 out vss 1k tc1=0 tc2=1e-5\n.ends\n"
DECK = "title\n.param span=165\nX1 out 0 own\nIin 0 out dc 1m ac 1m\nVin in 0 1\nRl in 0 1k\n"
MEAN = 1 + 1e-5 * (98**3 + 67**3) / 3 / 165
OVER_TEMPERATURE = {
    "max v(out) from=-40 to=125": 1 + 1e-5 * 98**2,
    "max v(out) from=-40 to=30": 1 + 1e-5 * 67**2,
    "min v(out)": 1,
    "min_at v(out)": 27,
    "pp v(out) from=-40 to=125": 1e-5 * 98**2,
    "avg v(out) from=-40 to=125": MEAN,
    "integ v(out) from=27 to=117": 90 + 1e-5 * 90**3 / 3,
    "rms v(out) from=27 to=117": (1 + 2e-5 * 90**2 / 3 + 1e-10 * 90**4 / 5) ** 0.5,
    "find v(out) at=77": 1.025,
}
MEASURES = [f"meas dc m{n} {text}" for n, text in enumerate(OVER_TEMPERATURE)]
CARDS = "".join(f".{line}\n" for line in MEASURES)
FORMS = {
    "cards": f".dc temp -40 125 0.5\n{CARDS}",
    "commands": "\n".join([".control", "dc temp -40 125 0.5", *MEASURES, ".endc"]),
    "cards for a command": f"{CARDS}.control\nDC TEMP -40 125 0.5\nac dec 1 1 10\n.endc",
    "an earlier plot": "\n".join([".control\ndc temp -40 125 0.5\ndc vin 0 1 1\nsetplot dc1", *MEASURES, ".endc"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_function_over_temperature_has_its_closed_form(form, tmp_path):
    found = run(tmp_path, CURVED, f"{DECK}{FORMS[form]}\n")
    expected = {f"m{n}": value for n, value in enumerate(OVER_TEMPERATURE.values())}
    assert not found.failure and found.values == pytest.approx(expected, rel=1e-5)
    assert found.metrics["m3"].unit == "°C"


def test_formulas_rest_on_such_cards_and_a_card_may_have_the_name_of_its_net(tmp_path):
    cards = """.dc temp -40 125 0.5
        .meas dc drift param='swing/out/span'
        .meas dc out avg v(out)
        .meas dc swing pp v(out)
        .meas dc warm find v(out) at=77
        .meas dc above param='warm - out'
        .meas dc late max v(out) from=130 to=140
        .meas dc twice param='2*late'"""
    found, swing = run(tmp_path, CURVED, f"{DECK}{cards}\n"), 1e-5 * 98**2
    expected = {"drift": swing / MEAN / 165, "out": MEAN, "swing": swing, "warm": 1.025, "above": 1.025 - MEAN}
    assert found.values == pytest.approx(expected, rel=1e-3)
    assert "from=130 lies outside" in found.failure and "it needs late" in found.failure


def test_a_current_a_resistance_and_a_voltage_are_swept_in_one_deck(tmp_path):
    lines = """option temp=27
        dc vin 0 2 1
        dc iin 0 4m 1m
        meas dc by_current avg v(out)
        dc rl 1k 4k 1k
        meas dc by_resistance max i(vin)
        setplot dc1
        meas dc by_voltage integ v(in) from=0 to=2
        meas dc again max v(in) from=0 to=1"""
    found = run(tmp_path, CURVED, f"{DECK}.control\n{lines}\n.endc\n")
    expected = {"by_current": 2, "by_resistance": -0.25e-3, "by_voltage": 2, "again": 1}
    assert not found.failure and found.values == pytest.approx(expected, rel=1e-5)
