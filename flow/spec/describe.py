"""Cells and benches, described from their code."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ranvier.flow.errors import InputError
from ranvier.flow.sim import Bench, Metric, default_benches
from ranvier.flow.spec.fields import choices_of, nested_model, unit_of
from ranvier.flow.spec.library import Reference
from ranvier.flow.spec.sources import blame, users_code
from ranvier.flow.tech import load_technology
from ranvier.flow.units import show

_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


class Parameter(NamedTuple):
    """All as a spec would write it. A group's members follow it, as `group.member`."""

    name: str
    default: str
    allowed: str
    description: str


@dataclass(frozen=True)
class BenchDescription:
    name: str
    text: str
    parameters: list[Parameter]
    metrics: Mapping[str, Metric]


@dataclass(frozen=True)
class CellDescription:
    """`ports` and `parts` are those with the default parameters, and are empty if a parameter has no default."""

    name: str
    text: str
    ports: tuple[str, ...]
    parameters: list[Parameter]
    benches: list[BenchDescription]
    parts: tuple[str, ...] = ()


def describe_cell(name: str) -> CellDescription:
    """`name` is a bundled cell, or `file.py:function`."""
    cell = Reference.parse(name, Path())
    with users_code(cell.file):
        try:
            generator = cell.generator()
            has_defaults = not any(field.is_required() for field in generator.params.model_fields.values())
            circuit = generator(generator.params(), load_technology()) if has_defaults else None
        except (Exception, SystemExit) as error:
            if crash := blame(error):
                raise InputError(f"{crash}. Correct that line.") from None
            raise
    text, benches = inspect.getdoc(generator.function) or "", map(describe_bench, default_benches(str(cell)))
    ports, parts = (circuit.ports, tuple(filter(None, circuit.instances))) if circuit else ((), ())
    return CellDescription(str(cell), text, ports, list(_parameters(generator.params)), list(benches), parts)


def describe_bench(bench: Bench) -> BenchDescription:
    parameters = list(_parameters(bench.params)) if bench.params else []
    return BenchDescription(bench.name, inspect.getdoc(bench.measure) or "", parameters, bench.metrics)


def _parameters(model: type[BaseModel], lead: str = "", outer: Any = None) -> Iterator[Parameter]:
    """A nested parameter's default is the one that its owner gives it."""
    for name, field in model.model_fields.items():
        default = getattr(outer, name) if outer else field.get_default(call_default_factory=True, validated_data={})
        if (inner := nested_model(field)) and isinstance(default, inner):
            yield Parameter(lead + name, "", "", field.description or "")
            yield from _parameters(inner, f"{lead}{name}.", default)
        else:
            written = "required" if field.is_required() and not outer else _written(default, unit_of(field))
            yield Parameter(lead + name, written, _allowed(field), field.description or "")


def _allowed(field: FieldInfo) -> str:
    bounds = ((sign, getattr(mark, name, None)) for mark in field.metadata for name, sign in _SIGNS.items())
    ranges = [f"{sign} {_written(edge, unit_of(field))}" for sign, edge in bounds if edge is not None]
    return ", ".join(ranges) or " | ".join(map(str, choices_of(field)))


def _written(value: Any, unit: str | None) -> str:
    if isinstance(value, BaseModel):
        given = (row for row in _parameters(type(value), outer=value) if row.name in value.model_fields_set)
        return "{" + ", ".join(f"{row.name}: {row.default}" for row in given) + "}"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_written(item, unit)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_written(item, unit) for item in value) + "]"
    if value is None or isinstance(value, bool):
        return "-" if value is None else str(value).lower()
    if unit is not None and value:
        return show(value, unit, 6)
    return f"{value:g}" if isinstance(value, float) else str(value)
