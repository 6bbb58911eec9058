"""A project's specs: which of its YAML files they are, since other tools keep theirs there too, and new ones."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ranvier.flow.errors import InputError, suggest
from ranvier.flow.files import read_text, write_atomically

_MAX_BYTES = 10_000_000
# Any one is enough, and the file need not be valid YAML: a spec with a mistake must be refused, never passed over.
_KEYS = "extends|cell|netlist|layout|params|supplies|bench|bench_params|limits|conditions"
_KEY = re.compile(rf"""(?:^|[{{,]\s*)["']?(?:{_KEYS})["']?[ \t]*:""", re.IGNORECASE | re.MULTILINE)


def specs_in(folder: Path) -> tuple[list[Path], list[Path]]:
    """The specs, and the other YAML files."""
    files = sorted(path for path in folder.glob("[!.]*") if path.suffix in (".yaml", ".yml") and not path.is_dir())
    if not (specs := _without_parts([path for path in files if _is_spec(path)])):
        raise InputError(f"{folder.absolute()}: has no spec. Add a YAML file with a 'cell' or a 'netlist'.")
    return specs, [path for path in files if path not in specs]


def copy_spec(name: str, file: str | Path = ".") -> Path:
    """A bundled spec with its comments, in a new file or in a folder. The design takes the name of that file."""
    from ranvier.flow.spec import bundled_specs  # late, so that a broken pydantic can still be diagnosed
    from ranvier.flow.spec.spec import NAME

    if (source := bundled_specs().get(name.removesuffix(".yaml"))) is None:
        raise InputError(f"{name}: is not a bundled spec. {suggest(name, bundled_specs())}")
    path = Path(file, source.name) if os.path.isdir(file) else Path(file)  # noqa: PTH112 (any text)
    if path.suffix not in (".yaml", ".yml") or not re.fullmatch(NAME, path.stem):
        remedy = "Use a letter, then letters, digits or '_', as in my_amp.yaml."
        raise InputError(f"{path}: is no folder, and cannot name a spec. {remedy}")
    if os.path.lexists(path):
        raise InputError(
            f"{path}: is there already. Give the copy another name, as in 'ranvier copy {name} mine.yaml'."
        )
    text = source.read_text(encoding="utf-8")
    write_atomically(path, re.sub(r"(?m)^name: *\w+", f"name: {path.stem}", text))
    return path


def _without_parts(specs: list[Path]) -> list[Path]:
    """One that others extend, and that names no circuit, holds only what they share."""
    from ranvier.flow.spec.document import Document

    bases, parts = set[Path](), []
    for path in specs:
        with suppress(InputError):  # it is refused when it is run
            document = Document(path)
            bases.update(base.resolve() for base in document.bases)
            parts += [path] * document.data.keys().isdisjoint(("cell", "netlist"))
    return [path for path in specs if not (path in parts and path.resolve() in bases)]


def _is_spec(path: Path) -> bool:
    lines = [line for line in read_text(path, max_bytes=_MAX_BYTES).split("\n") if not re.match(r"\s*(#|---|$)", line)]
    margin = min((len(line) - len(line.lstrip()) for line in lines), default=0)
    top = [line[margin:] for line in lines]
    is_json = bool(top) and top[0].startswith("{")
    return any(_KEY.search(line.strip()) if is_json else _KEY.match(line) for line in top)
