import subprocess
import sys
from pathlib import Path

import pytest
import strict_approx  # noqa: F401
from hypothesis import settings

from ranvier.flow.tech import load_technology

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def tech():
    return load_technology()


@pytest.fixture(scope="session")
def ranvier():
    """Runs the command line as a user would."""

    def run(*arguments, **options):
        program = Path(sys.executable).with_name("ranvier")
        done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
