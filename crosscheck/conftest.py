"""Long checks, and checks against other people's tools and layouts. Peers are named by variables."""

import os
from pathlib import Path

import pytest
import strict_approx  # noqa: F401

from ranvier.flow.tech import load_technology


def _peer(variable, what):
    value = os.environ.get(variable)
    if not value:
        pytest.skip(f"{what} is absent: give {variable}=PATH")
    if not Path(value).exists():
        pytest.fail(f"{variable}={value} does not exist")
    return Path(value).absolute()


@pytest.fixture(scope="session")
def tech():
    return load_technology()


@pytest.fixture
def reference():
    return _peer("REFERENCE", "the folder of reference layouts")


@pytest.fixture
def cell_libraries():
    return _peer("CELL_LIBRARIES", "the folder of cell libraries")


@pytest.fixture
def ngspice():
    return _peer("NGSPICE", "another version of ngspice")


@pytest.fixture
def deck():
    return _peer("DECK", "the shuttle's KLayout deck")


@pytest.fixture
def magic():
    """The program and its technology file."""
    return _peer("MAGIC", "Magic"), _peer("MAGIC_TECH", "Magic's sky130A.tech")


@pytest.fixture
def netgen():
    return _peer("NETGEN", "netgen")


@pytest.fixture
def xschem():
    return _peer("XSCHEM", "xschem")


@pytest.fixture
def tiny_tapeout():
    """A checkout of its tt-support-tools, and the PDK that its precheck reads."""
    return _peer("TT_TOOLS", "Tiny Tapeout's precheck"), _peer("PDK_ROOT", "the PDK for the precheck")
