"""The benches that a spec asks for, with their parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from ranvier.flow.circuit import Params
from ranvier.flow.errors import ParameterError, suggest
from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import Bench, Conditions, Metric, default_benches
from ranvier.flow.sim.bench import Subject
from ranvier.flow.spec.document import Document, Key
from ranvier.flow.spec.fields import build, explain, plain
from ranvier.flow.spec.library import Reference, noted
from ranvier.flow.spec.sources import digest_of, users_code
from ranvier.flow.tech import Technology
from ranvier.flow.verdict.limits import YIELD

_PARAMS = "bench_params"


@dataclass(frozen=True)
class BenchUse:
    """Its parameters: `written` as in the spec, `values` in full as text, and `keys` where each is or would be."""

    bench: Reference
    metrics: Mapping[str, Metric]
    geometric: bool
    written: Mapping[str, Any]
    values: str
    keys: Mapping[str, Key]
    warnings: tuple[str, ...]
    settings: Mapping[str, Any]  # in full, as plain numbers
    files: tuple[str, ...]  # the parameters that name one
    corners: bool
    mismatch: Literal["simulated", "linear"] | None
    module: str  # that holds its function


def read_benches(
    document: Document, cell: Reference | None, params: Params | None, tech: Technology
) -> tuple[BenchUse, ...] | None:
    """None if they cannot all be known, and then the cause is noted in the document."""
    found = _named(document, tech) if document.data.get("bench") is not None else {} if cell else None
    if found is None:
        return None
    names = {reference.name for reference in found}
    # Named benches take the place of the cell's own, but not of those that every cell has.
    for bench in default_benches(str(cell) if document.data.get("bench") is None else ""):
        if bench.name not in names:
            found[Reference(bench.name)] = bench

    measured_by: dict[str, Reference] = {}
    for reference, bench in found.items():
        if YIELD in bench.metrics:
            document.refuse(("bench",), f"{reference} measures '{YIELD}', which is the sign-off's own. Rename it.")
        for metric in bench.metrics:
            if (other := measured_by.setdefault(metric, reference)) != reference:
                document.refuse(("bench",), f"{other} and {reference} both measure '{metric}'. Rename it in one.")

    given = document.mapping(_PARAMS)
    shared = {name for bench in found.values() if bench.params for name in bench.params.model_fields}
    scopes = {reference.name for reference, bench in found.items() if bench.params}
    for name in given:
        if name not in shared and not (name in scopes and isinstance(given[name], dict)):
            document.refuse((_PARAMS, name), f"no bench of this spec has this parameter. {suggest(name, shared)}")
    uses = tuple(_use(reference, bench, given, document, params) for reference, bench in found.items())
    for name in (name for name in given if name in shared):
        if (_PARAMS, name) not in (use.keys.get(name) for use in uses):
            document.warn((_PARAMS, name), "is not used, since each bench that has it gets another under its own name.")
    return uses


def checked(
    uses: tuple[BenchUse, ...],
    document: Document,
    schematic: Netlist,
    params: Params,
    nominal: Conditions,
    drawn: bool,
    tech: Technology,
) -> tuple[BenchUse, ...]:
    """With what each bench has to say of the circuit. Its refusals are noted in the document."""
    subject = Subject(schematic, params, nominal, drawn, tech=tech)
    return tuple(replace(use, warnings=(*use.warnings, *_fitted(use, subject, document, tech))) for use in uses)


def _fitted(use: BenchUse, subject: Subject, document: Document, tech: Technology) -> list[str]:
    with noted(document, ("bench",)), users_code(use.bench.file):
        bench = use.bench.bench(tech)
        if bench.fits and (use.values or not bench.params):  # else its parameters are refused already
            try:
                return list(bench.fits(subject, build(bench.params, use.written) if bench.params else None))
            except ParameterError as error:
                document.refuse(use.keys.get(error.parameter, (_PARAMS,)), error.problem)
    return []


def _named(document: Document, tech: Technology) -> dict[Reference, Bench] | None:
    written = document.data["bench"]
    keys: list[Key] = [("bench", n) for n in range(len(written))] if isinstance(written, list) else [("bench",)]
    found: dict[Reference, Bench] = {}
    for key in keys:
        with noted(document, key):
            if not isinstance(text := written[key[1]] if len(key) > 1 else written, str):
                document.refuse(key, f"must be a name, or a list of names. Parameters go under '{_PARAMS}'.")
                continue
            reference = Reference.parse(text, document.folder(key))
            if any(reference.name == other.name for other in found):
                document.refuse(key, f"a bench called '{reference.name}' is already listed. Remove or rename one.")
                continue
            with users_code(reference.file):
                found[reference] = reference.bench(tech)
    return found if len(found) == len(keys) else None


def _use(
    reference: Reference, bench: Bench, given: dict[str, Any], document: Document, cell: Params | None
) -> BenchUse:
    """A parameter goes to every bench that has it, unless it stands under one bench's name."""
    fields = bench.params.model_fields if bench.params else {}
    own = given.get(reference.name) if reference.name not in fields else None
    own = own if isinstance(own, dict) else {}
    written = {name: value for name, value in given.items() if name in fields} | own
    keys: dict[str, Key] = {name: (_PARAMS, name) for name in fields}
    keys |= {name: (_PARAMS, reference.name, name) for name in own}
    files = [name for name, field in fields.items() if field.annotation is Path and isinstance(written.get(name), str)]
    written |= {name: str((document.folder(keys[name]) / written[name]).absolute()) for name in files}
    values, settings = "", {}
    warnings: tuple[str, ...] = ()
    if bench.params:
        with noted(document, (_PARAMS,)):
            try:
                params = build(bench.params, written)
                values = repr(plain((params, [digest_of(written[name]) for name in files])))
                settings = params.model_dump(mode="json", fallback=str)
                settings |= {name: Path(written[name]).name for name in files}
                warnings = tuple(bench.check(cell, params)) if bench.check and cell else ()
            except ValidationError as errors:
                for error in errors.errors():
                    key = (*keys[str(error["loc"][0])], *error["loc"][1:]) if error["loc"] else (_PARAMS,)
                    document.refuse(key, explain(bench.params, error))
            except ParameterError as error:
                document.refuse(keys.get(error.parameter, (_PARAMS,)), error.problem)
    mismatch: Literal["simulated", "linear"] | None = "linear" if callable(bench.mismatch) else bench.mismatch
    module = getattr(bench.measure, "__module__", "")
    given_as = written, values, keys, warnings, settings, tuple(files)
    return BenchUse(reference, bench.metrics, bench.geometric, *given_as, bench.corners, mismatch, module)
