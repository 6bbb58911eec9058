"""Finding a spec by its name, and laying one spec over the one that it extends."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.reads import package_folder

Key = tuple[str | int, ...]

EXTENDS = "extends"
_RANGE, _WINDOW = {"min", "max"}, {"target", "tolerance"}  # the two forms of a limit


def bundled_specs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(package_folder("specs").glob("*.yaml"))}


def find_spec(spec: str | Path, folder: Path = Path()) -> Path:
    """`spec` is a path from `folder`, or the name of a bundled spec."""
    name, path, bundled = str(spec), folder / spec, bundled_specs()
    if name in bundled and not path.is_file():
        return bundled[name]
    if not re.fullmatch(r"[\w-]{1,200}", name) or path.exists():
        return path
    nearby = [file.name for file in folder.glob(f"{name}.y*ml")]
    remedy = f"Did you mean '{nearby[0]}'?" if nearby else suggest(name, bundled)
    raise InputError(f"{name}: is neither a file nor a bundled spec. {remedy}")


def doubts_of(spec: str | Path, found: Path, asker: Path | None = None) -> list[str]:
    """Whoever has a copy of a bundled spec probably means the copy, unless the copy is the spec that asks."""
    if bundled_specs().get(str(spec)) != found:
        return []
    copies = (path for path in (asker.parent if asker else Path()).glob(f"{spec}.y*ml") if path != asker)
    said = "'{}' is the bundled spec, and not your {}. Give that file's whole name if you meant it."
    return [said.format(spec, path.name) for path in copies if path.resolve() != found.resolve()]


def merged(
    base: dict[str, Any], own: dict[str, Any], is_null: Callable[[Key], bool], key: Key = ()
) -> tuple[dict[str, Any], set[Key]]:
    """Mappings are merged key by key, and anything else is replaced. Also gives the keys of `base` that are kept whole.

    Only the word null removes a key. One that is merely left empty, such as `limits:`, must not take the limits away.
    """
    data = {name: value for name, value in base.items() if name not in _outdated(own, key)}
    kept = {(*key, name) for name in data if name not in own}
    for name, value in own.items():
        inner = (*key, name)
        if isinstance(value, dict) and isinstance(data.get(name), dict):
            data[name], within = merged(data[name], value, is_null, inner)
            kept |= within
        elif value is not None or name not in base:
            data[name] = value
        elif is_null(inner):
            data.pop(name, None)
        elif name in data:
            kept.add(inner)
    return data, kept


def _outdated(own: dict[str, Any], key: Key) -> set[str]:
    """A name belongs to one spec, and a waiver to the bounds that it was written for."""
    if not key:
        return {"name", EXTENDS}
    given = {name for name, value in own.items() if value is not None}
    if len(key) == 2 and key[0] == "limits" and given & (_RANGE | _WINDOW):
        return {"waived", *(_WINDOW if given & _RANGE else _RANGE)}
    return set()
