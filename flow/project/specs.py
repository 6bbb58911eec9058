"""Which of a project's YAML files are specs. Other tools keep theirs in the same folder."""

import re
from pathlib import Path

from ranvier.flow.errors import InputError
from ranvier.flow.files import read_text

_MAX_BYTES = 10_000_000
# Any one is enough, and the file need not be valid YAML: a spec with a mistake must be refused, never passed over.
_KEYS = "cell|netlist|layout|params|supplies|bench|bench_params|limits|conditions"
_KEY = re.compile(rf"""(?:^|[{{,]\s*)["']?(?:{_KEYS})["']?[ \t]*:""", re.IGNORECASE | re.MULTILINE)


def specs_in(folder: Path) -> tuple[list[Path], list[Path]]:
    """The specs, and the other YAML files."""
    files = sorted(path for path in folder.glob("[!.]*") if path.suffix in (".yaml", ".yml") and not path.is_dir())
    if not (specs := [path for path in files if _is_spec(path)]):
        raise InputError(f"{folder.absolute()}: has no spec. Add a YAML file with a 'cell' or a 'netlist'.")
    return specs, [path for path in files if path not in specs]


def _is_spec(path: Path) -> bool:
    lines = [line for line in read_text(path, max_bytes=_MAX_BYTES).split("\n") if not re.match(r"\s*(#|---|$)", line)]
    margin = min((len(line) - len(line.lstrip()) for line in lines), default=0)
    top = [line[margin:] for line in lines]
    is_json = bool(top) and top[0].startswith("{")
    return any(_KEY.search(line.strip()) if is_json else _KEY.match(line) for line in top)
