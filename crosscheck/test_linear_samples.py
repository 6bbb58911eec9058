"""Monte Carlo samples from sensitivities, against simulated ones and a closed form."""

import json

import numpy as np
import pytest

from ranvier.flow.pipeline import run_spec
from ranvier.flow.sim import mismatch
from ranvier.flow.spec import load_spec
from ranvier.flow.verdict.conditions import Samples

pytestmark = pytest.mark.quick

BENCHES = """
from ranvier.flow.sim import Metric, bench

@bench({"drop": Metric("V"), "lowest": Metric("V", "", "min"), "drop_sigma": Metric("V", "", "sigma")})
def forward(dut):
    (op,) = dut.simulate("forward", f"I1 0 a 1u\\n{dut.instance(d='a', g='a', s='0', b='0')}", "op")
    return dict.fromkeys(("drop", "lowest", "drop_sigma"), op.v("a")[0])
"""
SPEC = """
cell: transistor
conditions: {corners: [tt, ss, ff], passives: typical, temperatures: 37, supply_tolerance: 0%, samples: 10}
"""


@pytest.fixture
def sign(tmp_path):
    (tmp_path / "benches.py").write_text(BENCHES)
    (tmp_path / "amp.yaml").write_text(SPEC)
    return lambda *changes, **options: run_spec(
        load_spec(tmp_path / "amp.yaml", changes), tmp_path / "build", to="schematic", signoff=True, **options
    )


def table(results):
    return json.loads((results.folder / "schematic_corners.json").read_text())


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
