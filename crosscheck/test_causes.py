"""The causes of a shift, on circuits whose answer is known."""

from contextlib import closing
from pathlib import Path

from pytest import approx

from ranvier.flow.causes import REMAINDER
from ranvier.flow.pipeline.causes import attribution_of
from ranvier.flow.pipeline.run import results_of
from ranvier.flow.pipeline.stages import TABLE
from ranvier.flow.pipeline.work import Request, Run
from ranvier.flow.spec import load_spec

ROOT = Path(__file__).parents[1]


def running(spec, folder, *changes):
    return closing(Run(load_spec(ROOT / spec, changes), Request(folder), TABLE, lambda activity: None))


def test_a_filter_loses_its_gain_through_the_capacitance_of_its_top_plates(tmp_path):
    """Costs that hold the periodic state fixed have the wrong sign here. The bottom plates alone lose as much."""
    with running("tests/cases/filter/lpf.yaml", tmp_path, "bench=costs.py:costs", "limits=null") as run:
        gain, attribution = results_of(run).metrics["gain"], attribution_of(run)
        parts, shift = attribution.by_kind(["gain"])["gain"], gain.extracted - gain.schematic
        nets = attribution.by_net([("sp", "sn"), ("ibias",), ("ap", "an", "dp", "dn")], {"gain": 1})
    assert shift < -0.01 and abs(parts[REMAINDER] / shift) < 0.02
    assert (parts["capacitance"], nets["sp", "sn"]["gain"]) == approx((shift, shift), rel=0.2)
    assert abs(nets["ibias",]["gain"]) < 0.2 * abs(shift)


def test_a_decks_causes_leave_no_remainder_though_its_schematic_has_no_junctions(tmp_path):
    with running("bench/improve/level_shifter.yaml", tmp_path, "extraction.mode=rc") as run:
        results_of(run)
        parts = attribution_of(run).by_kind(["falling"])["falling"]
    assert parts["resistance"] and parts["capacitance"] > parts["junctions"] > 3 * abs(parts[REMAINDER])
