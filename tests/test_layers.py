"""Imports run one way. Those inside a function, those for typing alone and those by a string all count."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A part of flow/ may import from the lines above it, and from its left.
LAYERS = """
moved errors units files groups loops memo progress reads netlist
tech
spice gds direction circuit signals
verdict
drc extract lvs pex
sim logic
periodic dut mixed electrical causes probes
layout
primitives digital frames
intake
spec jobs report tapeout
pipeline
size sweep improve project cli start
"""
ORDER = LAYERS.split()


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and re.fullmatch(r"ranvier\.\w+\.[\w.]+", str(node.value)):
            yield node.value


def upward(part, source):
    allowed = tuple(f"ranvier.flow.{name}." for name in ORDER[: ORDER.index(part) + 1])
    return [name for name in imported(source) if name.startswith("ranvier") and not f"{name}.".startswith(allowed)]


def test_the_engine_imports_only_from_above_and_nothing_of_cells_or_sims():
    found = {
        str(path.relative_to(ROOT)): names
        for path in ROOT.glob("flow/**/*.py")
        if path != ROOT / "flow/__init__.py"
        and (names := upward(path.relative_to(ROOT).with_suffix("").parts[1], path.read_text(encoding="utf-8")))
    }
    assert found == {}


@pytest.mark.parametrize(
    "source",
    [
        "def late():\n    from ranvier.flow.periodic import Response",
        "if TYPE_CHECKING:\n    from ranvier.flow import pipeline",
        "import_module('ranvier.cells.netlist')",
        "import ranvier.sims.lib.measure",
    ],
)
def test_a_hidden_import_is_found(source):
    assert upward("sim", source)


def test_cells_import_no_benches_and_no_design_imports_another():
    for path in (*ROOT.glob("cells/**/*.py"), *ROOT.glob("sims/**/*.py")):
        top, *folders = path.relative_to(ROOT).parent.parts
        for name in re.findall(r"^ *from (ranvier\S*)", path.read_text(encoding="utf-8"), re.MULTILINE):
            assert not (top == "cells" and name.startswith("ranvier.sims")), f"{path} imports {name}"
            if folders and (family := re.search(r"\.designs\.(\w+)", name)):
                assert folders == ["designs", family[1]], f"{path} imports {name}"


def test_the_contributors_page_shows_these_layers():
    page = (ROOT / "docs/internals/contributing.md").read_text(encoding="utf-8")
    assert [part for part in ORDER if not re.search(rf"\b{part}\b", page)] == []
