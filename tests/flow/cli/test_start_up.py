import subprocess
import sys

PROGRAM = """
import sys
from typer.testing import CliRunner
from ranvier.flow.cli import app

def loaded(*libraries):
    return [name for name in libraries if name in sys.modules]

assert CliRunner().invoke(app, "--help").exit_code == 0 and not loaded("pydantic", "yaml", "numpy")
assert CliRunner().invoke(app, "clean --out nowhere").exit_code == 0 and not loaded("numpy", "klayout")
for command in ("cells", "cells vsr", "schema"):
    assert CliRunner().invoke(app, command).exit_code == 0
    assert not loaded("numba", "scipy.sparse", "matplotlib", "gdsfactory", "cocotb"), command
"""


def test_small_commands_import_no_library_that_they_do_not_use(tmp_path):
    subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, check=True)
