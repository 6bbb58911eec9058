"""What a tapeout package was made from, so that a later run can tell when it is of an earlier design."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ranvier.flow.errors import InputError
from ranvier.flow.jobs.fingerprint import fingerprint
from ranvier.flow.reads import digest_of, files_in, state_of
from ranvier.flow.reads.state import LINK, LISTING, REWRITTEN
from ranvier.flow.report.stored import read_json
from ranvier.flow.spec import Spec
from ranvier.flow.spec.document import Document

PACKAGE, MANIFEST = "tapeout", "manifest.json"
_SHAPING, _IDLE = ("constraints", "macros", "layout"), ("description", "published", "size")
_NAMED = 3


class Sources(BaseModel):
    """`design` is taken after any --set, and `spec` before. `files` go by their paths from the spec's folder."""

    design: str
    spec: dict[str, str]
    files: dict[str, str | None]


class Manifest(BaseModel):
    format: int
    top: str
    files: dict[str, str]
    sources: Sources | None = None


def read_manifest(package: Path) -> Manifest | None:
    with suppress(InputError, ValueError):
        if (package / MANIFEST).is_file():
            return Manifest.model_validate(read_json(package / MANIFEST))
    return None


def sources_of(spec: Spec, records: Iterable[Mapping[str, str | None]] = ()) -> Sources:
    schematic, data, path = spec.design.schematic, spec.document.data, spec.document.path.absolute()
    devices = sorted((d.name, d.type, d.nets, sorted(d.params.items())) for d in schematic.devices)
    shape = schematic.ports, devices, [_sorted(data.get(key)) for key in _SHAPING]
    settings: dict[str, str] = {}
    with suppress(InputError):
        settings = {key: fingerprint(_sorted(value)) for key, value in Document(path).data.items() if key not in _IDLE}
    files: dict[str, str | None] = {}
    benches, specs = data.get("bench"), [os.path.relpath(each, path.parent) for each in spec.document.files]
    named = [("bench", text) for text in (benches if isinstance(benches, list) else [benches])]
    for kind, text in (("cell", data.get("cell")), *named):
        name = str(text).rpartition(":")[0].strip() if ".py" in str(text) else str(text)
        if digest := digest_of(file := spec.document.folder((kind,)) / name):  # by that name, which may be a link
            files[os.path.relpath(file, path.parent)] = digest
    for reads in records:
        folders = {key: state for key, state in reads.items() if key.endswith(LISTING)}
        for key, state in (files_in(reads) | folders).items():
            name, slashes, ending = key.partition("//")
            relative = os.path.relpath(name, path.parent)
            # The spec's own folder gains files all the time.
            if state != REWRITTEN and relative not in (".", *specs):
                files[relative + slashes + ending] = state
    return Sources(design=fingerprint(shape), spec=settings, files=dict(sorted(files.items())))


def staleness(spec: Spec, folder: Path) -> str | None:
    """How the package in a design's folder differs from the design as it is now, if it does."""
    if (manifest := read_manifest(folder / PACKAGE)) is None:
        return None
    lead, remedy = f"the package in {folder / PACKAGE}", "'ranvier tapeout' makes it anew"
    if altered := [name for name, digest in manifest.files.items() if digest_of(folder / PACKAGE / name) != digest]:
        altered = [name for name in altered if name.startswith(manifest.top)]  # its papers are there to be edited
    if altered:
        return f"{lead} is not as it was signed off: {_listed(altered)} changed; {remedy}"
    if (then := manifest.sources) is None:
        return f"{lead} may be of an earlier design, as it does not record its sources; {remedy}"
    now, home = sources_of(spec), spec.document.path.absolute().parent
    found = [key for key, state in then.files.items() if state_of(f"{home}/{key}") != state]
    names = [key.removesuffix(LINK).removesuffix(LISTING) for key in found]
    names += [f"the spec's '{key}'" for key in then.spec | now.spec if then.spec.get(key) != now.spec.get(key)]
    # A netlist that is loaded for its schematic alone has other devices than one that is to be drawn.
    if spec.drawn and then.design != now.design:
        names.insert(0, "the circuit")
    return f"{lead} is of an earlier design: {_listed(names)} changed; {remedy}" if names else None


def _listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def _sorted(value: Any) -> Any:
    return sorted((key, _sorted(item)) for key, item in value.items()) if isinstance(value, dict) else value
