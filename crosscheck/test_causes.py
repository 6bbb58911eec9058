"""The causes of a shift add up to it, and are the right ones on circuits whose answer is known."""

from pathlib import Path

import pytest
from pytest import approx

from ranvier.flow.pipeline import Why, run_spec
from ranvier.flow.spec import load_spec

ROOT = Path(__file__).parents[1]


def explained(spec, folder, *changes, metrics=(), runs=5):
    return run_spec(load_spec(spec, changes), folder, why=Why(metrics, runs))


@pytest.mark.parametrize(
    ("spec", "metrics"),
    [("examples/lowpass.yaml", ("gain",)), ("specs/delay_add2.yaml", ()), ("specs/sc_amplifier.yaml", ())],
)
def test_the_kinds_add_up_to_each_shift(spec, metrics, tmp_path):
    results = explained(ROOT / spec, tmp_path, metrics=metrics)
    shares = {name: found.kinds["remainder"] / found.shift for name, found in results.why.items()}
    assert shares and shares == approx(dict.fromkeys(shares, 0), abs=0.2)


def test_the_named_causes_explain_the_shifts_of_a_deck_and_of_a_bundled_bench(tmp_path):
    results = explained(ROOT / "examples/ota.yaml", tmp_path, metrics=("rise_time", "offset"), runs=30)
    for found in results.why.values():
        assert abs(found.kinds["remainder"] / found.shift) < 0.2 and found.together == approx(found.shift, rel=0.2)
    assert [results.why["rise_time"].causes[0].nets, results.why["offset"].causes[0].kind] == [("out",), "stress"]


def test_a_filter_loses_its_gain_through_the_capacitance_of_its_floating_plates(tmp_path):
    """Costs that hold the periodic state fixed have the wrong sign here."""
    changes = "bench=costs.py:costs", "limits=null"
    results = explained(ROOT / "tests/cases/filter/lpf.yaml", tmp_path, *changes, runs=24)
    found, (costs,) = results.why["gain"], results.metrics["gain"].causes
    assert found.shift < -0.01 and abs(found.kinds["remainder"] / found.shift) < 0.02
    assert [found.kinds["capacitance"], found.together, sum(costs["parts"].values())] == approx(
        [found.shift] * 3, rel=0.2
    )
    assert costs["remainder"] == approx(found.shift - sum(costs["parts"].values()))
    assert any("sp" in cause.nets and cause.effect < 0.5 * found.shift for cause in found.causes)


def test_a_decks_causes_leave_no_remainder_though_its_schematic_has_no_junctions(tmp_path):
    spec = ROOT / "bench/improve/level_shifter.yaml"
    parts = explained(spec, tmp_path, "extraction.mode=rc", metrics=("falling",)).why["falling"].kinds
    assert parts["resistance"] and parts["capacitance"] > abs(parts["junctions"]) > 3 * abs(parts["remainder"])
