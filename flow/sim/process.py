"""ngspice as a child process: kept from the user's settings, within limits, and never outliving Ranvier."""

import contextlib
import ctypes
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable
from ctypes.util import find_library
from functools import cache, partial
from pathlib import Path

from ranvier.flow.errors import DesignError, InputError, ToolError
from ranvier.flow.files import write_atomically
from ranvier.flow.progress import advanced
from ranvier.flow.spice.expression import ExpressionError, evaluate

LEAST_PROGRESS = 1e-3  # of the time simulated so far
MAX_GIGABYTES = 4.0  # of memory, and of any file that ngspice writes. RANVIER_NGSPICE_GB gives another limit
MAX_ANALYSES = 100_000  # in one deck, which only a loop can reach
MAX_LOG_BYTES = 100_000_000
# As in the process kit's spinit. Outside HSPICE mode, a count on one resistor doubles the capacitance of them all.
KIT_SETTINGS = ("-D", "ngbehavior=hsa", "-D", "ng_nomodcheck")

_LOADING = 5  # times the patience, until ngspice first reports progress
_PROGRESS = re.compile(r" ?Reference value\s*:\s*([-+]?\d\.\d+e[-+]\d+)[ \t]*\n?")
_ANALYSIS = "Doing analysis at TEMP"
_NO_MEMORY = re.compile(r"alloc:.*can't allocate|out of memory|memory required", re.IGNORECASE)
# An ngspice that is not installed where it was built needs these to find its own start-up file and code models.
_OWN_FILES = ("SPICE_SCRIPTS", "SPICE_LIB_DIR", "SPICE_EXEC_DIR")
_PR_SET_PDEATHSIG = 1


class SimulationError(DesignError):
    """The cause alone. The caller adds the deck."""


class TooLarge(SimulationError):
    """ngspice has reached its limit of memory, or that of a file."""


def is_users_setting(variable: str) -> bool:
    """Whether an environment variable would change what ngspice reads or writes."""
    return variable.upper().startswith(("SPICE_", "NGSPICE_")) and variable not in _OWN_FILES


def shared_library() -> str | None:
    """The libngspice that was installed with the program, so that both are of one version. Or else the system's."""
    if program := shutil.which("ngspice"):
        prefix = Path(program).resolve().parent.parent
        for folder in ("lib", "lib64", f"lib/{sysconfig.get_config_var('MULTIARCH')}"):
            if (library := prefix / folder / "libngspice.so.0").is_file():
                return str(library)
    return find_library("ngspice")


def watch(deck: Path, output: Path, patience: float) -> tuple[str, int]:
    """Run ngspice on a deck, in the folder of `output`, and give its log and exit status.

    `output` holds the log afterwards, also when ngspice was stopped for stalling or at a limit.
    """
    if not (program := shutil.which("ngspice")):
        raise ToolError("ngspice is not installed. Install it: sudo apt-get install ngspice")
    # Left to itself, ngspice holds its output back, and its errors then land in the middle of other lines.
    by_line = [stdbuf, "-oL"] if (stdbuf := shutil.which("stdbuf")) else []
    program = str(Path(program).absolute())
    gigabytes, stop = _gigabytes(), _longest_transient(deck)
    confining = _confining(size := int(gigabytes * 1e9))
    command = [*confining, *by_line, program, "-n", "-b", *KIT_SETTINGS, str(deck.absolute())]
    with output.open("wb") as sink:
        try:
            process = subprocess.Popen(
                command,
                cwd=output.parent,
                env={name: value for name, value in os.environ.items() if not is_users_setting(name)},
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=sink,
                preexec_fn=None if confining else _confinement(size),
            )
        except OSError as error:
            raise ToolError(f"{program} cannot be started: {error.strerror}. Reinstall ngspice.") from None
    try:
        _follow(process, output, patience, stop)
    finally:
        process.kill()
        process.wait()
        with output.open(errors="replace") as source:
            log = re.sub(r"\n+", "\n", _PROGRESS.sub("", source.read(MAX_LOG_BYTES)))
        write_atomically(output, log)
    if process.returncode == -signal.SIGXFSZ or (process.returncode and _NO_MEMORY.search(log)):
        raise TooLarge(
            f"ngspice needs more than the limit of {gigabytes:g} GB. Save fewer vectors or fewer points, "
            "or set RANVIER_NGSPICE_GB"
        )
    return log, process.returncode


def _longest_transient(deck: Path) -> float:
    """Its stop time, or else 0."""
    stops = [0.0]
    for stop in re.findall(r"^ *\.?tran +\S+ +(\S+)", deck.read_text(errors="replace"), re.MULTILINE | re.IGNORECASE):
        with contextlib.suppress(ExpressionError):
            stops.append(evaluate(stop, dict[str, float]().__getitem__))
    return max(stops)


def _gigabytes() -> float:
    given = os.environ.get("RANVIER_NGSPICE_GB") or str(MAX_GIGABYTES)
    if not re.fullmatch(r"\d{1,6}(\.\d+)?", given) or not float(given):
        raise InputError(f"RANVIER_NGSPICE_GB is '{given}'. Give a number of gigabytes, such as 8.")
    return float(given)


@cache
def _confining(size: int) -> tuple[str, ...]:
    """Commands that do as `_confinement`, where they work. Python must copy its whole process for that."""
    setpriv, prlimit = shutil.which("setpriv"), shutil.which("prlimit")
    if not setpriv or not prlimit:
        return ()
    memory, file = (_within(kind, size) for kind in (resource.RLIMIT_AS, resource.RLIMIT_FSIZE))
    command = (setpriv, "--pdeathsig", "KILL", prlimit, f"--as={memory}:", f"--fsize={file}:")
    return () if subprocess.run([*command, "/bin/sh", "-c", ":"], capture_output=True).returncode else command


def _within(kind: int, size: int) -> int:
    soft, _ = resource.getrlimit(kind)
    return size if soft == resource.RLIM_INFINITY else min(soft, size)


def _confinement(size: int) -> Callable[[], None]:
    """What the child does before it becomes ngspice. Only Linux can end a process whose parent was killed."""
    parent, prctl = os.getpid(), ctypes.CDLL(None).prctl if sys.platform == "linux" else None

    def confine() -> None:
        if prctl:
            prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
            if os.getppid() != parent:
                os._exit(1)
            for kind in (resource.RLIMIT_AS, resource.RLIMIT_FSIZE):
                resource.setrlimit(kind, (_within(kind, size), resource.getrlimit(kind)[1]))

    return confine


def _follow(process: "subprocess.Popen[bytes]", output: Path, patience: float, stop: float) -> None:
    """Wait for the end, unless ngspice stops advancing. Each new analysis is an advance."""
    now = partial(own_time, process.pid)
    reached, since, analyses, ended = None, now(), 0, False
    with output.open(errors="replace") as source:
        while not ended:
            ended = _ends_within(process, min(patience / 4, 1))
            if output.stat().st_size > MAX_LOG_BYTES:
                raise SimulationError(f"ngspice printed more than the limit of {MAX_LOG_BYTES:,} bytes. Print less")
            said = source.read()
            if started := said.count(_ANALYSIS):
                reached, since, analyses = None, now(), analyses + started
            if analyses > MAX_ANALYSES:
                raise SimulationError(f"the deck runs more than the limit of {MAX_ANALYSES:,} analyses")
            reports = _PROGRESS.findall(said.rpartition(_ANALYSIS)[2])
            if reports and (reached is None or abs(float(reports[-1]) - reached) > LEAST_PROGRESS * abs(reached)):
                reached, since = float(reports[-1]), now()
                if 0 < reached <= stop:
                    advanced(reached / stop)
            if not ended and (waited := now() - since) > patience * (_LOADING if reached is None else 1):
                where = "before its first point" if reached is None else f"near {reached:g} of its sweep"
                raise SimulationError(f"ngspice stalled {where}, and was stopped after {waited:.0f} s")


def own_time(pid: int) -> float:
    """A clock that stops while this process or thread waits for a processor, so that a busy machine is no stall."""
    try:
        queued = int(Path(f"/proc/{pid}/schedstat").read_text().split()[1]) * 1e-9
    except (OSError, IndexError, ValueError):  # only Linux tells
        queued = 0
    return time.monotonic() - queued


def _ends_within(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True
