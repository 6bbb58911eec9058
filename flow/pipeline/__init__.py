"""From a spec to its verdict: the stages in order, redoing only what has changed."""

from ranvier.flow.jobs.cluster import DaskExecutor
from ranvier.flow.jobs.executor import LocalExecutor
from ranvier.flow.pipeline.folder import clean
from ranvier.flow.pipeline.judgement import Measured
from ranvier.flow.pipeline.package import Package, tape_out
from ranvier.flow.pipeline.results import STAGES, Results, Stage
from ranvier.flow.pipeline.run import run_spec

__all__ = [
    "STAGES",
    "DaskExecutor",
    "LocalExecutor",
    "Measured",
    "Package",
    "Results",
    "Stage",
    "clean",
    "run_spec",
    "tape_out",
]
