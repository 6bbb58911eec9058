"""Where a sign-off spends its corners. The benches are formulas of the conditions, so each worst corner is known."""

import json
from xml.etree import ElementTree

import pytest

from ranvier.flow.cli.verdict import print_results
from ranvier.flow.pipeline import run_spec
from ranvier.flow.report import compare_results
from ranvier.flow.spec import SpecError, load_spec

BENCHES = """
from pathlib import Path
from ranvier.flow.sim import Metric, bench

def at(dut, name):
    where = f"{dut.conditions.corner} {dut.conditions.supply:g} {dut.conditions.temperature:g}"
    with open(LOG, "a") as log:
        print(name, where, file=log)
    return where

@bench({"gain": Metric("V/V"), "noise": Metric("V"), "power": Metric("W"), "steady": Metric("V")}, mismatch=None)
def quick(dut):
    where = at(dut, "quick")
    return {
        "gain": {"hh 1.98 42": 99.5, "sf_ll 1.98 27": 99.8}.get(where, 100),
        "noise": {"fs_hh 1.98 27": 1.9}.get(where, 1),
        "power": {"ff_hh 1.62 27": 1.2}.get(where, 1),
        "steady": 1,
    }

@bench({"enob": Metric("bits"), "thd": Metric("")})
def slow(dut):
    assert not dut.samples
    return {"enob": {"hh 1.98 42": 7.2, "ss_hh 1.62 27": 7.6, "ff_hh 1.62 27": 5}.get(at(dut, "slow"), 8), "thd": 0.01}
"""
SPEC = """
cell: transistor
bench: [formulas.py:quick, formulas.py:slow]
limits:
  power: {max: 2W}
  gain: {min: 99}
  noise: {max: 2V}
  steady: {max: 1.001V}
  enob: {min: 7, at: extremes}
  thd: {max: 2%, at: nominal}
"""
EXTREMES = ["ss_hh 1.62 27", "ff_ll 1.98 42", "sf_hh 1.62 42", "fs_ll 1.62 42"]


@pytest.fixture
def sign(tmp_path):
    (tmp_path / "formulas.py").write_text(f"LOG = {str(tmp_path / 'log')!r}\n{BENCHES}")
    (tmp_path / "amp.yaml").write_text(SPEC)
    return lambda *changes, to="schematic", out="build": run_spec(
        load_spec(tmp_path / "amp.yaml", changes), tmp_path / out, to=to, signoff=True
    )


def places(documents):
    return [f"{at['corner']} {at['supply']:g} {at['temperature']:g}" for at in documents]


def runs(tmp_path, bench):
    return [line.partition(" ")[2] for line in (tmp_path / "log").read_text().splitlines() if line.startswith(bench)]


def test_a_slow_bench_runs_at_the_extremes_and_where_quick_ones_lose_most_margin(sign, tmp_path, capsys):
    results = sign()
    # Noise keeps a tenth of its margin, gain a half, and power, which comes third, four fifths.
    wanted, enob = ["tt 1.8 37", *EXTREMES, "fs_hh 1.98 27", "hh 1.98 42"], results.metrics["enob"]
    assert places(enob.judged_at) == wanted and sorted(runs(tmp_path, "slow")) == sorted(wanted)
    assert (enob.status, enob.judged, enob.corners.worst_at["corner"]) == ("pass", 7.2, "hh")
    assert len(results.metrics["gain"].judged_at) == 41 and len(results.metrics["thd"].judged_at) == 1

    stored = json.loads((results.folder / "results.json").read_text())
    assert [each["chosen_by"] for each in stored["stages"]["signoff"]["ranked"]] == ["noise", "gain"]
    assert places(stored["metrics"]["enob"]["judged_at"]) == wanted
    assert places(json.loads((results.folder / "schematic_corners.json").read_text())["judged_at"]["enob"]) == wanted
    assert "judged at the nominal condition and 6 corners alone: enob" in results.stages["signoff"].warnings
    print_results(results)
    case = ElementTree.parse(results.folder / "junit.xml").find(".//testcase[@name='enob']")
    pages = ((results.folder / name).read_text() for name in ("report.html", "summary.md"))
    for page in (*pages, "".join(case.itertext()), " ".join(capsys.readouterr().out.split())):
        assert "6 extreme corners" in page and "hh, 1.98 V, 42 °C, no wiring (the worst for gain)" in page

    assert sign("limits.enob.min=7.5").metrics["enob"].status == "fail"
    assert sign("limits.enob.min=7.5", "conditions.ranked_corners=1").metrics["enob"].status == "pass"
    assert sign("conditions.ranked_corners=3").metrics["enob"].judged == 5
    # A miss that is known counts, wherever the bench had to run.
    assert sign("limits.thd.at=corners").metrics["enob"].status == "fail"


@pytest.mark.parametrize(
    ("conditions", "wanted"),
    [
        ("{}", EXTREMES),
        (
            "{corners: [tt, ss_hl], temperatures: [27, -40, 85]}",
            ["ss_hl 1.62 -40", "ll 1.98 85", "hh 1.62 85", "ll 1.62 85"],
        ),
        ("{corners: tt, passives: typical, temperatures: 27}", ["tt 1.62 27", "tt 1.98 27"]),
    ],
)
def test_the_extremes_keep_within_the_spec_s_conditions(conditions, wanted):
    assert places(map(vars, load_spec("switch", [f"conditions={conditions}"]).conditions.extremes)) == wanted


def test_the_nominal_corner_is_not_run_again_and_fewer_corners_are_a_regression(sign, tmp_path):
    one = "conditions={corners: tt, passives: typical, temperatures: 37, supply_tolerance: 0%, wiring: nominal}"
    earlier = sign(one, to="sim")
    assert earlier.signed_off and earlier.stages["signoff"].details["corners"] == 1
    assert runs(tmp_path, "quick") == runs(tmp_path, "slow") == ["tt 1.8 37"] * 2  # the schematic and the layout
    (tmp_path / "earlier.json").write_bytes((earlier.folder / "results.json").read_bytes())
    later = sign(one, "limits.gain.at=extremes", "limits.enob.at=nominal", to="sim")
    assert compare_results(tmp_path / "earlier.json", later.folder).regressions == [
        "gain: its limit of ≥ 99 V/V now holds at the extremes alone",
        "enob: its limit of ≥ 7 bits now holds at the nominal condition alone",
    ]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("limits.area={max: 1mm2, at: extreme}", "Did you mean 'extremes'"),
        ("limits.offset_sigma={max: 1mV, at: extremes}", "no meaning for a statistic"),
        ("conditions.monte_carlo=process", "lacks 'mismatch'"),
        ("conditions={corners: ss, monte_carlo: [mismatch, process]}", "varies about tt, and the nominal corner is ss"),
    ],
)
def test_bad_requests_are_named(change, said):
    with pytest.raises(SpecError, match=said):
        load_spec("diff_pair", [change])
