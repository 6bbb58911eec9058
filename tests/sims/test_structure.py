"""What holds for every bundled bench, read from its source."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SIMS = sorted((ROOT / "sims").rglob("*.py"))
# A keyword that none of these three knows goes to ngspice as an option.
RUNS = {"simulate", "periodic", "cosimulate"}
KNOWN = {"save", "patience", "accuracy", "hold", "fine", "output", "period", "reads", "drift"}
KNOWN |= {"step", "stop", "tests", "block", "logic_delay", "logic_edge"}
OPTION = re.compile(r"\b(reltol|abstol|chgtol|vntol|trtol|gmin|itl\d|rshunt)\b|^\W*\.?options?\s+\w+\s*=", re.I | re.M)
IMPORT = re.compile(r"^ *(?:from (\S+) )?import (\([^)]*|.*)", re.M)


def solver_options_in(source):
    tree = ast.parse(source if any(f"{run}(" in source for run in RUNS) else "")
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    runs = (call for call in calls if ast.unparse(call.func).rpartition(".")[2] in RUNS)
    passed = [keyword.arg or "**" for call in runs for keyword in call.keywords if keyword.arg not in KNOWN]
    return passed + [found[0] for found in OPTION.finditer(source)]


def imported(path):
    """Each name with its module, such as `ranvier.flow.dut.Dut`."""
    for module, names in IMPORT.findall(path.read_text()):
        yield from (f"{module}.{name}".lstrip(".") for name in re.findall(r"[\w.]+", names))


def test_no_bundled_bench_sets_a_solver_option():
    templates = list((ROOT / "flow/project/templates").glob("*.py.txt"))
    assert SIMS and templates
    assert {path: found for path in SIMS + templates if (found := solver_options_in(path.read_text()))} == {}


@pytest.mark.parametrize(
    "source", ['dut.simulate("a", c, "op", method="gear")', "cosimulate(dut, **given)", 'c = """\n.option xmu=0.4"""']
)
def test_a_solver_option_would_be_noticed(source):
    assert solver_options_in(source)


def test_a_bench_imports_no_design_but_its_own():
    for path in SIMS:
        folder = ".".join(path.relative_to(ROOT / "sims").parent.parts)
        for name in imported(path):
            family = re.match(r"ranvier\.sims\.(generic|designs\.\w+)", name)
            design = not folder.startswith("designs") and re.match(r"ranvier\.cells($|\.designs)", name)
            assert not design and (not family or family[1] == folder), f"{path} imports {name}"


def test_dut_is_imported_from_where_it_has_a_type():
    """Its released names are served at run time, so a type checker sees nothing through them."""
    old = {"ranvier.flow.sim.Dut", "ranvier.flow.sim.dut.Dut"}
    assert [path for path in (*SIMS, *(ROOT / "flow").rglob("*.py")) if old & set(imported(path))] == []
