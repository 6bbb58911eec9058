"""Running ngspice, which exits with 0 after most of its failures."""

import re
import shlex
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ranvier.flow.errors import DesignError, ToolError
from ranvier.flow.files import write_atomically
from ranvier.flow.sim.waves import Vector, read_raw
from ranvier.flow.spice.expression import evaluate

LEAST_PROGRESS = 1e-3  # of the time simulated so far
_LOADING = 5  # times the patience, until ngspice first reports progress
_PROGRESS = re.compile(r"\s*Reference value\s*:\s*([-+]?\d\.\d+e[-+]\d+)\s*")
_FAILURE = re.compile(
    r"^\W*(error|fatal)\b|doAnalyses:|simulation\(s\) aborted|simulation interrupted|no such command"
    r"|unknown parameter|can't find model",
    re.IGNORECASE,
)
# When all else fails, ngspice calls the state after a short transient the operating point. It need not be one.
_NO_OPERATING_POINT = "Transient op started"


class SimulationError(DesignError):
    """The cause alone. The caller adds the deck."""


def control(name: str, analyses: Sequence[str], afresh: bool = False) -> str:
    """The block that ends a deck. `destroy` keeps a failed analysis from writing the results of the one before."""
    each = (f"{analysis}\nwrite {name}.{n}.raw\ndestroy all\n" for n, analysis in enumerate(analyses, 1))
    steps = ("reset\n" * afresh).join(each)
    return f".control\nset num_threads=1\nset filetype=binary\n{steps}quit\n.endc\n.end\n"


def reproduce(deck: Path) -> str:
    return f"To reproduce it: ngspice -n -b {shlex.quote(str(deck))}"


def run(deck: Path, analyses: Sequence[str], patience: float) -> list[dict[str, Vector]]:
    """The vectors of each analysis. ngspice's messages are kept beside the deck."""
    with tempfile.TemporaryDirectory(prefix="ranvier-") as scratch:
        output = Path(scratch, "output")
        try:
            status = _watch(deck, output, patience)
        finally:
            log = _PROGRESS.sub("\n", output.read_text(errors="replace")) if output.exists() else ""
            write_atomically(deck.with_suffix(".log"), re.sub(r"\n+", "\n", log))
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
            _watch(listed, output, patience)
        finally:
            listed.unlink()
        if (cause := cause_in(output.read_text(errors="replace"))) or not Path(scratch, "flat").exists():
            raise SimulationError(cause or "ngspice cannot read the deck")
        listing = Path(scratch, "flat").read_text(errors="replace").lower()
    return re.findall(r"^ *\d+ : ((?:[a-z]|\.model ).*)", listing, re.MULTILINE)


def _watch(deck: Path, output: Path, patience: float) -> int:
    """Run ngspice to its end, unless it stops advancing. -n keeps a user's .spiceinit out."""
    if not (program := shutil.which("ngspice")):
        raise ToolError("ngspice is not installed. Install it: sudo apt-get install ngspice")
    with output.open("wb") as sink, output.open(errors="replace") as source:
        try:
            command = [program, "-n", "-b", str(deck.absolute())]
            process = subprocess.Popen(command, cwd=output.parent, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink)
        except OSError as error:
            raise ToolError(f"{program} cannot be started: {error.strerror}. Reinstall ngspice.") from None
        try:
            reached, since = None, time.monotonic()
            while not _ends_within(process, min(patience / 4, 1)):
                reports = _PROGRESS.findall(source.read())
                if reports and (reached is None or abs(float(reports[-1]) - reached) > LEAST_PROGRESS * abs(reached)):
                    reached, since = float(reports[-1]), time.monotonic()
                if (waited := time.monotonic() - since) > patience * (_LOADING if reached is None else 1):
                    where = "before its first point" if reached is None else f"near {reached:g} of its sweep"
                    raise SimulationError(f"ngspice stalled {where}, and was stopped after {waited:.0f} s")
            return process.returncode
        finally:
            process.kill()
            process.wait()


def _ends_within(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True


def cause_in(log: str) -> str | None:
    if refused := re.search(r"Fatal: (.*?)\.?\n(?s:.*?) of device instance (\S+)", log):
        return f"the model of {refused[2]} is not valid for its size at this corner ({refused[1]}). Change w or l"
    for node, volts in re.findall(r"^(x[^\s#]+) +(\S+e\+\d+)$", log, re.MULTILINE):  # of a transient's first point
        return f"ngspice found a false operating point, with {node} at {float(volts):.3g} V. Add a .nodeset"
    lines = [" ".join(line.split()) for line in log.splitlines() if line.strip()]
    for index, line in enumerate(lines):
        if _NO_OPERATING_POINT in line:
            node = re.search(r"singular matrix:\s*check nodes? (\S+)", log)
            hint = f": nothing sets {node[1]}, so look for a floating net or a loop of sources" if node else ""
            return f"the operating point does not converge{hint}"
        if _FAILURE.search(line):
            quoted = lines[index : index + 3] if line.endswith(":") else [line]
            return f"ngspice stopped: {' '.join(quoted)[:400].rstrip('.')}"
    return None


def complete(file: Path, analysis: str) -> dict[str, Vector]:
    if not (vectors := read_raw(file.read_bytes()) if file.exists() else {}):
        raise SimulationError(f"'{analysis}' gave no results")
    for name, vector in vectors.items():
        if not np.isfinite(vector).all():
            raise SimulationError(f"'{analysis}' gave {name} values that are not finite")
    words = analysis.lower().split()
    if words[0] == "tran" and vectors["time"][-1] < evaluate(words[2], dict[str, float]().__getitem__) * (1 - 1e-9):
        raise SimulationError(f"'{analysis}' ended early, at {vectors['time'][-1]:g} s")
    return vectors
