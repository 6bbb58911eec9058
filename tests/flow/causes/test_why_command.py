"""The bench reads the wiring from the netlist, so the right causes are known and no simulator runs."""

import json

import pytest
from pytest import approx
from typer.testing import CliRunner

from ranvier.flow.cli import app

FILES = {
    "benches.py": """
import numpy as np
from ranvier.flow.sim import Metric, bench

@bench({"delay": Metric("s"), "steady": Metric("V"), "spread": Metric("V", statistic="sigma")})
def loads(dut):
    farads = sum(c.value for c in dut.netlist.capacitors if {c.a, c.b} == {"a", "b"})
    return {"delay": np.float32(1) + np.array(farads * 1e15), "steady": np.int64(1)}
""",
    "gate.yaml": "cell: switch\nbench: benches.py:loads\nlimits: {delay: {max: 100s}}\n",
}


@pytest.fixture(scope="module")
def ranvier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("why")
    for name, text in FILES.items():
        (folder / name).write_text(text)

    def invoke(command, *words):
        done = CliRunner().invoke(
            app, [command, str(folder / "gate.yaml"), *words, "-j1", "--out", str(folder / "out")]
        )
        if not isinstance(done.exception, SystemExit | None):
            return str(done.exception), None, None
        results = json.loads((folder / "out/gate/results.json").read_text())
        return done.stdout, results, (folder / "out/gate/report.html").read_text()

    return invoke


def test_the_coupling_is_named_in_the_terminal_the_results_and_the_report(ranvier):
    printed, results, report = ranvier("why")
    shift = results["metrics"]["delay"]["extracted"] - 1
    ((name, found),) = results["why"].items()
    assert name == "delay" and shift > 0.01
    assert (found["shift"], found["kinds"]["capacitance"], found["together"]) == approx([shift] * 3)
    causes = {net: cause for cause in found["causes"] for net in cause["nets"]}
    (coupling,) = causes["a"]["couplings"]
    assert causes.keys() == {"a", "b"} and coupling["nets"] == ["b"]
    assert (coupling["effect"], coupling["farads"] * 1e15) == approx([shift] * 2)
    assert all("capacitance on a" in text and "100% of the shift goes" in text for text in (printed, report))


def test_a_plain_run_seeks_causes_only_for_a_limit_that_the_layout_loses(ranvier):
    printed, results, report = ranvier("run")
    assert "why" not in results and "moved" not in printed and "ranvier why gate.yaml delay<" in report
    printed, results, _ = ranvier("run", "--set", "limits.delay.max=1.001s")
    assert results["status"] == "fail" and list(results["why"]) == ["delay"] and "capacitance on a" in printed


def test_a_metric_that_cannot_move_is_refused_with_the_nearest(ranvier):
    refusal, *_ = ranvier("why", "dealy", "area", "spread")
    assert "'dealy' is no metric of this spec. Did you mean 'delay'?" in refusal
    assert "'area' has no nominal value" in refusal and "'spread' has no nominal value" in refusal
    assert "has no bench that simulates" in ranvier("why", "--set", "bench=footprint", "--set", "limits=null")[0]
