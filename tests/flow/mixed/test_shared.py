"""ngspice as a shared library."""

import subprocess
import sys

import pytest

from ranvier.flow.mixed.run import shared_library

# There can be one in a process.
RUN = """
import math, sys
from ranvier.flow.mixed.shared import SharedSpice
spice = SharedSpice(sys.argv[1], "rc\\nV1 a 0 sin(0 1 1k)\\nR1 a b 1k\\nC1 b 0 1n\\n.end", [], ["b"])
spice.start("tran 1e-08 " + sys.argv[2])
while spice.advance(math.inf, 20, {"b": (-9, 9)}):
    pass
print(spice.time, *(line for line in spice.log if "too small" in line))
"""


@pytest.mark.parametrize("stop", [9.99e-5, 5.31e-4])
def test_a_transient_of_many_steps_ends_cleanly(stop, tmp_path):
    command = [sys.executable, "-c", RUN, shared_library(), str(stop)]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert float(said) == pytest.approx(stop, rel=1e-12)
