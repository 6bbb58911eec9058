"""From a spec to its verdict: the stages in order, redoing only what has changed."""

from ranvier.flow.jobs.cluster import DaskExecutor
from ranvier.flow.jobs.executor import LocalExecutor
from ranvier.flow.pipeline.folder import clean
from ranvier.flow.pipeline.package import Package, tape_out
from ranvier.flow.pipeline.run import run_spec
from ranvier.flow.pipeline.stages import STAGES
from ranvier.flow.report.results import Results
from ranvier.flow.verdict.judgement import Measured
from ranvier.flow.verdict.stage import Stage
from ranvier.flow.verdict.why import Why

__all__ = [
    "STAGES",
    "DaskExecutor",
    "LocalExecutor",
    "Measured",
    "Package",
    "Results",
    "Stage",
    "Why",
    "clean",
    "run_spec",
    "tape_out",
]
