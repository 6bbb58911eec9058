"""Benches, and the simulator that they drive."""

from ranvier.flow.moved import moved_names
from ranvier.flow.sim.bench import Bench, Subject, bench, bundled_benches, default_benches, find_bench
from ranvier.flow.sim.library import corners_of
from ranvier.flow.verdict.conditions import Conditions
from ranvier.flow.verdict.limits import Metric

__getattr__ = moved_names(__name__)
__all__ = [
    "Bench",
    "Conditions",
    "Dut",
    "Metric",
    "Subject",
    "bench",
    "bundled_benches",
    "corners_of",
    "default_benches",
    "find_bench",
]
