"""Timing commands and tabulating figures against their limits, for every bench_*.py."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from pathlib import Path

RANVIER, ROOT = Path(sys.executable).with_name("ranvier"), Path(__file__).parents[1]

# A child's peak memory starts from its parent's, so a small process stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)])
_, status, usage = os.wait4(child, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float  # by the clock
    cpu_seconds: float
    megabytes: float  # peak resident memory of the largest process


def measure(command, *, statuses=(0,), repeats=1, cwd=None, shown=False):
    """The cost of the quickest of some runs of a command. An unexpected exit status stops the bench.

    What it prints is `shown`, or else kept for that case.
    """
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+", errors="replace") as printed:
            words = [str(word) for word in command]
            launch = [sys.executable, "-I", "-S", "-c", _LAUNCHER, *words]
            said = subprocess.check_output(launch, cwd=cwd, stdin=subprocess.DEVNULL, stderr=None if shown else printed)
            status, seconds, cpu_seconds, peak = map(float, said.split())
            if status not in statuses:
                printed.seek(0)
                sys.exit(f"{' '.join(words)} ended with status {status:g}:\n{printed.read()[-2000:]}")
        costs.append(Cost(seconds, cpu_seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6))
    return min(costs, key=lambda cost: cost.seconds)


def measure_whole(command, **options):
    """As `measure`, but the memory is that of all its processes together, sampled twice a second."""
    with ThreadPoolExecutor(1) as thread:
        running, peak = thread.submit(measure, command, **options), 0
        while wait([running], timeout=0.5).not_done:
            peak = max(peak, _descendants_megabytes())
    cost = running.result()
    return replace(cost, megabytes=max(peak, cost.megabytes))


def _descendants_megabytes():
    """The resident memory of all the processes below this one."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="], text=True)
    rows = [tuple(map(int, line.split())) for line in listing.splitlines()]
    family = [os.getpid()]
    for member in family:
        family += [pid for pid, parent, _ in rows if parent == member]
    return sum(kilobytes for pid, _, kilobytes in rows if pid in family[1:]) * 1024 / 1e6


def on_two_cores():
    """For this process and all that it starts."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    elif os.cpu_count() > 2:
        print(f"this system cannot be held to two of its {os.cpu_count()} cores")


def deck_command(deck, gds, folder):
    """Without its switches the shuttle's deck checks almost nothing."""
    switches = [f"input={gds}", f"report={folder}/deck.xml", "feol=true", "beol=true", "offgrid=true"]
    return ["klayout", "-b", "-r", deck, *(word for switch in switches for word in ("-rd", switch))]


def peer(variable, what):
    """The path that a variable names, or None after saying that it is absent."""
    value = os.environ.get(variable)
    if not value:
        print(f"{what} is absent, so its rows are left out: give {variable}=PATH")
        return None
    if not Path(value).exists():
        sys.exit(f"{variable}={value} does not exist")
    return Path(value).absolute()


class Table:
    """Prints each figure as it arrives. End the script with `sys.exit(table.status)`."""

    def __init__(self, title):
        self.status = 0
        print(f"\n{title}", flush=True)

    def row(self, name, value, unit="", *, limit=None, least=None):
        """`limit` is the most that the value may be."""
        verdict = ""
        if limit is not None:
            met = value <= limit
            verdict = f"limit {limit:g}: {'met' if met else 'MISSED'}"
            self.status |= not met
        if least is not None:
            verdict = f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
            self.status |= not value >= least
        print(f"  {name:<58} {value:>9.2f} {unit:<4} {verdict}".rstrip(), flush=True)
