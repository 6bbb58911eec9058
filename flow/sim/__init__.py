"""Benches, and the simulator that they drive."""

from ranvier.flow.sim.bench import Bench, Metric, Subject, bench, bundled_benches, default_benches, find_bench
from ranvier.flow.sim.dut import Conditions, Dut
from ranvier.flow.sim.library import corners_of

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
