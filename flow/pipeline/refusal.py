"""When a spec is refused, the pages of its earlier run must not go on saying that it passes."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from ranvier.flow.errors import InputError, OutputError
from ranvier.flow.files import read_text
from ranvier.flow.pipeline.folder import claimed, encoded, refresh_index
from ranvier.flow.pipeline.ledger import LASTING, RESULTS, VERDICTS, Ledger, checksum
from ranvier.flow.pipeline.provenance import PACKAGE
from ranvier.flow.pipeline.stages import STAGES
from ranvier.flow.report.refused import refusal_pages
from ranvier.flow.report.stored import FORMAT
from ranvier.flow.spec import bundled_specs
from ranvier.flow.spec.document import Document
from ranvier.flow.spec.spec import NAME
from ranvier.flow.verdict.stage import Stage

_LARGEST = 10_000_000  # bytes in which a name is sought


def record_refusal(
    specs: Sequence[str | Path],
    overrides: Sequence[str],
    out: Path,
    error: InputError,
    progress: Callable[[str], None] = lambda activity: None,
) -> None:
    """For specs that may not have loaded. A design that never ran gets no folder."""
    for name in dict.fromkeys(_name_of(spec, overrides) for spec in specs):
        if re.fullmatch(NAME, name) and RESULTS in Ledger(out / name).written:
            with suppress(OutputError), claimed(out / name, (), progress):
                show_refusal(out / name, error)


def show_refusal(folder: Path, error: InputError) -> None:
    """In a folder that is locked. The earlier run's other files stay. A failure to write changes nothing."""
    ledger, name, errors = Ledger(folder), folder.name, str(error).splitlines()
    if isinstance(error, OutputError) or RESULTS not in ledger.written:
        return
    package = f"the package in {PACKAGE}/ is of an earlier run" if (folder / PACKAGE).is_dir() else None
    pages = {page: text.encode() for page, text in refusal_pages(name, errors, package).items()}
    earlier = {file: min(sums) for file, sums in ledger.written.items() if sums and file not in (*VERDICTS, *LASTING)}
    document = {
        **{"format": FORMAT, "name": name, "status": "error", "complete": False, "signed_off": False},
        **{"errors": errors, "warnings": [], "stale_package": package},
        **{"stages": {stage: Stage().document() for stage in STAGES}, "metrics": {}, "tools": {}},
        "files": dict(sorted((earlier | {page: checksum(text) for page, text in pages.items()}).items())),
    }
    with suppress(InputError):  # the refusal itself is what the user must hear of
        ledger.replace(pages | {RESULTS: encoded(document)})
        refresh_index(folder.parent)


def _name_of(spec: str | Path, overrides: Sequence[str]) -> str:
    """As far as a broken spec tells it. One that cannot be found has none."""
    path = Path(spec) if Path(spec).is_file() else bundled_specs().get(str(spec))
    if path is None:
        return ""
    naming = [given for given in overrides if re.match(r"\s*name\s*=", given)]
    with suppress(InputError):
        return Document(path, naming).text("name") or path.stem
    with suppress(InputError):
        if found := re.search(rf"""^name:\s*["']?({NAME})""", read_text(path, max_bytes=_LARGEST), re.MULTILINE):
            return found[1]
    return path.stem
