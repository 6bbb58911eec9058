"""The three Monte Carlo runs, on benches that are formulas of a sample, and samples from sensitivities."""

import json

import numpy as np
import pytest

from ranvier.flow.pipeline import run_spec
from ranvier.flow.sim import mismatch
from ranvier.flow.spec import load_spec
from ranvier.flow.verdict.conditions import Samples

BENCHES = """
from ranvier.flow.sim import Metric, bench

METRICS = {"gain": Metric("V/V"), "power": Metric("W"), "spread": Metric("V/V", "", "sigma")}
METRICS["least"] = Metric("V/V", "", "min")

@bench(METRICS)
def formula(dut):
    "The gain scatters by 1, or by 2 at ss, where it is 3 lower. Power is at its worst at ff, and hardly scatters."
    corner, number = dut.conditions.corner, dut.samples.numbers[0] if dut.samples else 0
    scatter = (-1) ** number * bool(dut.samples) * (2 if corner == "ss" else 1)
    gain = 100 - 3 * (corner == "ss") + scatter - 10 * (number == 13 and bool(dut.process))
    assert corner == "tt" or not dut.process
    return {"gain": gain, "power": 1 + 0.9 * (corner == "ff") + 1e-6 * scatter, "spread": gain, "least": gain}

@bench({"drop": Metric("V"), "lowest": Metric("V", "", "min"), "drop_sigma": Metric("V", "", "sigma")})
def forward(dut):
    (op,) = dut.simulate("forward", f"I1 0 a 1u\\n{dut.instance(d='a', g='a', s='0', b='0')}", "op")
    return dict.fromkeys(("drop", "lowest", "drop_sigma"), op.v("a")[0])
"""
SPEC = """
cell: transistor
conditions: {corners: [tt, ss, ff], passives: typical, temperatures: 37, supply_tolerance: 0%, samples: 10}
"""
FORMULA = "bench=benches.py:formula", "limits={power: {max: 2W}, gain: {min: 96}}"


@pytest.fixture
def sign(tmp_path):
    (tmp_path / "benches.py").write_text(BENCHES)
    (tmp_path / "amp.yaml").write_text(SPEC)
    return lambda *changes, **options: run_spec(
        load_spec(tmp_path / "amp.yaml", changes), tmp_path / "build", to="schematic", signoff=True, **options
    )


def table(results):
    return json.loads((results.folder / "schematic_corners.json").read_text())


def test_each_run_has_its_yield_and_the_lowest_is_judged(sign):
    limits = "limits.yield={min: 50%}", "limits.spread={max: 2.5}", "limits.least={min: 80}"
    results = sign(*FORMULA, *limits)
    stage, metrics = results.stages["signoff"], results.metrics
    runs = stage.details["monte_carlo"]
    assert {kind: run["yield"]["passed"] for kind, run in runs.items()} == {
        "mismatch": 10,
        "process": 9,
        "worst_corner": 5,
    }
    assert (runs["worst_corner"]["at"]["corner"], runs["worst_corner"]["chosen_by"]) == ("ss", "gain")
    assert stage.details["yield"] == runs["mismatch"]["yield"] and "yield 50%" in stage.summary
    assert metrics["yield"].extracted is None and metrics["yield"].schematic == pytest.approx(0.025**0.1)
    assert (metrics["yield"].status, metrics["yield"].judged) == ("fail", runs["worst_corner"]["yield"]["low"])
    # A σ is that of mismatch, though the process spreads the gain more. The worst sample is that of any run.
    assert (
        metrics["spread"].judged == pytest.approx(2 * np.sqrt(10 / 9))
        and metrics["spread"].monte_carlo["process"].sigma > 3
    )
    assert (metrics["least"].judged, metrics["least"].corners.worst_at["monte_carlo"]) == (89, "process")
    assert table(results)["monte_carlo"]["worst_corner"]["chips"]["gain"] == [99, 95] * 5
    page = (results.folder / "report.html").read_text()
    assert all(f'id="{run}-gain"' in page for run in ("chips", "process", "worst_corner")) and "5 of 10 samples" in page

    assert sign(*FORMULA, *limits, "conditions.monte_carlo=mismatch").metrics["yield"].status == "pass"
    assert "5 of 10 samples fail (gain) at ss, 1.8 V" in sign(*FORMULA).stages["signoff"].warnings[1]


def test_the_process_is_never_drawn_on_top_of_a_corner(sign):
    stage = sign(*FORMULA, "conditions.corners=[ss, tt]").stages["signoff"]
    assert stage.status == "pass" and "process" not in stage.details["monte_carlo"]
    assert any("no sample varies the process" in warning for warning in stage.warnings)


def test_sensitivities_give_the_verdict_of_simulated_samples(sign):
    changes = (
        "bench=benches.py:forward",
        "conditions.corners=tt",
        "conditions.samples=15",
        "conditions.monte_carlo=[mismatch, process]",
    )
    plain = sign(*changes, accuracy="reference")
    simulated = [table(plain)["chips"], table(plain)["monte_carlo"]["process"]["chips"]]
    # So near a sample that only its own simulation can tell on which side it lies.
    limit = f"limits.drop={{max: {np.sort(simulated[1]['drop'])[7] + 1e-12:.15f}V}}"
    fast = sign(*changes, limit)
    found = [table(fast)["chips"], table(fast)["monte_carlo"]["process"]["chips"]]
    runs = [results.stages["signoff"].details["monte_carlo"]["process"] for results in (plain, fast)]
    assert [run["from_sensitivities"] for run in runs] == [[], ["forward"]] and runs[1]["yield"]["passed"] == 8
    assert np.sort(found[1]["drop"])[7] == np.sort(simulated[1]["drop"])[7] and found[1] != simulated[1]
    for ours, theirs in zip(found, simulated, strict=True):
        assert ours["drop"] == pytest.approx(theirs["drop"], abs=0.02 * np.std(theirs["drop"]))
        assert min(ours["lowest"]) == min(theirs["lowest"])
    sigma = plain.metrics["drop_sigma"].judged
    assert sigma != fast.metrics["drop_sigma"].judged == pytest.approx(sigma, rel=1e-3)
    assert sign(*changes, f"limits.drop_sigma={{max: {sigma + 1e-12:.15f}V}}").metrics["drop_sigma"].judged == sigma


def test_a_linear_deck_takes_its_samples_from_sensitivities(sign, tmp_path):
    """Its threshold alone moves the drop of a diode, so the drop's σ is that of the thresholds."""
    (tmp_path / "diode.spice").write_text(
        ".subckt diode a vss\nXM a a vss vss sky130_fd_pr__nfet_01v8 w=2 l=1\n.ends\n"
    )
    (tmp_path / "drop.spice").write_text("drop\nI1 0 a 1u\nX1 a 0 diode\n.op\n.print op v(a)\n")
    (tmp_path / "amp.yaml").write_text(SPEC.replace("cell: transistor", "netlist: diode.spice\nbench: drop.spice"))
    results = sign("conditions.corners=tt", "conditions.monte_carlo=mismatch", "conditions.samples=100")
    assert results.stages["signoff"].details["monte_carlo"]["mismatch"]["from_sensitivities"] == ["drop"]
    (shifts,) = mismatch.deviations(Samples(1, range(100)), results.spec.design.schematic, results.spec.tech, "tt").T
    drops = np.array(table(results)["chips"]["v_a"])
    assert drops - results.metrics["v_a"].schematic == pytest.approx(shifts, abs=0.05 * shifts.std())
