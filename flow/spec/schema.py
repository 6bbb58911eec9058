"""A JSON Schema of specs, for editors. It knows keys and choices; only Ranvier can judge a quantity."""

from collections.abc import Iterable, Mapping
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ranvier.flow.frames.plan import TapeoutSettings
from ranvier.flow.intake import NetlistParams
from ranvier.flow.sim import Bench, Metric, corners_of, default_benches, find_bench
from ranvier.flow.sim.bench import bundled_benches
from ranvier.flow.spec.electrical import ElectricalSettings, WrittenWaiver
from ranvier.flow.spec.fields import unit_of
from ranvier.flow.spec.library import Reference, bundled_cells
from ranvier.flow.spec.probes import PROBE_SCHEMA
from ranvier.flow.spec.sizing import Sizing
from ranvier.flow.spec.spec import NAME, ExtractionSettings, PublishedFigures
from ranvier.flow.tech import load_technology
from ranvier.flow.tech.technology import processes
from ranvier.flow.verdict.limits import YIELD
from ranvier.flow.verdict.ranges import ConditionRanges

Schema = dict[str, Any]

_TEXT: Schema = {"type": ["string", "number", "boolean"]}  # a spec's scalars are all read as text
_QUANTITY: Schema = {"type": ["number", "string"]}
_OWN: Schema = {"type": "string", "pattern": r"\.py\s*:\s*\w+$", "description": "Your own, as file.py:function"}
_DECK: Schema = {"type": "string", "pattern": r"\.(spice|cir|sp)$", "description": "Your own deck, with .meas lines"}


def spec_schema() -> Schema:
    benches = [find_bench(name) for name in bundled_benches()]
    conditions = _model(ConditionRanges)
    every = [load_technology(name) for name in processes()]
    for key, names in (("corners", corners_of), ("passives", lambda tech: tech.corners.passives)):
        choices = dict.fromkeys(name for tech in every for name in names(tech))
        conditions["properties"][key] = _one_or_more({"enum": list(choices)})
    conditions["properties"]["temperatures"] = _one_or_more(_QUANTITY)
    conditions["properties"]["wiring"] = _one_or_more(conditions["properties"]["wiring"]["items"])
    waiver: Schema = _model(WrittenWaiver) | {"required": ["check", "where", "reason"]}
    waiver["properties"]["where"]["type"] = ["string", "number", "array"]
    keys = {
        "name": {"type": "string", "pattern": f"^{NAME}$", "description": "Of the output folder and the top cell"},
        "description": _TEXT,
        "extends": {"type": "string", "description": "A bundled spec or a file, of which this one gives the changes"},
        "process": {"enum": processes()},
        "cell": {"anyOf": [{"enum": list(bundled_cells())}, _OWN]},
        "params": {"type": ["object", "null"], "description": "The cell's parameters"},
        "conditions": conditions,
        "extraction": _model(ExtractionSettings),
        "bench": _one_or_more({"anyOf": [{"enum": [bench.name for bench in benches]}, _OWN, _DECK]}),
        "bench_params": {"type": ["object", "null"], "description": "For every bench that has them"},
        "limits": {"type": ["object", "null"], "additionalProperties": {"$ref": "#/definitions/limit"}},
        "electrical": _model(ElectricalSettings),
        "waivers": {"type": ["array", "null"], "items": waiver, "description": "Findings that are accepted"},
        "published": _model(PublishedFigures),
        "tapeout": _model(TapeoutSettings),
        **PROBE_SCHEMA,
    }
    keys |= {name: key for name, key in _model(NetlistParams)["properties"].items() if name != "params"}
    keys["size"] = _model(Sizing)
    ends = dict.fromkeys(("min", "max", "target", "tolerance"), _QUANTITY)
    scope: Schema = {
        "waived": {"type": "string", "description": "Why a miss is accepted"},
        "at": {"enum": ["nominal", "extremes", "corners"], "description": "Where a sign-off holds it"},
    }
    for key in ("cell", "bench"):  # null removes that of a spec which this one extends
        keys[key]["anyOf"].append({"type": "null"})
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A Ranvier spec",
        **_closed(keys),
        "anyOf": [{"required": ["extends"]}, {"oneOf": [{"required": ["cell"]}, {"required": ["netlist"]}]}],
        "allOf": [case for cell in bundled_cells() for case in _cases(cell)],
        "definitions": {"limit": _closed(ends | scope)},
    }


def _cases(cell: str) -> Iterable[Schema]:
    """A cell's parameters; and its metrics, unless the spec names other benches."""
    is_cell = {"required": ["cell"], "properties": {"cell": {"const": cell}}}
    yield {"if": is_cell, "then": {"properties": {"params": _model(Reference(cell).generator().params)}}}
    benches = default_benches(cell)
    metrics = {name: metric for bench in benches for name, metric in bench.metrics.items()}
    own = {"limits": _limits(metrics), "bench_params": _bench_params(benches)}
    yield {"if": is_cell | {"not": {"required": ["bench"]}}, "then": {"properties": own}}


def _limits(metrics: Mapping[str, Metric]) -> Schema:
    own = {name: {"description": f"{m.description} ({m.unit or '%'})"} for name, m in metrics.items()}
    return _closed(own | {YIELD: {"description": "Of a sign-off, at the low end of its confidence interval (%)"}})


def _bench_params(benches: Iterable[Bench]) -> Schema:
    scoped = {bench.name: _model(bench.params) for bench in benches if bench.params}
    return _closed(scoped | {name: key for own in scoped.values() for name, key in own["properties"].items()})


def _model(model: type[BaseModel]) -> Schema:
    return _closed({name: _field(field) for name, field in model.model_fields.items()})


def _field(field: FieldInfo) -> Schema:
    unit = unit_of(field)
    said = ". ".join(filter(None, (field.description, None if unit is None else f"In {unit or '%'}")))
    return _kind(field.annotation) | ({"description": said} if said else {})


def _kind(annotation: Any) -> Schema:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(arguments[0])
    if origin in (Union, UnionType):
        return {"anyOf": [_kind(argument) for argument in arguments]}
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin in (list, tuple):
        return {"type": "array", "items": _kind(arguments[0])}
    if origin is dict:
        return {"type": "object", "additionalProperties": _kind(arguments[1])}
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return _model(annotation)
    whole = {"type": ["integer", "string"], "pattern": r"^[-+]?\d+$"}
    kinds: dict[Any, Schema] = {int: whole, float: _QUANTITY, type(None): {"type": "null"}, Any: {}}
    return kinds.get(annotation, {"type": ["boolean", "string"]} if annotation is bool else _TEXT)


def _closed(keys: Mapping[str, Schema]) -> Schema:
    return {"type": ["object", "null"], "properties": dict(keys), "additionalProperties": False}


def _one_or_more(item: Schema) -> Schema:
    return {"anyOf": [item, {"type": "array", "items": item}]}
