"""A tapeout package: the checked files of a run that passed, and what a shuttle or an integrator needs to use them."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from ranvier.flow.errors import OutputError
from ranvier.flow.files import write_atomically
from ranvier.flow.jobs.job import Models, RunAccuracy
from ranvier.flow.pipeline.folder import SIGNOFF
from ranvier.flow.pipeline.ledger import RESULTS, uninterrupted
from ranvier.flow.pipeline.provenance import MANIFEST, PACKAGE, Sources, read_manifest, sources_of
from ranvier.flow.pipeline.run import checksums, published_run
from ranvier.flow.pipeline.work import Request
from ranvier.flow.report.html import REPORT
from ranvier.flow.report.results import Results
from ranvier.flow.spec import Spec
from ranvier.flow.tapeout.papers import papers, stated_clock
from ranvier.flow.tapeout.verilog import black_box


@dataclass(frozen=True)
class Package:
    """`folder` is None if the run did not pass, and so nothing was packed. `kept` are a user's edits, set aside."""

    results: Results
    folder: Path | None
    kept: tuple[Path, ...] = ()


def tape_out(
    spec: Spec,
    out: str | Path = "build",
    *,
    models: Models = "compiled",
    accuracy: RunAccuracy = "fast",
    executor: Executor | None = None,
    progress: Callable[[str], None] = lambda activity: None,
) -> Package:
    """Sign a spec off in its frame, and pack it in `out/<name>/tapeout/`. Without a `tapeout` section it is a macro."""
    spec = spec.shipped()
    folder = Path(out, spec.name, PACKAGE)
    _check_ours(folder)
    request = Request(Path(out), signoff=True, models=models, executor=executor, accuracy=accuracy)
    with published_run(spec, request, progress, packing=True) as (results, files, reads):
        _recover(folder.resolve())
        if not results.signed_off:
            return Package(results, None)
        kept = _replace(folder.resolve(), _contents(results, files, sources_of(spec, reads)))
        return Package(results, folder, tuple(folder / name for name in kept))


def _check_ours(folder: Path) -> None:
    """A checkout that is to take the package may hold anything but a manifest.json of its own."""
    if folder.is_file():
        raise OutputError(f"{folder}: is a file, where the package would go. Move it, or choose another --out.")
    if os.path.lexists(path := folder / MANIFEST) and not read_manifest(folder):
        raise OutputError(
            f"{path}: would be replaced, and is not as Ranvier wrote it. Move it, or choose another --out."
        )


def _contents(results: Results, made: Mapping[str, bytes], sources: Sources) -> dict[str, bytes]:
    """The layout and the netlists are the very bytes that were checked and simulated."""
    spec, tapeout, document = results.spec, results.spec.tapeout, results.document()
    assert tapeout
    files = {tapeout.top + suffix: made[spec.name + suffix] for suffix in (".gds", ".lef", ".spice", ".pex.spice")}
    texts = {f"{tapeout.top}.v": black_box(tapeout), RESULTS: json.dumps(document, indent=2) + "\n"}
    files |= {name: made[name] for name in (REPORT, SIGNOFF)}
    files |= {name: text.encode() for name, text in (texts | papers(results)).items()}
    waived = {name: metric for name, metric in document["metrics"].items() if metric["status"] == "waived"}
    warnings = [*spec.warnings, *(warning for stage in results.stages.values() for warning in stage.warnings)]
    warnings += stated_clock(results)[1]
    manifest = {
        "format": 1,
        "name": spec.name,
        "target": tapeout.settings.target,
        "top": tapeout.top,
        "signoff": results.stages["signoff"].details,
        "judged_at": {name: metric.judged_at for name, metric in results.metrics.items() if metric.limit},
        "simulated": results.simulated,
        "conditions": document["conditions"],
        "waivers": waived,
        "waived_findings": [{"stage": stage, **found} for stage, found in results.waived],
        "extraction": document["extraction"],
        "accuracy": results.accuracy,
        "warnings": warnings + ["the spec sets no limits"] * (not spec.limits),
        "density": results.stages["tapeout"].details["density"],
        "tools": results.tools,
        "sources": sources.model_dump(),
        "files": checksums(files),
    }
    return files | {MANIFEST: (json.dumps(manifest, indent=2) + "\n").encode()}


def _replace(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """The whole package appears at once. What a user added moves over, and what they edited gets a new name."""
    (draft, earlier), kept = _beside(folder), []
    try:
        if folder.is_dir():
            shutil.copytree(folder, draft, symlinks=True)
            ours = manifest.files if (manifest := read_manifest(folder)) else {}
            for path in [path for path in draft.rglob("*") if path.is_file()]:
                if (name := path.relative_to(draft).as_posix()) in (*ours, *files) and name != MANIFEST:
                    checksum = hashlib.sha256(path.read_bytes()).hexdigest()
                    if checksum != ours.get(name):
                        kept.append(f"{name}.edited-{checksum[:6]}")
                        path.replace(draft / kept[-1])
                    path.unlink(missing_ok=True)
        for name, content in files.items():
            write_atomically(draft / name, content)
        with uninterrupted():
            if folder.is_dir():
                folder.rename(earlier)
            draft.rename(folder)
    except OSError as error:
        raise OutputError(f"{folder}: cannot be written: {error.strerror or error}. Make room, or move it.") from None
    finally:
        _recover(folder)
    return kept


def _recover(folder: Path) -> None:
    """After a kill between the two renames, the earlier package goes back."""
    draft, earlier = _beside(folder)
    if earlier.is_dir() and not folder.exists():
        earlier.rename(folder)
    for leftover in (draft, earlier):
        shutil.rmtree(leftover, ignore_errors=True)


def _beside(folder: Path) -> tuple[Path, Path]:
    return folder.with_name(f".{folder.name}.new"), folder.with_name(f".{folder.name}.old")
