"""A symmetric switched-capacitor filter, as a user would write it. Any offset comes from its wires."""

from pathlib import Path

from ranvier.flow.pipeline.run import run_spec
from ranvier.flow.spec import load_spec

FILTER = Path(__file__).parents[1] / "tests/cases/filter/lpf.yaml"


def test_the_clocks_of_a_symmetric_filter_leave_no_offset(tmp_path):
    results = run_spec(load_spec(FILTER, ["limits=null", "bench=off.py:offset"]), tmp_path)
    print(f"{(offset := results.metrics['offset'].extracted) * 1e6:.1f} µV")
    assert abs(offset) < 30e-6
