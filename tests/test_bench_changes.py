"""What `make accuracy` lets pass."""

import copy
import json
import runpy
from pathlib import Path

import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "bench/changes.py"))


@pytest.mark.parametrize(
    ("metric", "unit", "limit", "base", "within", "beyond"),
    [
        ("gain", "V/V", {"min": 8, "max": 10}, 9, 9.008, 9.01),
        ("power", "W", {"max": 1}, 0.1, 0.09991, 0.1002),
        ("input_noise", "V", {"max": 1}, 0.1, 0.10009, 0.1002),
        ("gain_db", "dB", {}, 40, 40.008, 40.009),
        ("thd", "", {"max": 0.01}, 0.001, 0.00149, 0.00151),
        ("cmrr_db", "dB", {"min": 60}, 80, 76.5, 76.4),
        ("cosimulation_error", "", {"max": 0}, 0, 0, 1e-9),
        ("distortion", "", {}, 0.01, 0.01, None),
    ],
)
def test_what_a_metric_may_move_by(metric, unit, limit, base, within, beyond):
    verdicts = [SCRIPT["Change"](metric, "extracted", unit, base, other, limit).verdict for other in (within, beyond)]
    assert verdicts == ["met", "MISSED"]


def test_two_results_are_held_together_only_if_they_differ_in_accuracy_alone():
    reference = json.loads((Path(__file__).parent / "cases/released/run/results.json").read_text())
    reference["extraction"]["stress"], reference["accuracy"] = True, "reference"
    fast = copy.deepcopy(reference) | {"accuracy": "fast"}
    SCRIPT["check"]("short_cuts", reference, fast)
    assert SCRIPT["hold"](reference, fast) == 0
    fast["metrics"]["area"]["extracted"] *= 1.002
    assert SCRIPT["hold"](reference, fast) == 1
    with pytest.raises(SystemExit, match="differ in nothing"):
        SCRIPT["check"]("short_cuts", fast, fast)
