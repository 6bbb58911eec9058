"""Install a lock file with pip, and say how far it has come. pip's own output is shown only if it fails."""

import re
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

FETCHING = 0.5  # its usual share of the whole time


def status(said: str, wanted: int, installed: int, seconds: float) -> str:
    """`said` is pip's output so far, and `installed` counts the packages that have appeared since it started."""
    if listed := re.search(r"^Installing collected packages: (.*)", said, re.MULTILINE):
        total = listed[1].count(",") + 1
        done = min(installed, total)
        activity, share = f"installed {done} of {total}", FETCHING + (1 - FETCHING) * done / total
    else:
        done = min(len(re.findall(r"^(Collecting|Ignoring|Requirement already) ", said, re.MULTILINE)), wanted)
        activity, share = f"fetched {done} of {wanted}", FETCHING * done / wanted
    if share < 0.02:
        return f"{activity} packages, usually 1 to 3 min left"
    left = seconds * (1 - share) / share
    estimate = f"{round(left / 60)} min" if left > 90 else f"{max(10, round(left, -1)):.0f} s"
    return f"{activity} packages, about {estimate} left"


def install(lock: Path) -> int:
    def present() -> set[Path]:
        return set(Path(sysconfig.get_path("purelib")).glob("*.dist-info"))

    wanted, before, start = len(re.findall(r"^\w", lock.read_text(), re.MULTILINE)), present(), time.monotonic()
    options = "--no-deps", "--no-compile", "--progress-bar=off", "--no-input"  # pip would compile on one core
    command = [sys.executable, "-m", "pip", "install", *options, "-r", str(lock)]
    live = sys.stderr.isatty()
    with tempfile.NamedTemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log) as pip:
        while True:
            said = Path(log.name).read_text(errors="replace")
            line = status(said, wanted, len(present() - before), time.monotonic() - start)
            print(f"\r\033[K  {line}" if live else f"  {line}\n", end="", file=sys.stderr, flush=True)
            try:
                failed = pip.wait(1 if live else 10)
            except subprocess.TimeoutExpired:
                continue
            last = Path(log.name).read_text(errors="replace").splitlines()[-30:]
            ending = "\n".join(last) if failed else f"  done in {time.monotonic() - start:.0f} s"
            print("\r\033[K" * live + ending, file=sys.stderr)
            return failed


if __name__ == "__main__":
    sys.exit(install(Path(sys.argv[1])))
