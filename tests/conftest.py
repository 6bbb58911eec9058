import subprocess
import sys
from pathlib import Path

import pytest
import strict_approx  # noqa: F401
from hypothesis import settings

from ranvier.flow.spec import sources
from ranvier.flow.tech import load_technology

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _tests_are_no_helpers_of_a_bench():
    """Or each job would hash and parse hundreds of test modules, as it does what a user's script has imported."""
    source_of = sources._users_source

    def unless_ours(name):
        path = source_of(name)
        return None if path and Path(path).is_relative_to(Path(__file__).parent) else path

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "_users_source", unless_ours)
        yield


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
