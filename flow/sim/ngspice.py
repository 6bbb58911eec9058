"""Running a deck in ngspice, and taking its results only if they are whole."""

import re
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ranvier.flow.errors import ToolError
from ranvier.flow.files import write_atomically
from ranvier.flow.sim.deck import Deck
from ranvier.flow.sim.messages import cause_in, warnings_in
from ranvier.flow.sim.process import KIT_SETTINGS, SimulationError, watch
from ranvier.flow.sim.waves import Vector, read_raw
from ranvier.flow.spice.expression import constant

__all__ = [
    "SimulationError",
    "cause_in",
    "complete",
    "finish",
    "flattened",
    "reproduce",
    "run",
    "warnings_in",
    "watch",
    "whole",
]


def reproduce(deck: Path) -> str:
    return f"To reproduce it: {shlex.join(('ngspice', '-n', '-b', *KIT_SETTINGS, str(deck)))}"


def run(deck: Path, analyses: Sequence[str], patience: float) -> list[dict[str, Vector]]:
    """The vectors of each analysis. ngspice's messages are kept beside the deck."""
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        finish(deck, Path(scratch), patience, deck)
        files = (Path(scratch, f"{deck.stem}.{n}.raw") for n in range(1, len(analyses) + 1))
        return [complete(file, analysis) for file, analysis in zip(files, analyses, strict=True)]


def finish(deck: Path, scratch: Path, patience: float, kept: Path) -> None:
    """Run a deck to its end in the folder `scratch`. Its messages go beside the deck `kept`, which it stands for."""
    output = scratch / "output"
    try:
        log, status = watch(deck, output, patience)
    finally:
        write_atomically(kept.with_suffix(".log"), output.read_bytes() if output.exists() else "")
    if cause := cause_in(log):
        raise SimulationError(cause)
    if status:
        raise ToolError(f"ngspice broke with status {status}. {reproduce(kept)}")


def flattened(deck: Deck, folder: Path, patience: float) -> list[str]:
    """Elements and models as ngspice reads them: without subcircuits, in lower case, with parameters worked out."""
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        output, listed = Path(scratch, "output"), folder / f".{deck.name}.cir"  # its includes count from there
        write_atomically(listed, deck.text_with(["listing expand > flat"]))
        try:
            log, _ = watch(listed, output, patience)
        finally:
            listed.unlink()
        if (cause := cause_in(log)) or not Path(scratch, "flat").exists():
            raise SimulationError(cause or "ngspice cannot read the deck")
        listing = Path(scratch, "flat").read_text(errors="replace").lower()
    return re.findall(r"^ *\d+ : ((?:[a-z]|\.model ).*)", listing, re.MULTILINE)


def complete(file: Path, analysis: str) -> dict[str, Vector]:
    return whole(read_raw(file.read_bytes()) if file.exists() else {}, analysis)


def whole(vectors: dict[str, Vector], analysis: str) -> dict[str, Vector]:
    if not vectors:
        raise SimulationError(f"'{analysis}' gave no results")
    for name, vector in vectors.items():
        if not np.isfinite(vector).all():
            raise SimulationError(f"'{analysis}' gave {name} values that are not finite")
    words = analysis.lower().split()
    if words[0] == "tran" and (np.diff(vectors["time"]) < 0).any():
        raise SimulationError(f"'{analysis}' gave times that go back")
    if words[0] == "tran" and vectors["time"][-1] < constant(words[2]) * (1 - 1e-9):
        raise SimulationError(f"'{analysis}' ended early, at {vectors['time'][-1]:g} s")
    return vectors
