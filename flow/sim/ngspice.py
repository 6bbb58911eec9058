"""Running a deck in ngspice, and taking its results only if they are whole."""

import math
import re
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ranvier.flow.errors import InputError, ToolError
from ranvier.flow.files import write_atomically
from ranvier.flow.sim.messages import cause_in, warnings_in
from ranvier.flow.sim.process import KIT_SETTINGS, SimulationError, watch
from ranvier.flow.sim.waves import Vector, read_raw
from ranvier.flow.spice.expression import ExpressionError, evaluate

__all__ = [
    "MAX_POINTS",
    "SimulationError",
    "cause_in",
    "check_size",
    "complete",
    "control",
    "flattened",
    "reproduce",
    "run",
    "warnings_in",
    "watch",
]

MAX_POINTS = 20_000_000  # of one analysis
_SPANS = {"dec": math.log10, "oct": math.log2}


def control(name: str, analyses: Sequence[str]) -> str:
    """The block that ends a deck. `destroy` keeps a failed analysis from writing the results of the one before."""
    steps = "".join(f"{analysis}\nwrite {name}.{n}.raw\ndestroy all\n" for n, analysis in enumerate(analyses, 1))
    return f".control\nset num_threads=1\nset filetype=binary\nset ng_nomodcheck\n{steps}quit\n.endc\n.end\n"


def reproduce(deck: Path) -> str:
    return f"To reproduce it: {shlex.join(('ngspice', '-n', '-b', *KIT_SETTINGS, str(deck)))}"


def check_size(analysis: str) -> None:
    """Refuse an analysis such as `tran 1p 0.5`. One whose numbers are not yet known is left to the limit on memory."""
    try:
        points = _points(re.findall(r"\{[^}]*\}|'[^']*'|\w+\([^)]*\)|[^\s,]+", analysis.lower()))
    except (ExpressionError, IndexError, ValueError):
        return
    if points > MAX_POINTS:
        raise InputError(
            f"'{' '.join(analysis.split())}' asks for {points:.3g} points, and the limit is {MAX_POINTS:,}. "
            "Check its units, or take a longer step."
        )


def _points(words: list[str]) -> float:
    kind, words = words[0].removeprefix("."), [word for word in words[1:] if word != "uic"]
    if kind == "tran":  # ngspice steps from 0, whatever the start, and by its largest step if it has one
        step, stop, _, largest = (*map(_number, words), 0.0, 0.0)[:4]
        return stop / (largest or step) if largest or step else 0
    if kind == "dc":
        sweeps = [[_number(word) for word in words[at : at + 3]] for at in range(1, len(words), 4)]
        return math.prod(abs((stop - start) / step) + 1 if step else math.inf for start, stop, step in sweeps)
    for at, word in enumerate(words if kind in ("ac", "noise", "sp", "disto", "sens") else ()):
        if word == "lin":
            return _number(words[at + 1])
        if word in _SPANS:
            count, start, stop = map(_number, words[at + 1 : at + 4])
            return count * (_SPANS[word](stop) - _SPANS[word](start))
    return 1


def _number(word: str) -> float:
    return evaluate(word, dict[str, float]().__getitem__)


def run(deck: Path, analyses: Sequence[str], patience: float) -> list[dict[str, Vector]]:
    """The vectors of each analysis. ngspice's messages are kept beside the deck."""
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        output = Path(scratch, "output")
        try:
            log, status = watch(deck, output, patience)
        finally:
            write_atomically(deck.with_suffix(".log"), output.read_bytes() if output.exists() else "")
        if cause := cause_in(log):
            raise SimulationError(cause)
        if status:
            raise ToolError(f"ngspice broke with status {status}. {reproduce(deck)}")
        files = (Path(scratch, f"{deck.stem}.{n}.raw") for n in range(1, len(analyses) + 1))
        return [complete(file, analysis) for file, analysis in zip(files, analyses, strict=True)]


def flattened(deck: Path, patience: float) -> list[str]:
    """Elements and models as ngspice reads them: without subcircuits, in lower case, with parameters worked out."""
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        output, listed = Path(scratch, "output"), deck.with_name(f".{deck.name}")  # beside it, for what it includes
        cards = deck.read_text().rpartition(".control\n")[0]
        write_atomically(listed, f"{cards}.control\nlisting expand > flat\nquit\n.endc\n.end\n")
        try:
            log, _ = watch(listed, output, patience)
        finally:
            listed.unlink()
        if (cause := cause_in(log)) or not Path(scratch, "flat").exists():
            raise SimulationError(cause or "ngspice cannot read the deck")
        listing = Path(scratch, "flat").read_text(errors="replace").lower()
    return re.findall(r"^ *\d+ : ((?:[a-z]|\.model ).*)", listing, re.MULTILINE)


def complete(file: Path, analysis: str) -> dict[str, Vector]:
    if not (vectors := read_raw(file.read_bytes()) if file.exists() else {}):
        raise SimulationError(f"'{analysis}' gave no results")
    for name, vector in vectors.items():
        if not np.isfinite(vector).all():
            raise SimulationError(f"'{analysis}' gave {name} values that are not finite")
    words = analysis.lower().split()
    if words[0] == "tran" and (np.diff(vectors["time"]) < 0).any():
        raise SimulationError(f"'{analysis}' gave times that go back")
    if words[0] == "tran" and vectors["time"][-1] < _number(words[2]) * (1 - 1e-9):
        raise SimulationError(f"'{analysis}' ended early, at {vectors['time'][-1]:g} s")
    return vectors
