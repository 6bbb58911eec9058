import json

import pytest

from ranvier.flow.errors import InputError

BENCH = """
from ranvier.flow.sim import Metric, bench

@bench({"width": Metric("m"), "short_cuts": Metric(""), "resistors": Metric("")})
def ruler(dut):
    return {"width": 1e-6, "short_cuts": float(dut.short_cuts), "resistors": len(dut.netlist.resistors)}
"""
SMALL = "conditions={corners: [tt], temperatures: [27], wiring: [nominal], samples: 10}"


def test_reference_reaches_every_job_and_is_stated(run, tmp_path):
    (tmp_path / "benches.py").write_text(BENCH)
    resistors = {}
    for accuracy, taken in (("fast", 1), ("reference", 0)):
        results = run(SMALL, signoff=True, accuracy=accuracy)
        seen, document = results.metrics["short_cuts"], json.loads((results.folder / "results.json").read_text())
        assert (results.status, document["accuracy"]) == ("pass", accuracy)
        assert {seen.schematic, seen.extracted, seen.corners.min, seen.corners.max} == {taken}
        assert f"<td>{accuracy}: " in (results.folder / "report.html").read_text()
        resistors[accuracy] = results.metrics["resistors"].extracted
    assert resistors["fast"] < resistors["reference"] == run("extraction.mode=rc").metrics["resistors"].extracted


def test_an_unknown_accuracy_is_refused(run):
    with pytest.raises(InputError, match=r"no accuracy 'refrence'.*reference"):
        run(accuracy="refrence")
