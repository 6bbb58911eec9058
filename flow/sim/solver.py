"""Which of ngspice's two linear solvers a deck asks for."""

import shutil
import subprocess
from collections.abc import Sequence
from functools import cache

from ranvier.flow.netlist import Netlist
from ranvier.flow.sim import reduction
from ranvier.flow.sim.accuracy import Options

KLU: Options = {"klu": 1, "pivrel": 1e-8}  # at the usual pivrel it leaves the diagonal at DC, and its factors fill in
_MANY = 1000  # wiring capacitors. With fewer, the factorisation takes little of the time
# KLU rounds worse than Sparse. Under tighter tolerances, or beside a pseudo-resistor, it iterates far longer.
_LEAST = {"abstol": 1e-8, "gmin": 1e-12}


def suits_klu(netlist: Netlist, analyses: Sequence[str], options: Options) -> bool:
    """Options of the bench's own about the solver stand."""
    if len(netlist.capacitors) < _MANY or not reduction.suits(analyses) or options.keys() & {*KLU, "sparse"}:
        return False
    is_loose = all(isinstance(given := options[name], float) and given >= least for name, least in _LEAST.items())
    return is_loose and has_klu(shutil.which("ngspice"))


@cache
def has_klu(program: str | None) -> bool:
    try:
        return bool(program) and b"KLU" in subprocess.run([str(program), "-v"], capture_output=True, timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):  # running the deck says why
        return False
