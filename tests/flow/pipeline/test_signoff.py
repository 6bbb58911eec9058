import itertools
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import signoff_project
from scipy.stats import binomtest

from ranvier.flow.errors import InputError
from ranvier.flow.pipeline import LocalExecutor, run_spec, tape_out
from ranvier.flow.report import compare_results
from ranvier.flow.spec import SpecError, load_spec
from ranvier.flow.verdict.statistics import interval


@pytest.fixture
def sign(tmp_path):
    path = signoff_project.write(tmp_path)
    return lambda *changes, out="build", signoff=True, **options: run_spec(
        load_spec(path, changes), tmp_path / out, signoff=signoff, **options
    )


def table(results):
    return json.loads((results.folder / "signoff.json").read_text())


def test_the_default_corners_bring_any_three_extremes_together():
    corners = load_spec("switch").conditions.every_corner
    rows = [
        (
            c.conditions.corner[:-3] or "tt",
            c.conditions.corner[-2:],
            c.conditions.supply,
            c.conditions.temperature,
            c.wiring,
        )
        for c in corners
    ]
    levels = [{"tt", "ss", "ff", "sf", "fs"}, {"ll", "hh"}, {1.62, 1.98}, {27, 42}, {"low", "high"}]
    assert len(rows) == 42
    for heat in (27, 42):
        assert {("ss", "hh", 1.62, heat, "high"), ("ff", "ll", 1.98, heat, "low")} <= set(rows)
    for three in itertools.combinations(range(1, 5), 3):
        found = {tuple(row[n] for n in (0, *three)) for row in rows}
        assert found == set(itertools.product(*(levels[n] for n in (0, *three))))
    assert len(load_spec("switch", ["conditions.exhaustive=true"]).conditions.every_corner) == 80
    assert len(load_spec("switch", ["conditions.wiring=high"]).conditions.every_corner) == 40
    own = load_spec("switch", ["conditions.corners=[ss_hl]", "conditions.supply_tolerance=0%"]).conditions.every_corner
    assert {corner.conditions.corner for corner in own} == {"ss_hl"} and len(own) == 4


def test_a_limit_holds_at_every_corner_unless_it_says_nominal(sign):
    passed = sign()
    drop, nominal = passed.metrics["drop"], passed.metrics["drop"].extracted
    assert passed.signed_off and passed.caveat[0] == "SIGNED OFF" and passed.stages["signoff"].details["corners"] == 4
    assert drop.corners.worst == drop.corners.max > nominal + 0.01 and drop.corners.worst_at["corner"] == "ss"
    assert (passed.metrics["supply"].corners.min, passed.metrics["supply"].corners.max) == (1.62, 1.98)
    assert passed.metrics["wiring"].corners.max > 1.05 * passed.metrics["wiring"].extracted > 0

    between = f"max: {(nominal + drop.corners.worst) / 2}V"
    failed = sign(f"limits.drop={{{between}}}")
    assert failed.stages["signoff"].cached and failed.exit_status == 1 and not failed.signed_off
    assert failed.metrics["drop"].extracted == nominal and "drop missed its limit" in failed.reasons
    message = ElementTree.parse(failed.folder / "junit.xml").find(".//failure").get("message")
    assert "at ss, 1.62 V, 37 °C, high wiring" in message
    assert (failed.folder / "decks/corners/ss_1.62V_37C_high/forward/forward.cir").exists()
    assert sign(f"limits.drop={{{between}, waived: it is slow there}}").metrics["drop"].status == "waived"
    spared = sign(f"limits.drop={{{between}, at: nominal}}")
    assert spared.signed_off and "Judged at the nominal condition alone: drop" in spared.caveat[1]
    plain = sign(f"limits.drop={{{between}}}", signoff=False)
    assert plain.status == "pass" and plain.metrics["drop_sigma"].status == "not run" and not plain.complete
    assert not plain.signed_off and not (plain.folder / "signoff.json").exists()


def test_statistics_and_yield_are_those_of_the_chips(sign):
    chips = np.array(table(first := sign())["chips"]["drop"])
    assert len(set(chips)) == 20 and first.metrics["drop_sigma"].extracted == pytest.approx(chips.std(ddof=1))
    assert (
        sum(first.metrics["drop"].chips.histogram) == 20
        and 'id="chips-drop"' in (first.folder / "report.html").read_text()
    )
    assert sign("limits.drop_sigma={max: 1mV}").metrics["drop_sigma"].status == "fail"

    cut = f"limits.drop={{min: {np.sort(chips)[2:4].mean()}V}}"
    warned, wanted = sign(cut), binomtest(17, 20).proportion_ci()
    found = warned.stages["signoff"].details["yield"]
    assert (found["passed"], found["low"], found["high"]) == pytest.approx((17, wanted.low, wanted.high))
    assert "3 of 20 samples fail (" in warned.stages["signoff"].warnings[0]
    limited = sign(cut, "limits.yield={min: 80%}")
    assert limited.metrics["yield"].extracted == found["low"] and limited.metrics["yield"].status == "fail"
    assert not set(table(sign("conditions.seed=2"))["chips"]["drop"]) & set(chips)
    assert interval(0, 10) == pytest.approx((0, 1 - 0.025**0.1)) and interval(10, 10) == pytest.approx((0.025**0.1, 1))


def test_a_chip_that_fails_counts_and_fails_the_sign_off(sign):
    results = sign("bench_params.chip=13", "limits.drop_sigma={max: 50mV, waived: never mind}")
    chips, stage = table(results)["chips"]["drop"], results.stages["signoff"]
    assert (
        results.exit_status == 1 and [n for n, value in enumerate(chips) if value is None] == [13] and len(chips) == 20
    )
    assert stage.details["yield"]["passed"] == 19 and results.metrics["drop_sigma"].status == "fail"
    deck = results.folder / "decks/chips/10_to_19/forward/chip13/loop.cir"
    assert "sample 13:" in stage.problems[0] and str(deck) in stage.problems[0] and deck.exists()


def test_a_corner_that_cannot_be_measured_fails_with_or_without_a_waiver(sign, tmp_path):
    changes = "bench_params.corner=ss", "limits.drop={max: 1V, waived: never mind}"
    results = sign(*changes)
    assert results.exit_status == 1 and results.metrics["drop"].status == "fail"
    assert (
        len(results.stages["signoff"].problems) == 2
        and "forward at ss, 1.62 V" in results.stages["signoff"].problems[0]
    )
    assert tape_out(load_spec(tmp_path / "diode.yaml", changes), tmp_path / "build").folder is None


def test_an_interrupted_sign_off_resumes(sign, tmp_path):
    changes = "bench_params.corner=ss", "bench_params.does=stops", f"bench_params.marker={tmp_path}/marker"
    with pytest.raises(KeyboardInterrupt):
        sign(*changes)
    said = []
    resumed = sign(*changes, progress=said.append)
    counts = {line.partition(";")[0] for line in said if "signing" in line}
    assert counts == {"signing off: 0 of 2 done", "signing off: 1 of 2 done"}
    assert resumed.signed_off and table(resumed) == table(sign(out="whole"))


def test_a_local_worker_that_is_killed_loses_nothing(sign, tmp_path):
    with LocalExecutor(2) as executor:
        changes = "bench_params.chip=3", "bench_params.does=dies", f"bench_params.marker={tmp_path}/marker"
        results = sign(*changes, executor=executor)
    assert (tmp_path / "marker").exists() and results.signed_off and table(results) == table(sign(out="whole"))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("conditions.samples=3", "conditions.samples: '3' is out of range"),
        ("conditions.passives=lh", "the foundry has no lh at the corner sf"),
        ("conditions.gradient={threshold: 1mA}", "gradient.threshold: '1mA' is a current"),
        ("limits.area={max: 1mm2, at: corner}", "Did you mean 'corners'"),
        ("limits.offset_sigma={max: 1mV, at: nominal}", "no meaning for a statistic"),
    ],
)
def test_bad_conditions_are_named(change, said):
    with pytest.raises(SpecError, match=said):
        load_spec("diff_pair", [change])


def test_a_sign_off_cannot_stop_early(sign):
    with pytest.raises(InputError, match="cannot stop after lvs"):
        sign(to="lvs")


def test_a_worse_corner_and_a_narrower_limit_are_regressions(sign):
    earlier = sign("limits.supply={max: 2.5V}").folder
    later = sign("limits.supply={max: 2.5V}", "conditions.supply_tolerance=20%", "limits.drop.at=nominal", out="later")
    assert compare_results(earlier, later.folder).regressions == [
        "drop: its limit of ≤ 1 V now holds at the nominal condition alone",
        "supply: its worst corner was 1.98 V, and is now 2.16 V",
    ]


def test_a_job_whose_process_always_dies_counts_all_its_chips_as_failed(sign):
    with LocalExecutor(2) as executor:
        changes = "bench_params.chip=13", "bench_params.does=dies", "bench_params.marker=always"
        results = sign(*changes, "conditions.monte_carlo=mismatch", executor=executor)
    assert results.exit_status == 3 and results.stages["signoff"].details["yield"]["passed"] <= 10
    assert all(len(chips) == 20 and chips[10:] == [None] * 10 for chips in table(results)["chips"].values())


def test_a_linear_bench_gives_all_chips_at_once(sign):
    simulated, results = table(sign())["chips"]["drop"], sign("bench=diode.py:at_once", "limits.supply={max: 2V}")
    assert table(results)["chips"]["drop"] == pytest.approx(simulated, abs=0.05 * np.std(simulated))
    assert results.stages["signoff"].details["yield"]["unsampled"] == ["supply"]
    assert list(results.metrics["drop"].causes[0]["parts"]) == ["nfet_01v8 between a and vss, gate a"]


@pytest.mark.parametrize("limit", ["{max: 90dB}", "{target: 60dB, tolerance: 5dB}"])
def test_the_worst_chip_takes_no_limit_on_its_other_side(limit):
    with pytest.raises(InputError, match=r"lowest sample's value.*Give 'min' alone"):
        load_spec("sc_amplifier", [f"limits.cmrr_db={limit}"])
