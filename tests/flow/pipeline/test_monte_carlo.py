"""The three Monte Carlo runs, on benches that are formulas of a sample."""

import json

import numpy as np
import pytest

from ranvier.flow.pipeline import run_spec
from ranvier.flow.spec import load_spec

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
