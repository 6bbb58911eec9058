"""A spec as a new file, with all that was changed in it."""

import copy
import os
from pathlib import Path
from typing import Any

import yaml

from ranvier.flow.spec.extending import EXTENDS
from ranvier.flow.spec.spec import Spec

_WITH_PATHS = "cell", "netlist", "layout", "macros", "bench", "bench_params"


class _AsTyped(yaml.SafeDumper):
    """A spec's values are all text, so a number or a 'true' needs no quotes to stay that."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]
        return self.DEFAULT_SCALAR_TAG if tag.endswith((":int", ":float", ":bool")) else tag


def rewritten(spec: Spec, file: Path, mark: str) -> bytes:
    """The whole spec, with its paths made to hold from the new place. It begins with the comment `mark`.

    It extends no other, so that a later change there cannot undo what was found.
    """
    data = {"name": spec.name} | copy.deepcopy(spec.document.data)
    if data.pop(EXTENDS, None) and data.get("netlist"):
        data["top"] = spec.design.written["top"]

    def moved(text: Any, *key: str | int) -> Any:
        if isinstance(text, list):
            return [moved(item, *key, n) for n, item in enumerate(text)]
        if isinstance(text, dict):
            return {name: moved(item, *key, name) for name, item in text.items()}
        home = spec.document.folder(key)
        path, colon, name = text.rpartition(":") if isinstance(text, str) and ".py" in text else (text, "", "")
        if isinstance(path, str) and set(path) & set("./") and os.path.isfile(found := home / path.strip()):  # noqa: PTH113 (any text)
            return os.path.relpath(found.parent.resolve() / found.name, file.parent.resolve()) + colon + name
        return text

    data |= {key: moved(data[key], key) for key in _WITH_PATHS if key in data}
    constraints: Any = data.get("constraints") or {}
    if "netlist" in (earlier := constraints.get("earlier") or {}):
        earlier["netlist"] = moved(earlier["netlist"], "constraints", "earlier", "netlist")
    text = yaml.dump(data, Dumper=_AsTyped, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
    return f"{mark} from {spec.document.path.name}.\n{text}".encode(errors="replace")
