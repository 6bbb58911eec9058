"""YAML specs: what to build, how to measure it, and the limits that it must meet."""

from ranvier.flow.spec.describe import describe_cell
from ranvier.flow.spec.document import SpecError
from ranvier.flow.spec.extending import bundled_specs
from ranvier.flow.spec.schema import spec_schema
from ranvier.flow.spec.spec import Spec, load_spec, load_specs
from ranvier.flow.verdict.limits import Limit

__all__ = ["Limit", "Spec", "SpecError", "bundled_specs", "describe_cell", "load_spec", "load_specs", "spec_schema"]
